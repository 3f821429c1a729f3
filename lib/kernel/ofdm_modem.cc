// SPDX-License-Identifier: GPL-3.0-or-later
#include "ofdm_modem.h"

#include "arguments.h"

#include <algorithm>
#include <utility>

namespace gr::uwbstc::kernel {
namespace {

//! Multiplies each row by the turn that undoes the drift at its tone. The tones rise.
template <class Rows>
void turn_back(Rows& rows, const std::vector<int>& tones, pilot_tracker::drift drift)
{
    auto turn = sample(std::polar(1.0, -drift.phase - drift.slope * tones[0]));
    const auto step = sample(std::polar(1.0, -drift.slope));
    // Powers of the step, so that each turn waits for only one product.
    std::array<sample, 11> steps{ 1 };
    for (std::size_t gap = 1; gap < steps.size(); ++gap) {
        steps[gap] = steps[gap - 1] * step;
    }
    for (int i = 0; i < rows.rows(); ++i) {
        turn *= steps[tones[i] - tones[std::max(i - 1, 0)]];
        rows.row(i) *= turn;
    }
}

port_layout tone_ports(const tone_layout& layout, int antennas)
{
    return { antennas, 1, static_cast<int>(layout.data.size() * sizeof(sample)) };
}

port_layout sample_ports(const tone_layout& layout, int antennas)
{
    return { antennas, layout.symbol_length(), sizeof(sample) };
}

float unitary_scale(const tone_layout& layout)
{
    return 1 / std::sqrt(static_cast<float>(layout.fft_size));
}

} // namespace

ofdm_modulator::ofdm_modulator(const tone_layout& layout, int tx_antennas)
    : coder(tone_ports(layout, tx_antennas),
            sample_ports(layout, tx_antennas),
            remainder::drop),
      d_layout(layout), d_factors(layout.fft_size), d_transform(layout.fft_size)
{
    for (int tone = -layout.fft_size / 2; tone < layout.fft_size / 2; ++tone) {
        d_factors[layout.bin(tone)] = layout.turn(tone) * unitary_scale(layout);
    }
}

int ofdm_modulator::process(const void* const* in, void* const* out)
{
    const auto& layout = d_layout;
    const int count = static_cast<int>(layout.data.size());
    const int guards = layout.guards_per_side;
    const int edge = layout.data.back();
    const float polarity = layout.polarity(d_symbol++);
    auto bins = Eigen::ArrayXcf::Map(d_transform.get_inbuf(), layout.fft_size);
    for (int antenna = 0; antenna < input().ports; ++antenna) {
        const auto* tones = static_cast<const sample*>(in[antenna]);
        bins.setZero();
        for (int i = 0; i < count / 2; ++i) {
            bins[layout.data[i] + layout.fft_size] = tones[i];
            bins[layout.data[count / 2 + i]] = tones[count / 2 + i];
        }
        std::copy_n(tones, guards, &bins[layout.bin(-edge - guards)]);
        std::copy_n(tones + count - guards, guards, &bins[edge + 1]);
        for (std::size_t i = antenna; i < layout.pilots.size(); i += input().ports) {
            bins[layout.bin(layout.pilots[i])] = polarity * layout.pilot_values[i];
        }
        bins *= d_factors;
        d_transform.execute();
        auto* samples = static_cast<sample*>(out[antenna]);
        std::copy_n(d_transform.get_outbuf(), layout.fft_size, samples);
        std::fill_n(samples + layout.fft_size, layout.suffix, 0.0F);
    }
    return layout.symbol_length();
}

ofdm_demodulator::ofdm_demodulator(const tone_layout& layout,
                                   int rx_antennas,
                                   int overlap,
                                   bool track)
    : coder(sample_ports(layout, rx_antennas),
            tone_ports(layout, rx_antennas),
            remainder::drop),
      d_layout(layout), d_overlap(checked_range("overlap", overlap, 0, layout.suffix)),
      d_data_factors(layout.data.size()), d_pilot_factors(layout.pilots.size()),
      d_pilots(layout.pilots.size(), rx_antennas), d_turns(layout.data.size()),
      d_transform(layout.fft_size)
{
    for (int i = 0; i < d_data_factors.size(); ++i) {
        d_data_factors[i] =
            std::conj(layout.turn(layout.data[i])) * unitary_scale(layout);
    }
    for (int i = 0; i < d_pilot_factors.size(); ++i) {
        d_pilot_factors[i] = std::conj(layout.pilot_values[i]);
    }
    if (track && layout.pilots.empty()) {
        throw std::invalid_argument("track needs pilots, so give a mode");
    }
    if (track) {
        const int bands = *std::max_element(layout.hops.begin(), layout.hops.end()) + 1;
        d_tracker.emplace(layout.pilots, rx_antennas, bands);
    }
}

void ofdm_demodulator::restart()
{
    d_symbol = 0;
    if (d_tracker) {
        d_tracker->restart();
    }
}

int ofdm_demodulator::process(const void* const* in, void* const* out)
{
    const int size = d_layout.fft_size;
    auto folded = Eigen::ArrayXcf::Map(d_transform.get_inbuf(), size);
    for (int antenna = 0; antenna < input().ports; ++antenna) {
        const auto heard = Eigen::ArrayXcf::Map(static_cast<const sample*>(in[antenna]),
                                                size + d_overlap);
        folded = heard.head(size);
        folded.head(d_overlap) += heard.tail(d_overlap);
        gather(antenna, static_cast<sample*>(out[antenna]));
    }
    correct(out, {});
    return 1;
}

void ofdm_demodulator::start(const burst_lock& lock, int overlap)
{
    d_lock = lock;
    d_overlap = checked_range("overlap", overlap, 0, d_layout.suffix);
    d_symbol = 0;
    if (d_tracker) {
        d_tracker->restart(pilot_tracker::after_preamble);
    }
    d_ramp.resize(d_layout.fft_size + overlap);
    const auto step = std::polar(1.0, -lock.frequency);
    std::complex<double> turn = 1;
    for (auto& value : d_ramp) {
        value = sample(std::exchange(turn, turn * step));
    }
}

void ofdm_demodulator::read(const sample_span& samples, int symbols, sample* tones)
{
    const int size = d_layout.fft_size;
    auto folded = Eigen::ArrayXcf::Map(d_transform.get_inbuf(), size);
    std::vector<void*> out(samples.antennas.size());
    for (int symbol = 0; symbol < symbols; ++symbol) {
        const auto start = position(0);
        for (int antenna = 0; antenna < input().ports; ++antenna) {
            const auto heard = Eigen::ArrayXcf::Map(
                samples.at(antenna, start, size + d_overlap), size + d_overlap);
            const auto dc = d_lock.dc[antenna];
            folded = (heard.head(size) - dc) * d_ramp.head(size);
            folded.head(d_overlap) +=
                (heard.tail(d_overlap) - dc) * d_ramp.tail(d_overlap);
            auto* target = tones + (antenna * symbols + symbol) * d_turns.size();
            gather(antenna, target);
            out[antenna] = target;
        }
        const auto time = start - d_lock.position;
        const auto shift = time - d_symbol * d_layout.symbol_length();
        correct(out.data(),
                { d_lock.frequency * static_cast<double>(time),
                  2 * M_PI * static_cast<double>(shift) / size });
    }
}

std::int64_t ofdm_demodulator::position(int symbols) const
{
    return d_lock.position + (d_symbol + symbols) * d_layout.symbol_length() +
           std::lround(delay());
}

double ofdm_demodulator::delay() const
{
    const int length = d_layout.symbol_length();
    const double slope = d_tracker ? d_tracker->after(length).slope : 0;
    return burst_lock::limited(-slope * d_layout.fft_size / (2 * M_PI),
                               static_cast<double>(d_symbol * length));
}

void ofdm_demodulator::gather(int antenna, sample* tones)
{
    d_transform.execute();
    const auto* bins = d_transform.get_outbuf();
    const int half = static_cast<int>(d_layout.data.size()) / 2;
    for (int i = 0; i < half; ++i) {
        tones[i] = bins[d_layout.data[i] + d_layout.fft_size];
        tones[half + i] = bins[d_layout.data[half + i]];
    }
    for (int i = 0; i < d_pilots.rows(); ++i) {
        d_pilots(i, antenna) = bins[d_layout.bin(d_layout.pilots[i])];
    }
}

// `known` is the drift that the carrier offset and a moved window have added.
void ofdm_demodulator::correct(void* const* out, pilot_tracker::drift known)
{
    auto total = known;
    if (d_tracker) {
        d_pilots.colwise() *= d_pilot_factors * d_layout.polarity(d_symbol);
        turn_back(d_pilots, d_layout.pilots, known);
        const auto found =
            d_tracker->update(d_pilots,
                              d_layout.hops[d_symbol % d_layout.hops.size()],
                              d_symbol == 0 ? 0 : d_layout.symbol_length());
        total = { known.phase + found.phase, known.slope + found.slope };
    }
    d_turns = d_data_factors;
    if (total.phase != 0 || total.slope != 0) {
        turn_back(d_turns, d_layout.data, total);
    }
    for (int antenna = 0; antenna < input().ports; ++antenna) {
        Eigen::ArrayXcf::Map(static_cast<sample*>(out[antenna]), d_turns.size()) *=
            d_turns;
    }
    ++d_symbol;
}

} // namespace gr::uwbstc::kernel

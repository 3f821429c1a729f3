// SPDX-License-Identifier: GPL-3.0-or-later
#include "ofdm_modem.h"

#include "kernel/core/arguments.h"
#include "kernel/core/pick.h"
#include "tone_vectors.h"

#include <algorithm>
#include <cstring>

namespace gr::uwbstc::kernel {
namespace {

void pick(const sample* from, const std::vector<int>& places, sample* to)
{
    kernel::pick(from, places.data(), static_cast<int>(places.size()), to);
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

ofdm_modulator::ofdm_modulator(const tone_layout& layout,
                               int tx_antennas,
                               float gain,
                               float limit)
    : coder(tone_ports(layout, tx_antennas),
            sample_ports(layout, tx_antennas),
            remainder::drop),
      d_layout(layout), d_gain(gain), d_limit(limit), d_factors(layout.fft_size),
      d_transform(layout.fft_size, transform::backward)
{
    std::fill_n(d_transform.input(), layout.fft_size, 0.0F); // unused tones stay so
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
    auto bins = Eigen::ArrayXcf::Map(d_transform.input(), layout.fft_size);
    for (int antenna = 0; antenna < input().ports; ++antenna) {
        const auto* tones = static_cast<const sample*>(in[antenna]);
        const int* places = d_layout.data_bins.data();
        sample* spectrum = bins.data();
#pragma GCC unroll 10
        for (int i = 0; i < count; ++i) {
            std::memcpy(spectrum + places[i], tones + i, sizeof(sample)); // as one word
        }
        std::copy_n(tones, guards, &bins[layout.bin(-edge - guards)]);
        std::copy_n(tones + count - guards, guards, &bins[edge + 1]);
        for (const int bin : layout.pilot_bins) {
            bins[bin] = 0;
        }
        for (std::size_t i = antenna; i < layout.pilots.size(); i += input().ports) {
            bins[layout.pilot_bins[i]] = polarity * layout.pilot_values[i];
        }
        vectors::multiply(d_factors.data(), layout.fft_size, bins.data());
        d_transform.execute();
        auto* samples = static_cast<sample*>(out[antenna]);
        vectors::scale_and_clip(
            d_transform.output(), layout.fft_size, d_gain, d_limit, samples);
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
      d_steps(2 * layout.data.back() + 1),
      d_transform(layout.fft_size, transform::forward)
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
    for (int antenna = 0; antenna < input().ports; ++antenna) {
        gather(antenna,
               static_cast<const sample*>(in[antenna]),
               static_cast<sample*>(out[antenna]));
    }
    correct(out, 0);
    return 1;
}

void ofdm_demodulator::start(std::int64_t position, int overlap)
{
    d_start = position;
    d_overlap = checked_range("overlap", overlap, 0, d_layout.suffix);
    d_symbol = 0;
    if (d_tracker) {
        d_tracker->restart(pilot_tracker::after_preamble);
    }
}

void ofdm_demodulator::read(const sample_span& samples,
                            int symbols,
                            sample* tones,
                            std::ptrdiff_t stride)
{
    const int size = d_layout.fft_size;
    std::vector<void*> out(samples.antennas.size());
    for (int symbol = 0; symbol < symbols; ++symbol, tones += d_turns.size()) {
        const auto start = position(0);
        for (int antenna = 0; antenna < input().ports; ++antenna) {
            out[antenna] = tones + antenna * stride;
            gather(antenna,
                   samples.at(antenna, start, size + d_overlap),
                   tones + antenna * stride);
        }
        const auto shift = start - d_start - d_symbol * d_layout.symbol_length();
        correct(out.data(), 2 * M_PI * static_cast<double>(shift) / size);
    }
}

std::int64_t ofdm_demodulator::position(int symbols) const
{
    return d_start + (d_symbol + symbols) * d_layout.symbol_length() +
           std::lround(delay());
}

double ofdm_demodulator::delay() const
{
    const int length = d_layout.symbol_length();
    const double slope = d_tracker ? d_tracker->after(length).slope : 0;
    return limited_drift(-slope * d_layout.fft_size / (2 * M_PI),
                         static_cast<double>(d_symbol * length));
}

void ofdm_demodulator::gather(int antenna, const sample* heard, sample* tones)
{
    const int size = d_layout.fft_size;
    std::copy_n(heard, size, d_transform.input());
    Eigen::ArrayXcf::Map(d_transform.input(), d_overlap) +=
        Eigen::ArrayXcf::Map(heard + size, d_overlap);
    d_transform.execute();
    const auto* bins = d_transform.output();
    pick(bins, d_layout.data_bins, tones);
    pick(bins, d_layout.pilot_bins, d_pilots.col(antenna).data());
}

// `known_slope` is the drift that a moved window has added.
void ofdm_demodulator::correct(void* const* out, double known_slope)
{
    pilot_tracker::drift total{ 0, known_slope };
    if (d_tracker) {
        const auto& pilots = d_layout.pilots;
        const int count = static_cast<int>(pilots.size());
        fill_turns(-known_slope * pilots[0],
                   -known_slope * (pilots[1] - pilots[0]),
                   count,
                   d_steps.data());
        d_steps.head(count) *= d_pilot_factors * d_layout.polarity(d_symbol);
        for (int antenna = 0; antenna < input().ports; ++antenna) {
            d_pilots.col(antenna) *= d_steps.head(count);
        }
        const auto found =
            d_tracker->update(d_pilots,
                              d_layout.hops[d_symbol % d_layout.hops.size()],
                              d_symbol == 0 ? 0 : d_layout.symbol_length());
        total = { found.phase, known_slope + found.slope };
    }
    const auto& data = d_layout.data;
    const int count = static_cast<int>(data.size());
    // The slope seldom moves so far. It leaves the outermost tone within half a degree.
    const double tolerance = 0.008 / data.back();
    if (d_symbol == 0 || std::abs(total.slope - d_turned_slope) > tolerance) {
        fill_turns(-total.slope * data[0],
                   -total.slope,
                   static_cast<int>(d_steps.size()),
                   d_steps.data());
        pick(&d_steps[data.back()], data, d_turns.data());
        vectors::multiply(d_data_factors.data(), count, d_turns.data());
        d_turned_slope = total.slope;
    }
    const sample gain(std::polar(1.0, -total.phase));
    for (int antenna = 0; antenna < input().ports; ++antenna) {
        auto* tones = static_cast<sample*>(out[antenna]);
        vectors::correct(tones, 0, d_turns.data(), gain, count, tones);
    }
    ++d_symbol;
}

} // namespace gr::uwbstc::kernel

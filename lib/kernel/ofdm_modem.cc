// SPDX-License-Identifier: GPL-3.0-or-later
#include "ofdm_modem.h"

#include "arguments.h"

#include <algorithm>

namespace gr::uwbstc::kernel {
namespace {

using sample = std::complex<float>;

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
    const auto& layout = d_layout;
    const int half = static_cast<int>(layout.data.size()) / 2;
    const auto* bins = d_transform.get_outbuf();
    for (int antenna = 0; antenna < input().ports; ++antenna) {
        transform(static_cast<const sample*>(in[antenna]));
        auto* tones = static_cast<sample*>(out[antenna]);
        for (int i = 0; i < half; ++i) {
            tones[i] = bins[layout.data[i] + layout.fft_size];
            tones[half + i] = bins[layout.data[half + i]];
        }
        for (int i = 0; i < d_pilots.rows(); ++i) {
            d_pilots(i, antenna) = bins[layout.bin(layout.pilots[i])];
        }
    }
    d_turns = d_data_factors;
    if (d_tracker) {
        d_pilots.colwise() *= d_pilot_factors * layout.polarity(d_symbol);
        turn_back(
            d_tracker->update(d_pilots, layout.hops[d_symbol % layout.hops.size()]));
    }
    for (int antenna = 0; antenna < input().ports; ++antenna) {
        Eigen::ArrayXcf::Map(static_cast<sample*>(out[antenna]), d_turns.size()) *=
            d_turns;
    }
    ++d_symbol;
    return 1;
}

void ofdm_demodulator::transform(const sample* samples)
{
    const int size = d_layout.fft_size;
    auto folded = Eigen::ArrayXcf::Map(d_transform.get_inbuf(), size);
    folded = Eigen::ArrayXcf::Map(samples, size);
    folded.head(d_overlap) += Eigen::ArrayXcf::Map(samples + size, d_overlap);
    d_transform.execute();
}

void ofdm_demodulator::turn_back(pilot_tracker::drift drift)
{
    int tone = d_layout.data[0];
    auto turn = sample(std::polar(1.0, -drift.phase - drift.slope * tone));
    const auto step = sample(std::polar(1.0, -drift.slope));
    for (int i = 0; i < d_turns.size(); ++i) {
        for (; tone < d_layout.data[i]; ++tone) {
            turn *= step;
        }
        d_turns[i] *= turn;
    }
}

} // namespace gr::uwbstc::kernel

// SPDX-License-Identifier: GPL-3.0-or-later
#include "tone_layout.h"

#include "kernel/core/polarity.h"

namespace gr::uwbstc::kernel {

tone_layout::tone_layout(const ofdm_format& format, bool data_only)
    : fft_size(format.mode.fft_size), suffix(format.mode.suffix),
      chirp(format.mode.chirp), symbols_per_polarity(format.copies_in_time()),
      hops(format.hops)
{
    const std::size_t count = format.code.modulation.tones();
    for (int tone = 1; data.size() < count; ++tone) {
        if (tone % 10 != 5 || !data_only) {
            auto& list = tone % 10 == 5 ? pilots : data;
            list.insert(list.begin(), -tone);
            list.push_back(tone);
        }
    }
    constexpr int tones_per_guard = 20; // ECMA-368 has 5 on each side of 100
    guards_per_side = data_only ? 0 : static_cast<int>(count) / tones_per_guard;
    for (const int tone : data) {
        data_bins.push_back(bin(tone));
    }
    for (const int tone : pilots) {
        pilot_bins.push_back(bin(tone));
        // Part of the format: 1 + j on tones 25, 55 and so on, and -1 - j on the others.
        const float part = (std::abs(tone) % 30 == 25 ? 1.0F : -1.0F) / std::sqrt(2.0F);
        const bool is_conjugate = tone < 0 && format.row.spreads_frequency;
        pilot_values.emplace_back(part, is_conjugate ? -part : part);
    }
}

std::complex<float> tone_layout::turn(int tone) const
{
    return std::complex<float>(
        std::polar(1.0, chirp ? M_PI * tone * tone / fft_size : 0));
}

float tone_layout::polarity(std::int64_t symbol) const
{
    const auto index = static_cast<int>(symbol / symbols_per_polarity % polarity_period);
    return is_negative_polarity(index) ? -1 : 1;
}

} // namespace gr::uwbstc::kernel

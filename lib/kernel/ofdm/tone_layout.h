// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "ofdm_format.h"

#include <complex>
#include <vector>

namespace gr::uwbstc::kernel {

/*!
 * Where an OFDM symbol's tones lie. Pilots are at every tone number that ends in 5, and
 * data fills the others outwards from DC. The guards repeat the outermost data.
 */
struct tone_layout {
    //! \param data_only leave the pilots' and the guards' places empty
    tone_layout(const ofdm_format& format, bool data_only);

    int symbol_length() const { return fft_size + suffix; }
    int bin(int tone) const { return tone < 0 ? tone + fft_size : tone; }

    //! The fixed factor on tone k: exp(j pi k^2 / N), or 1 without the chirp.
    std::complex<float> turn(int tone) const;

    //! The pilots' common sign in this symbol of a burst.
    float polarity(std::int64_t symbol) const;

    int fft_size;
    int suffix;
    bool chirp;
    int symbols_per_polarity;
    std::vector<int> hops;
    std::vector<int> data;
    std::vector<int> pilots;
    std::vector<int> data_bins;
    std::vector<int> pilot_bins;
    std::vector<std::complex<float>> pilot_values;
    int guards_per_side = 0;
};

} // namespace gr::uwbstc::kernel

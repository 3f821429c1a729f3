// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/fec/convolutional.h"
#include "tone_code.h"

#include <gnuradio/uwbstc/ofdm_mode.h>

namespace gr::uwbstc::kernel {

struct rate_row {
    double rate;
    const char* modulation;
    const char* code_rate;
    bool spreads_frequency;
    bool spreads_time;
};

/*!
 * A checked ofdm_mode, and all that follows from it. The chain that it describes is:
 * scrambler, convolutional code, interleaver, spreader, tone_code, modulator.
 */
struct ofdm_format {
    static constexpr int interleaved_symbols = 6;

    explicit ofdm_format(const ofdm_mode& settings);

    int copies_in_time() const { return row.spreads_time ? 2 : 1; }

    //! Before spreading. ECMA-368 calls it N_CBPS.
    int coded_bits_per_symbol() const
    {
        return code.modulation.bits_per_symbol() / (row.spreads_frequency ? 2 : 1);
    }

    int frame_coded_bits() const
    {
        return frame_symbols / copies_in_time() * coded_bits_per_symbol();
    }

    int frame_bits() const
    {
        return frame_coded_bits() / fec.coded_bits(fec.period()) * fec.period();
    }

    ofdm_mode mode;
    rate_row row;
    std::string modulation;
    std::vector<int> bands; //!< of each symbol, from 1 to 3; the list repeats
    std::vector<int> hops;  //!< the same, numbered from 0 among the bands in use
    convolutional_code fec;
    tone_code code;
    //! The fewest OFDM symbols that every stage fills exactly.
    int frame_symbols = interleaved_symbols;
};

} // namespace gr::uwbstc::kernel

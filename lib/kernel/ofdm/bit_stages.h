// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/core/pipeline.h"
#include "ofdm_format.h"

namespace gr::uwbstc::kernel {

//! It first adds zeros until the burst and the code's tail fill whole frames.
std::unique_ptr<coder> make_scrambler(const ofdm_format& format, int seed);
std::unique_ptr<coder> make_descrambler(const ofdm_format& format, int seed);

//! Over six OFDM symbols, copies included. It keeps the order if the mode says so.
std::unique_ptr<coder> make_interleaver(const ofdm_format& format);
std::unique_ptr<coder> make_deinterleaver(const ofdm_format& format);

/*!
 * The copies that the low rates send. In frequency, the upper half of the tones is the
 * lower half, mirrored and conjugated. In time, the next symbol is this one times the
 * polarity; without copies in frequency it is also mirrored, with I and Q swapped.
 *
 * On Gray-coded PSK all of that only moves and inverts bits, so it is done before the
 * mapper, and works with a differential code.
 */
std::unique_ptr<coder> make_spreader(const ofdm_format& format);
std::unique_ptr<coder> make_despreader(const ofdm_format& format);

//! From the demapper's soft bits to bits that are still scrambled.
pipeline make_bit_decoding(const ofdm_format& format, const std::string& decisions);

} // namespace gr::uwbstc::kernel

// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "ofdm_format.h"

namespace gr::uwbstc::kernel {

//! The packet receiver's, and the block's default.
constexpr float second_pass_memory = 0.4F;

/*!
 * Tones of a differential scheme to decoded, still scrambled bits.
 *
 * The first pass is the usual chain. Its output is encoded again, which gives each
 * block's S. The second pass matches block t against two cleaner versions of its
 * neighbours: F(t) = R(t) + m S(t) F(t-1) from the past, and B(t) = R(t) + m S(t+1)^H
 * B(t+1) from the future. Neither B(t) nor F(t-1) depends on the decision for S(t).
 *
 * \param memory m, from 0 to 1
 */
std::unique_ptr<coder>
make_two_pass_decoder(const ofdm_format& format, int rx_antennas, float memory);

} // namespace gr::uwbstc::kernel

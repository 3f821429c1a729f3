// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

namespace gr::uwbstc::kernel {

constexpr int polarity_period = 127;

/*!
 * The signs of both families' pilots, and of OFDM's copies in time. They are the output
 * of the shift register x^7 + x^4 + 1, started from all ones; a 1 means negative.
 */
bool is_negative_polarity(int index);

} // namespace gr::uwbstc::kernel

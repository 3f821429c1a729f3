// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/core/coder.h"

#include <memory>

namespace gr::uwbstc::kernel {

/*!
 * Adds x[n] = x[n-14] xor x[n-15] to the bits, and so is its own inverse. Each burst
 * starts with the seed's two bits as x[-1] and x[-2], and ones before them.
 *
 * \param pads first add zeros until the burst and the code's tail fill whole frames
 */
std::unique_ptr<coder> make_frame_scrambler(int frame_bits, int seed, bool pads);

} // namespace gr::uwbstc::kernel

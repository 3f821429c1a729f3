// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstdint>

namespace gr::uwbstc::kernel::vectors {

/*!
 * Adds white Gaussian noise by Box and Muller's method: with u and v uniform in (0, 1],
 * sqrt(-2 ln u) times cos(2 pi v) and sin(2 pi v) are independent, with unit variance.
 *
 * u and v are hashes of the key and of a value's index in the stream, so the noise does
 * not depend on how the stream is cut. They have 31 bits: the tails reach 6.7 deviations.
 *
 * \param first the index of values[0]
 */
void add_noise(std::uint64_t key,
               std::uint64_t first,
               std::int64_t size,
               float deviation,
               float* values);

} // namespace gr::uwbstc::kernel::vectors

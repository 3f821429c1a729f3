// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstdint>

// A differential symbol is a block's absolute shift less that of the block before, modulo
// the alphabet. These turn the costs of shifts into the costs of symbols.
namespace gr::uwbstc::kernel {

//! costs[v] is the least before[s] + after[s + v], less the least of all. It may
//! overwrite `after`.
void costs_between(const float* before, const float* after, int alphabet, float* costs);

//! The costs of the reference block's shift, which is known to be 0.
void reference_costs(int alphabet, float* costs);

/*!
 * A second pass over a burst: max-log forward and backward, through the shifts.
 *
 * `scores` and `costs` have a row of `alphabet` values for each block after the
 * reference. Every other symbol that differs from its guess adds `trust` times the mean
 * gap between a block's two best scores. A symbol's own guess has no say in its costs.
 *
 * Throws std::invalid_argument for a value that is out of range.
 */
void difference_costs(const float* scores,
                      const std::uint8_t* guesses,
                      std::int64_t blocks,
                      int alphabet,
                      double trust,
                      float* costs);

} // namespace gr::uwbstc::kernel

// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <array>
#include <cstdint>

/*!
 * The inner loops of the Viterbi decoder. Every instruction set gives the same result.
 *
 * A step adds, compares and selects: the cost of state 2s + b becomes the lesser of the
 * costs of s and of s + 32, each plus that of its branch. A tie goes to s + 32.
 */
namespace gr::uwbstc::kernel::trellis {

constexpr int states = 64;
constexpr int largest_level = 85; // three of them must fit a byte

//! Each state's cost, which saturates at 255. The newest input is a state's lowest bit.
using path_costs = std::array<std::uint8_t, states>;

struct level_sums {
    int magnitude;
    int nonzero_inputs;
};

//! Rounds scaled soft bits to levels. Both arrays must be padded to a multiple of 64.
level_sums quantise(const float* soft, int count, float scale, std::int8_t* levels);

/*!
 * \param patterns the outputs on the branch from state s to 2s, for s below 32
 * \param branch_costs for each step, a byte for each pattern of the three outputs
 * \param choices for each step, bit s + 32 b says that state 2s + b came from s + 32
 */
void advance(const std::uint8_t* patterns,
             const std::uint64_t* branch_costs,
             int steps,
             path_costs& costs,
             std::uint64_t* choices);

} // namespace gr::uwbstc::kernel::trellis

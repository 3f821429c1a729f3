// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <array>
#include <cstdint>

/*!
 * The inner loops of the Viterbi decoder. Every instruction set gives the same result.
 *
 * A step adds, compares and selects: the cost of state 2s + b becomes the lesser of the
 * costs of s and of s + 32, each plus that of its branch. A tie goes to s + 32.
 *
 * Vectors shuffle quickly only within 16 bytes, so states do not keep their places. At
 * step k of each round of five, bit k of a state is bit 4 of its place, and its other
 * bits keep their order. The step writes state 2s + b to the place of s, plus 32 b. One
 * interleave of the two halves then gives the next step's order, or after the round's
 * last step an exchange of the middle quarters.
 */
namespace gr::uwbstc::kernel::trellis {

constexpr int states = 64;
constexpr int round_steps = 5;
constexpr int stretch_rounds = 4;
constexpr int stretch_steps = stretch_rounds * round_steps;

//! By place, between rounds. A cost saturates at 255. State 0 is always at place 0.
using path_costs = std::array<std::uint8_t, states>;

//! The steps after which the least cost is found, and taken from all.
struct stretch {
    //! For each step and place written, whether it came from s + 32.
    std::array<std::uint64_t, stretch_steps> choices;
    std::uint64_t leaders; //!< the places of least cost at its end

    //! The path last traced: where the last step of each round wrote it, beginning with
    //! the round before this stretch.
    std::array<std::uint8_t, stretch_rounds + 1> path;
};

//! \param branch_costs for each step, a byte for each pattern of the three outputs
void advance(const std::uint64_t* branch_costs,
             path_costs& costs,
             stretch* stretches,
             int count);

//! Traces the path back from a leader of the last stretch. The first `traced` stretches
//! have been traced before.
void trace(stretch* stretches, int traced, int count);

//! The first inputs on that path, a bit in each byte.
void write_inputs(const stretch* stretches, int count, std::uint8_t* bits);

} // namespace gr::uwbstc::kernel::trellis

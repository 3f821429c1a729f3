// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "convolutional.h"

#include <array>
#include <cstdint>
#include <vector>

//! From soft bits to the costs of the trellis's branches. Every instruction set gives the
//! same result.
namespace gr::uwbstc::kernel::trellis {

constexpr int largest_level = 85; // three of them must fit a byte

//! What a soft bit charges a branch that sends 0, and one that sends 1. The bit that
//! disagrees with its sign pays its level's magnitude, and the other nothing.
using bit_costs = std::array<std::uint8_t, 2>;

//! The functions below work on whole vectors. Their arrays of bit_costs need this many
//! spare entries at each end.
constexpr int spare_bit_costs = 32;

struct level_sums {
    int magnitude;
    int nonzero_inputs;
    bool is_usable; //!< if some soft bit is not, the costs and sums mean nothing
};

//! Rounds scaled soft bits to levels.
level_sums quantise(const float* soft, int count, float scale, bit_costs* costs);

//! Which bit costs make up the branch costs of four successive steps.
struct cost_group {
    static constexpr int steps = 4;
    static constexpr int window_bytes = 32;
    static constexpr std::uint8_t punctured = 0x80;

    int window; //!< the coded bit at which it starts. Its halves serve two steps each
    //! For each term of the sum, step and pattern: a byte of that half of the window.
    std::array<std::array<std::uint8_t, window_bytes>, 3> picks;
};

//! The groups until the puncturing repeats.
struct cost_plan {
    explicit cost_plan(const convolutional_code& code);

    std::vector<cost_group> groups;
    int coded_bits; //!< of all groups
    int terms = 0;  //!< the most coded bits in one step
};

//! Gives each step a byte for each pattern of the three outputs. It writes whole cycles
//! of the plan.
void sum_branch_costs(const cost_plan& plan,
                      const bit_costs* costs,
                      int steps,
                      std::uint64_t* branch_costs);

} // namespace gr::uwbstc::kernel::trellis

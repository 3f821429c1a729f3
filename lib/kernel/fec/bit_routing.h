// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/core/coder.h"

#include <array>
#include <memory>
#include <vector>

namespace gr::uwbstc::kernel {

/*!
 * A stage that only moves, copies and inverts bits. Output i is input `sources[i]` xor
 * `inverted[n][i]`, where n is 1 if the codeword's polarity is negative.
 */
struct routing {
    int inputs;
    std::vector<int> sources;
    std::array<std::vector<std::uint8_t>, 2> inverted;
    bool is_identity = true;

    int outputs() const { return static_cast<int>(sources.size()); }

    void add(int source, bool if_positive = false, bool if_negative = false)
    {
        is_identity = is_identity && source == outputs() && !if_positive && !if_negative;
        sources.push_back(source);
        inverted[0].push_back(if_positive ? 1 : 0);
        inverted[1].push_back(if_negative ? 1 : 0);
    }
};

//! Bits to bits.
std::unique_ptr<coder> make_router(const routing& routes);

//! Its inverse, on soft bits: each is the sum of its copies, with the inversions undone.
std::unique_ptr<coder> make_collector(const routing& routes);

} // namespace gr::uwbstc::kernel

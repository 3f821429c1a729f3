// SPDX-License-Identifier: GPL-3.0-or-later
#include "polarity.h"

#include <array>

namespace gr::uwbstc::kernel {

bool is_negative_polarity(int index)
{
    static const auto sequence = [] {
        std::array<bool, polarity_period> bits{};
        unsigned state = 0x7F;
        for (bool& bit : bits) {
            bit = ((state >> 3 ^ state >> 6) & 1) != 0;
            state = state << 1 | (bit ? 1 : 0);
        }
        return bits;
    }();
    return sequence[index % polarity_period];
}

} // namespace gr::uwbstc::kernel

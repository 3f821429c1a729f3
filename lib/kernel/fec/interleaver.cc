// SPDX-License-Identifier: GPL-3.0-or-later
#include "interleaver.h"

#include <algorithm>
#include <numeric>

namespace gr::uwbstc::kernel {

routing interleaving(int size, int symbols, int bits)
{
    constexpr int row_length = 10;
    std::vector<int> tone_order(size);
    std::iota(tone_order.begin(), tone_order.end(), 0);
    std::stable_sort(tone_order.begin(), tone_order.end(), [](int left, int right) {
        return left % row_length < right % row_length;
    });
    routing routes{ bits, {}, {} };
    for (int i = 0; i < bits; ++i) {
        const int start = i - i % (symbols * size);
        const int symbol = i / size % symbols;
        const int shifted = (i + symbol * (size / symbols)) % size;
        routes.add(start + symbol + symbols * tone_order[shifted]);
    }
    return routes;
}

} // namespace gr::uwbstc::kernel

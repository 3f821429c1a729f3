// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstring>

namespace gr::uwbstc::kernel {

//! to[i] = from[places[i]]
template <class T>
void pick(const T* from, const int* places, int count, T* to)
{
#pragma GCC unroll 8
    for (int i = 0; i < count; ++i) {
        std::memcpy(to + i, from + places[i], sizeof(T)); // a complex number as one word
    }
}

} // namespace gr::uwbstc::kernel

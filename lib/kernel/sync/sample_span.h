// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/core/vectors.h"

#include <algorithm>
#include <cmath>
#include <complex>
#include <cstdint>
#include <vector>

namespace gr::uwbstc::kernel {

//! turns[n] = exp(j (phase + n step))
inline void fill_turns(double phase, double step, int count, sample* turns)
{
    auto factor = std::polar(1.0, step);
    turns[0] = sample(std::polar(1.0, phase));
    for (int known = 1; known < count; known *= 2, factor *= factor) {
        const float re = static_cast<float>(factor.real());
        const float im = static_cast<float>(factor.imag());
        const auto* from = reinterpret_cast<const float*>(turns);
        auto* to = reinterpret_cast<float*>(turns + known);
        for (int i = 0; i < 2 * std::min(known, count - known); i += 2) {
            to[i] = from[i] * re - from[i + 1] * im;
            to[i + 1] = from[i] * im + from[i + 1] * re;
        }
    }
}

//! A stretch of each antenna's stream. Positions count from the stream's start.
struct sample_span {
    std::vector<const sample*> antennas;
    std::int64_t first;
    std::int64_t count;

    //! The nearest `length` samples that the span has. It must be at least that long.
    const sample* at(std::size_t antenna, std::int64_t position, int length) const
    {
        return antennas[antenna] +
               std::clamp<std::int64_t>(position - first, 0, count - length);
    }
};

constexpr double most_clock_error = 300e-6;

//! A tracker's delay after so many samples. With only noise to follow, it must not run
//! away.
inline double limited_drift(double delay, double samples)
{
    constexpr double slack = 4; // for the error of its first estimates
    const double most = slack + most_clock_error * samples;
    return std::clamp(delay, -most, most);
}

} // namespace gr::uwbstc::kernel

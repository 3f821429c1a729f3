// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <algorithm>
#include <cmath>
#include <complex>
#include <cstdint>
#include <vector>

namespace gr::uwbstc::kernel {

using sample = std::complex<float>;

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

//! What a burst's preamble tells about the part of it that is to be read.
struct burst_lock {
    std::int64_t position;
    double frequency;       //!< in radians per sample
    std::vector<sample> dc; //!< per antenna

    //! A tracker that has only noise to follow must not run away.
    static double limited(double delay, double samples)
    {
        const double most = 4 + 300e-6 * samples;
        return std::clamp(delay, -most, most);
    }
};

} // namespace gr::uwbstc::kernel

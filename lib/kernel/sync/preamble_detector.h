// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "lag_sums.h"

#include <bitset>
#include <optional>
#include <vector>

namespace gr::uwbstc::kernel {

using antenna_set = std::bitset<8>;

//! What may be a preamble.
struct sighting {
    std::int64_t position;  //!< of its start, to about a period; or four periods off
    double frequency;       //!< in radians per sample, less a multiple of pi / period
    float quality;          //!< near signal / (signal + noise)
    antenna_set antennas{}; //!< that had it, as a burst_finder gives them
};

/*!
 * Finds, on one antenna, a signal that repeats after `period` samples with a sign that
 * follows a pattern.
 *
 * For each run of two periods, it correlates the samples with those a period earlier,
 * less their means and relative to their energy. So the channel, the level, the carrier
 * offset and DC do not matter. The signs add up to zero, so a steady tone cancels.
 *
 *     c[k] = sum of x[n] x[n - period]* / sum of |x[n]|^2, over run k
 *     m = mean of signs[k] c[k]
 *
 * A sighting is a peak of |m|, and its carrier offset is arg(m) / period. A radio may not
 * send a burst's first samples, so the last four runs will do if they are clear enough.
 */
class preamble_detector
{
public:
    static constexpr int period = 40;
    static constexpr std::array<int, 8> signs{ 1, -1, -1, 1, 1, -1, -1, 1 };
    static constexpr int length = period * (2 * signs.size() + 1);
    //! Part of a preamble matches too, so a match waits this long for a better one.
    static constexpr int patience = 10 * period;
    static constexpr int step = vectors::lag_sums::step;

    //! Takes the next `count` samples, a multiple of `step`. It reads a period before
    //! them too.
    void scan(const sample* samples, int count, std::vector<sighting>& found);

    //! Of the next sample.
    std::int64_t position() const { return d_position; }

    //! No later sighting lies before this.
    std::int64_t settled() const
    {
        return d_best ? d_best->position : d_position - length;
    }

private:
    void consider(int index, std::int64_t position);
    bool is_even(int index, int periods) const;

    std::int64_t d_position = 0;
    vectors::lag_sums d_sums{};
    std::optional<sighting> d_best;
    float d_best_score = 0;
};

} // namespace gr::uwbstc::kernel

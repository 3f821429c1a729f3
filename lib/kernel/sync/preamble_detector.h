// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "lag_sums.h"
#include "sample_span.h"

#include <array>
#include <optional>

namespace gr::uwbstc::kernel {

/*!
 * Finds a signal that repeats after `period` samples, with a sign that follows a pattern.
 *
 * For each run of two periods, it correlates the samples with those a period earlier,
 * less their means and relative to their energy. So the channel, the level, the carrier
 * offset and DC do not matter. The signs add up to zero, so a steady tone cancels.
 *
 *     c[k] = sum of x[n] x[n - period]* / sum of |x[n]|^2, over run k and all antennas
 *     m = mean of signs[k] c[k]
 *
 * A detection is a peak of |m|, its quality. The carrier offset is arg(m) / period.
 */
class preamble_detector
{
public:
    static constexpr int period = 40;
    static constexpr std::array<int, 8> signs{ 1, -1, -1, 1, 1, -1, -1, 1 };
    static constexpr int length = period * (2 * signs.size() + 1);

    struct detection {
        std::int64_t position; //!< of the preamble's start, to about a period
        double frequency;      //!< in radians per sample
        float quality;         //!< near signal / (signal + noise)
    };

    //! \param position that of the first sample
    preamble_detector(int rx_antennas, std::int64_t position);

    //! Goes on where it stopped. The span must repeat the last two periods before that.
    std::vector<detection> scan(const sample_span& samples);

    int rx_antennas() const { return static_cast<int>(d_sums.size()); }

private:
    static constexpr int step = vectors::lag_step;
    static constexpr int steps_per_run = 2 * period / step;
    static constexpr int history = 64; // steps: a power of two that spans all the runs
    static constexpr int batch = 128;  // steps for each call of the vector loop

    void close_run(int last);
    std::optional<detection> match() const;

    std::int64_t d_position;
    unsigned d_step = 0;
    // For each antenna: the steps of the last run before the batch, and the batch's.
    std::vector<std::array<vectors::lag_sums, steps_per_run + batch>> d_sums;
    std::array<float, history> d_energies{};
    std::array<sample, history> d_runs{};
    std::optional<detection> d_best;
};

} // namespace gr::uwbstc::kernel

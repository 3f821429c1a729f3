// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/core/vectors.h"

#include <array>

namespace gr::uwbstc::kernel::vectors {

//! The preamble detector's inner signals: a value for each step of its input.
struct lag_sums {
    static constexpr int step = 20;
    static constexpr int per_period = 2;
    static constexpr int per_run = 2 * per_period;
    static constexpr int per_half = 4 * per_run;
    static constexpr int past = 32;   //!< earlier steps, which come first in each series
    static constexpr int batch = 256; //!< the most new steps
    using series = std::array<float, past + batch>;

    //! Sums over the step, of x[n] x[n - period]*, x[n] and |x[n]|^2.
    series product_re, product_im, total_re, total_im, energy;
    //! For the run that ends with the step, less its DC: its energy, and c.
    series run_energy, run_re, run_im;
    //! The sum of c over the last four runs, with the signs + - - +.
    series half_re, half_im;
    //! The squared magnitudes of that sum, and of the same over eight runs.
    series half_norm, whole_norm;
};

//! Fills in the new steps. It reads from a period before `samples` on.
void sum_lags(const sample* samples, int steps, lag_sums& sums);

} // namespace gr::uwbstc::kernel::vectors

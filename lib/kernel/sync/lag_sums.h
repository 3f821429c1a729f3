// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/core/vectors.h"

namespace gr::uwbstc::kernel::vectors {

struct lag_sums {
    sample product;
    sample total;
    sample earlier_total;
    float energy;
};

//! The detector's resolution in time. A longer step is quicker, and coarser.
constexpr int lag_step = 16;

/*!
 * For each of `steps` runs of lag_step samples x[n], the sums of x[n] x[n - lag]*, x[n],
 * x[n - lag] and |x[n]|^2. It reads from `samples - lag` on.
 */
void sum_lags(const sample* samples, int lag, int steps, lag_sums* sums);

} // namespace gr::uwbstc::kernel::vectors

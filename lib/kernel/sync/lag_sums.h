// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/core/vectors.h"

namespace gr::uwbstc::kernel::vectors {

struct lag_sums {
    sample product; //!< of the samples with the conjugates of the earlier ones
    sample total;
    sample earlier_total;
    float energy;
};
constexpr int lag_step = 16;

//! For each of `steps` runs of lag_step samples, and those `lag` samples earlier.
void sum_lags(const sample* samples, int lag, int steps, lag_sums* sums);

} // namespace gr::uwbstc::kernel::vectors

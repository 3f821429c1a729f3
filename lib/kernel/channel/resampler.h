// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/core/vectors.h"

#include <Eigen/Core>

namespace gr::uwbstc::kernel {

/*!
 * A polyphase resampler. With t = start + i * step, rounded to one of the bank's phases:
 *
 *     to[i] = sum over k of from[floor(t) + k] bank(k, phases * (t - floor(t)))
 */
void resample(const sample* from,
              const Eigen::ArrayXXf::ConstMapType& bank,
              double start,
              double step,
              std::int64_t count,
              sample* to);

/*!
 * A sampled impulse response: taps[n] = sum over rays of gain * shape(n - time).
 *
 * The columns of `bank` are the shape, delayed in even steps from 0 to 1 sample. Delays
 * between two columns are interpolated linearly.
 */
void place_rays(const Eigen::ArrayXd::ConstMapType& times,
                const double* gains,
                const Eigen::ArrayXXd::ConstMapType& bank,
                Eigen::ArrayXd::MapType taps);

} // namespace gr::uwbstc::kernel

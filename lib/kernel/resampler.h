// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "sample_span.h"

#include <Eigen/Core>

namespace gr::uwbstc::kernel {

/*!
 * Output i filters the samples from `start + i * step` on. The fraction of that position
 * picks a column of `bank`.
 */
inline void resample(const sample* from,
                     const Eigen::ArrayXXf::ConstMapType& bank,
                     double start,
                     double step,
                     std::int64_t count,
                     sample* to)
{
    const auto phases = bank.cols();
    for (std::int64_t i = 0; i < count; ++i) {
        const auto fine = std::llround((start + step * static_cast<double>(i)) *
                                       static_cast<double>(phases));
        to[i] = (Eigen::ArrayXcf::Map(from + fine / phases, bank.rows()) *
                 bank.col(fine % phases))
                    .sum();
    }
}

} // namespace gr::uwbstc::kernel

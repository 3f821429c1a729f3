// SPDX-License-Identifier: GPL-3.0-or-later
#include "resampler.h"

namespace gr::uwbstc::kernel {

void resample(const sample* from,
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

void place_rays(const Eigen::ArrayXd::ConstMapType& times,
                const double* gains,
                const Eigen::ArrayXXd::ConstMapType& bank,
                Eigen::ArrayXd::MapType taps)
{
    taps.setZero();
    for (Eigen::Index ray = 0; ray < times.size(); ++ray) {
        if (gains[ray] != 0) {
            const auto first = static_cast<Eigen::Index>(times[ray]);
            const double fine = (times[ray] - static_cast<double>(first)) *
                                static_cast<double>(bank.cols() - 1);
            const auto phase = std::min(static_cast<Eigen::Index>(fine), bank.cols() - 2);
            const double later = gains[ray] * (fine - static_cast<double>(phase));
            taps.segment(first, bank.rows()) +=
                (gains[ray] - later) * bank.col(phase) + later * bank.col(phase + 1);
        }
    }
}

} // namespace gr::uwbstc::kernel

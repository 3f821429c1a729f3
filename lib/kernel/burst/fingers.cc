// SPDX-License-Identifier: GPL-3.0-or-later
#include "fingers.h"

namespace gr::uwbstc::kernel {
namespace {

constexpr int halves_per_chip = 4;
constexpr int pulse_reach = 12; // of a pulse's autocorrelation, in samples

} // namespace

std::vector<int> strongest_on_grid(const Eigen::VectorXd& power, int step, int count)
{
    const auto grids = Eigen::MatrixXd::Map(power.data(), step, power.size() / step);
    int grid = 0;
    grids.rowwise().squaredNorm().maxCoeff(&grid);
    std::vector<int> indices(grids.cols());
    for (int i = 0; i < grids.cols(); ++i) {
        indices[i] = i * step + grid;
    }
    std::stable_sort(indices.begin(), indices.end(), [&](int one, int other) {
        return power[one] > power[other];
    });
    indices.resize(std::min<std::size_t>(count, indices.size()));
    return indices;
}

std::vector<double>
place_fingers(const Eigen::VectorXd& power, double threshold, int fingers)
{
    std::vector<double> delays;
    for (const int half : strongest_on_grid(power, halves_per_chip, fingers)) {
        if (delays.empty() || power[half] > threshold) {
            delays.push_back(0.5 * half);
        }
    }
    std::sort(delays.begin(), delays.end());
    return delays;
}

finger_placer::finger_placer(const pulse_rake::pulse_bank& pulses, int chips)
    : d_collected(
          Eigen::MatrixXf::Zero(halves_per_chip * chips, 2 * chips + 2 * pulse_reach))
{
    for (int half = 0; half < d_collected.rows(); ++half) {
        const auto late = pulses.row(half % 2 * pulses.rows() / 2);
        for (int n = 0; n < d_collected.cols(); ++n) {
            const int lag = n - pulse_reach - half / 2;
            if (const int overlap = pulse_rake::taps - std::abs(lag); overlap > 0) {
                d_collected(half, n) = (late.segment(std::max(lag, 0), overlap) *
                                        pulses.row(0).segment(std::max(-lag, 0), overlap))
                                           .sum();
            }
        }
    }
}

std::pair<int, std::vector<double>>
finger_placer::place(const acquisition& burst, int fingers, double deviations) const
{
    const int first =
        estimators::echo_window(burst.profile.power,
                                static_cast<int>(d_collected.rows()) / 2 - 1)
            .first -
        1;
    const auto links = burst.responses.cols();
    Eigen::MatrixXf parts(d_collected.cols(), 2 * links);
    for (int n = 0; n < parts.rows(); ++n) {
        const auto taps = burst.responses.row((n + first - pulse_reach + sounding::lags) %
                                              sounding::lags);
        parts.row(n) << taps.real(), taps.imag();
    }
    // The squares of the power can overflow single precision.
    const Eigen::VectorXd power =
        (d_collected * parts).cast<double>().rowwise().squaredNorm();
    const double floor = double{ burst.profile.floor } *
                         static_cast<double>(burst.antennas.size()) *
                         d_collected.row(0).squaredNorm();
    return { first,
             place_fingers(power,
                           floor *
                               (1 + deviations / std::sqrt(static_cast<double>(links))),
                           fingers) };
}

} // namespace gr::uwbstc::kernel

// SPDX-License-Identifier: GPL-3.0-or-later
#include "pilot_tracker.h"

#include <algorithm>

namespace gr::uwbstc::kernel {
namespace {

// Deviations in radians, for one sample. The slope's are at the outermost pilot, where a
// clock error of 40 ppm gives 1.1e-4.
constexpr double first_slope_step = 1.2e-4;
constexpr double phase_wander = 3e-4;
constexpr double step_wander = 1.5e-8;

constexpr int most_visits = 256; // so that the means follow a moving channel
constexpr int most_measurements = 32;

} // namespace

void pilot_tracker::ramp::predict(double samples)
{
    const Eigen::Matrix2d step{ { 1, samples }, { 0, 1 } };
    state = step * state;
    covariance = step * covariance * step.transpose();
    covariance.diagonal() += samples * wander;
}

void pilot_tracker::ramp::correct(double error, double variance)
{
    const Eigen::Vector2d gain = covariance.col(0) / (covariance(0, 0) + variance);
    state += gain * error;
    covariance -= (gain * covariance.row(0)).eval();
}

pilot_tracker::pilot_tracker(const std::vector<int>& tones, int rx_antennas, int bands)
    : d_tones(Eigen::ArrayXi::Map(tones.data(), static_cast<Eigen::Index>(tones.size()))
                  .cast<double>()),
      d_means(bands, Eigen::ArrayXXcd::Zero(d_tones.size(), rx_antennas)),
      d_visits(bands), d_straight(d_means[0])
{
    restart();
}

void pilot_tracker::restart(double frequency_deviation)
{
    const auto start = [](double first_step, double scale) {
        const Eigen::Vector2d wander = scale * Eigen::Vector2d(phase_wander, step_wander);
        const Eigen::Vector2d doubt(0, scale * first_step);
        return ramp{ Eigen::Vector2d::Zero(),
                     doubt.cwiseAbs2().asDiagonal(),
                     wander.cwiseAbs2() };
    };
    d_phase = start(frequency_deviation, 1);
    d_slope = start(first_slope_step, 1 / d_tones.maxCoeff());
    std::fill(d_visits.begin(), d_visits.end(), 0);
    d_measurements = 0;
}

pilot_tracker::drift
pilot_tracker::update(const Eigen::ArrayXXcf& pilots, int band, double samples)
{
    d_phase.predict(samples);
    d_slope.predict(samples);
    auto& mean = d_means[band];
    if (d_visits[band] > 0) {
        straighten(pilots, after(0));
        measure(mean);
    }
    const drift estimate = after(0);
    straighten(pilots, estimate);
    d_visits[band] = std::min(d_visits[band] + 1, most_visits);
    mean += (d_straight - mean) / d_visits[band];
    return estimate;
}

void pilot_tracker::straighten(const Eigen::ArrayXXcf& pilots, drift by)
{
    // The pilots are evenly spaced.
    auto turn = std::polar(1.0, -by.phase - by.slope * d_tones[0]);
    const auto step = std::polar(1.0, -by.slope * (d_tones[1] - d_tones[0]));
    for (Eigen::Index k = 0; k < d_tones.size(); ++k, turn *= step) {
        d_straight.row(k) = pilots.row(k).cast<std::complex<double>>() * turn;
    }
}

void pilot_tracker::measure(const Eigen::ArrayXXcd& mean)
{
    d_products = (d_straight * mean.conjugate()).rowwise().sum();
    d_weights = mean.abs2().rowwise().sum();
    const auto total = d_products.sum();
    const double energy = d_weights.sum();
    const double size = std::sqrt(std::norm(total));
    if (size == 0) {
        return;
    }
    const double centre = (d_tones * d_weights).sum() / energy;
    const double spread = ((d_tones - centre).square() * d_weights).sum();
    const double misfit = d_straight.abs2().sum() + energy - 2 * size;
    d_measurements = std::min(d_measurements + 1, most_measurements);
    d_noise +=
        (std::max(misfit, 1e-6 * energy) / static_cast<double>(mean.size()) - d_noise) /
        d_measurements;

    const double before = d_slope.state[0];
    if (spread > 0) {
        const double tilt =
            ((d_tones - centre) * (d_products * (std::conj(total) / size)).imag()).sum();
        d_slope.correct(tilt / spread, d_noise / (2 * spread));
    }
    d_phase.correct(std::arg(total) - centre * (d_slope.state[0] - before),
                    d_noise / (2 * energy));
}

} // namespace gr::uwbstc::kernel

// SPDX-License-Identifier: GPL-3.0-or-later
#include "pilot_tracker.h"

#include "sample_span.h"

#include <algorithm>

namespace gr::uwbstc::kernel {
namespace {

// Deviations in radians, for one sample. The slope's are at the outermost pilot, where a
// clock error of 40 ppm gives 1.1e-4.
constexpr double first_slope_step = 1.2e-4;
// The random walks of the phase and of the frequency. Larger ones follow a worse
// oscillator, and let more of the pilots' noise through.
constexpr double phase_wander = 3e-4;
constexpr double step_wander = 1.5e-8;

// The memories of the pilots' means and of the noise's. Longer ones are less noisy, and
// slower to follow a change.
constexpr int most_visits = 256;
constexpr int most_measurements = 32;

// Clean pilots count as having an SNR of 60 dB, so that the variance is never 0.
constexpr double least_misfit = 1e-6;
// Pilots whose products lie beyond these are silence or a spike, and are passed over.
constexpr double least_product = 1e-30;
constexpr double most_product = 1e30;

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
                  .cast<float>()),
      d_means(bands, Eigen::ArrayXXcf::Zero(d_tones.size(), rx_antennas)),
      d_visits(bands), d_straight(d_means[0]), d_products(d_tones.size()),
      d_weights(d_tones.size())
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
    // A first value replaces a mean only to within its rounding, which a spike makes
    // huge.
    for (auto& mean : d_means) {
        mean.setZero();
    }
    d_noise = 0;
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
    mean += (d_straight - mean) * (1 / static_cast<float>(d_visits[band]));
    return estimate;
}

void pilot_tracker::straighten(const Eigen::ArrayXXcf& pilots, drift by)
{
    // The pilots are evenly spaced.
    const int count = static_cast<int>(d_tones.size());
    fill_turns(-by.phase - by.slope * d_tones[0],
               -by.slope * (d_tones[1] - d_tones[0]),
               count,
               d_products.data());
    d_straight = pilots;
    for (auto antenna : d_straight.colwise()) {
        vectors::multiply(d_products.data(), count, antenna.data());
    }
}

void pilot_tracker::measure(const Eigen::ArrayXXcf& mean)
{
    d_products.setZero();
    d_weights.setZero();
    for (Eigen::Index antenna = 0; antenna < mean.cols(); ++antenna) {
        d_products += d_straight.col(antenna) * mean.col(antenna).conjugate();
        d_weights += mean.col(antenna).abs2();
    }
    const std::complex<double> total = d_products.sum();
    const double energy = d_weights.sum();
    const double size = std::sqrt(std::norm(total));
    if (!(size > least_product && size < most_product && energy < most_product)) {
        return;
    }
    const auto centre = static_cast<float>((d_tones * d_weights).sum() / energy);
    const double spread = ((d_tones - centre).square() * d_weights).sum();
    const double misfit = d_straight.abs2().sum() + energy - 2 * size;
    if (!std::isfinite(misfit)) {
        return;
    }
    d_measurements = std::min(d_measurements + 1, most_measurements);
    d_noise +=
        (std::max(misfit, least_misfit * energy) / static_cast<double>(mean.size()) -
         d_noise) /
        d_measurements;

    const double before = d_slope.state[0];
    if (spread > 0) {
        const double tilt =
            ((d_tones - centre) * (d_products * sample(std::conj(total) / size)).imag())
                .sum();
        d_slope.correct(tilt / spread, d_noise / (2 * spread));
    }
    d_phase.correct(std::arg(total) - centre * (d_slope.state[0] - before),
                    d_noise / (2 * energy));
}

} // namespace gr::uwbstc::kernel

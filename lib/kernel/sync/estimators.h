// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/core/transform.h"

#include <Eigen/Core>
#include <utility>
#include <vector>

//! The packet receiver's estimators. Samples have a column per antenna.
namespace gr::uwbstc::kernel::estimators {

/*!
 * The mean of x[n] x[n - lag]*, without DC. For a signal that repeats after `lag`, its
 * magnitude is the signal's power, and its angle is `lag` times the carrier offset.
 */
std::complex<double> lag_product(const sample* samples, int count, int lag);

//! The carrier offset that fits a lag product, and lies within pi / lag of `rough`.
double refined_frequency(std::complex<double> product, int lag, double rough);

//! Each antenna's DC, and the power of its noise.
std::pair<Eigen::VectorXcf, Eigen::VectorXf>
dc_and_noise(const Eigen::MatrixXcf& silence);

/*!
 * Factors that bring the antennas' noise to one level, within the estimates' error. Noise
 * under `least` does not set that level, as such an antenna may be switched off.
 */
Eigen::VectorXf noise_weights(const Eigen::VectorXf& noise, float least);

/*!
 * Estimates impulse responses by correlating with each transmit antenna's sequence s:
 *
 *     h[k] = mean over n of x[n + k] exp(-j frequency (n + k)) s[n]*
 *
 * The sequences are random, not orthogonal, so every path adds to a floor at all lags.
 */
class sounder
{
public:
    sounder(const Eigen::MatrixXcf& sequences, int lags);

    int span() const { return d_forward.size(); }

    //! From span() samples, a row per lag, and a column for each of the Q x P links.
    Eigen::MatrixXcf responses(const Eigen::MatrixXcf& samples, double frequency);

    //! For each antenna of those samples: 1 for white noise, and 1 / b for noise in a
    //! share b of the band.
    const Eigen::VectorXf& narrowness() const { return d_narrowness; }

private:
    int d_lags;
    transform d_forward;
    transform d_backward;
    Eigen::MatrixXcf d_filters;
    Eigen::VectorXcf d_turns;
    Eigen::VectorXf d_narrowness;
};

struct delay_profile {
    //! \param total the power at each delay, of so many links
    delay_profile(const Eigen::VectorXf& total, int links);

    Eigen::VectorXf power; //!< at each delay, as far as it stands out of the floor
    float floor;
};

//! The first and the last delay that matter, among the `width` that hold the most.
std::pair<int, int> echo_window(const Eigen::VectorXf& power, int width);

/*!
 * When each transmit antenna's signal arrives, in samples after the earliest: the mean
 * delay of its strong paths, to about a fifth of a sample. It is NaN for a silent
 * antenna.
 *
 * \param responses a column for each of the Q x P links
 */
std::vector<double> transmit_skews(const Eigen::MatrixXcf& responses, int tx_antennas);

} // namespace gr::uwbstc::kernel::estimators

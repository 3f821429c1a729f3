// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/core/transform.h"

#include <Eigen/Core>
#include <utility>

//! The packet receiver's estimators. Samples have a column per antenna.
namespace gr::uwbstc::kernel::estimators {

/*!
 * The carrier offset, in radians per sample, of a signal that repeats after `lag`:
 * arg(sum of x[n] x[n - lag]*) / lag, plus the multiple of 2 pi / lag nearest to `rough`.
 * So `rough` must be within pi / lag of it. DC is ignored.
 */
double refined_frequency(const Eigen::MatrixXcf& samples, int lag, double rough);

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

private:
    int d_lags;
    transform d_forward;
    transform d_backward;
    Eigen::MatrixXcf d_filters;
    Eigen::VectorXcf d_turns;
};

//! Both are summed over the transmit antennas, and averaged over the receive antennas.
struct delay_profile {
    delay_profile(const Eigen::MatrixXcf& responses, int rx_antennas);

    Eigen::VectorXf power; //!< at each delay, as far as it stands out of the floor
    float floor;
};

//! The first and the last delay that matter, among the `width` that hold the most.
std::pair<int, int> echo_window(const Eigen::VectorXf& power, int width);

} // namespace gr::uwbstc::kernel::estimators

// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <Eigen/Core>
#include <vector>

namespace gr::uwbstc::kernel {

/*!
 * Follows the drift of the carrier's phase and of the timing through a burst.
 *
 * It needs no channel knowledge: each pilot is compared with its own mean so far, in the
 * same band. So a pilot that is faded, or is sent by a dead antenna, has little weight.
 *
 *     pilot[k] = mean[k] exp(j (phase + k slope)) + noise
 *
 * A carrier offset makes the phase grow steadily, and a clock error the slope: a delay of
 * d samples is a slope of -2 pi d / N, for an FFT of size N. Each update fits both to the
 * pilots, weighted by |mean[k]|^2, and gives each to a Kalman filter. What the fit leaves
 * is the estimate of the noise.
 */
class pilot_tracker
{
public:
    //! The phase at tone k is `phase + k * slope`.
    struct drift {
        double phase;
        double slope;
    };

    //! \param tones the number of each pilot tone
    pilot_tracker(const std::vector<int>& tones, int rx_antennas, int bands);

    // The deviation of the carrier offset at a burst's start, in radians per sample. A
    // larger one pulls in a larger offset, but lets noise turn the first symbols more.
    static constexpr double unaided = 6e-4;
    static constexpr double after_preamble = 1.2e-4;

    void restart(double frequency_deviation = unaided);

    //! What is expected this many samples after the latest update.
    drift after(double samples) const
    {
        return { d_phase.state[0] + samples * d_phase.state[1],
                 d_slope.state[0] + samples * d_slope.state[1] };
    }

    /*!
     * \param pilots a column per antenna, divided by what was sent
     * \param samples since the latest update; 0 for a burst's first
     */
    drift update(const Eigen::ArrayXXcf& pilots, int band, double samples);

private:
    //! A Kalman filter for a value that grows at a nearly steady rate.
    struct ramp {
        Eigen::Vector2d state; // the value, and its step per sample
        Eigen::Matrix2d covariance;
        Eigen::Vector2d wander; // the variance that each sample adds

        void predict(double samples);
        void correct(double error, double variance);
    };

    void straighten(const Eigen::ArrayXXcf& pilots, drift by);
    void measure(const Eigen::ArrayXXcf& mean);

    Eigen::ArrayXf d_tones;
    std::vector<Eigen::ArrayXXcf> d_means;
    std::vector<int> d_visits;
    Eigen::ArrayXXcf d_straight;
    Eigen::ArrayXcf d_products;
    Eigen::ArrayXf d_weights;
    ramp d_phase;
    ramp d_slope;
    double d_noise = 0;
    int d_measurements = 0;
};

} // namespace gr::uwbstc::kernel

// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "estimators.h"
#include "preamble_detector.h"

namespace gr::uwbstc::kernel {

//! What a preamble tells about its burst.
struct acquisition {
    //! For the part of the burst that lies `offset` samples after its start.
    burst_lock lock(int offset, int first_delay) const;

    //! The lock for OFDM symbols, and the overlap that their echoes need.
    std::pair<burst_lock, int> symbol_window(int offset, int suffix) const;

    std::int64_t origin; //!< where the preamble begins, on a path at delay 0
    std::int64_t start;  //!< the same on the first path that matters
    double frequency;    //!< in radians per sample
    Eigen::MatrixXcf responses;
    estimators::delay_profile profile;
    Eigen::VectorXcf dc;
    //! They even out the antennas' noise, and bring the burst to a level near 1.
    Eigen::VectorXf scales;
    float signal; //!< the power of the sounding, per sample and antenna
    float noise;
};

/*!
 * Reads a preamble: the detector's periods, a sounding for each antenna, and a silence.
 *
 * Receive antenna q is taken to have, with s[p] what antenna p sent and w white noise:
 *
 *     x[q][n] = exp(j frequency n) sum over p of (h[q][p] * s[p])[n] + dc[q] + w[q][n]
 *
 * The periods give the frequency. The soundings give the responses h, and so the timing.
 * The silence gives the DC and the noise's power.
 */
class acquirer
{
public:
    static constexpr int silence_length = 160;
    //! The delays that are searched. Most hold only noise, and so show the floor.
    static constexpr int lags = 512;
    //! How far after a detected position its burst may turn out to begin.
    static constexpr int most_delay = 320;

    //! \param soundings a column per transmit antenna
    explicit acquirer(const Eigen::MatrixXcf& soundings);

    //! Nothing, if no sounding follows the detection.
    std::optional<acquisition> acquire(const sample_span& samples,
                                       const preamble_detector::detection& found);

private:
    int d_sounding_length;
    estimators::sounder d_sounder;
};

} // namespace gr::uwbstc::kernel

// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "sounding.h"

namespace gr::uwbstc::kernel {

/*!
 * What a preamble tells about its burst. It has the detector's periods, a sounding for
 * each antenna, and a silence.
 *
 * Receive antenna q is taken to have, with s[p] what antenna p sent and w white noise:
 *
 *     x[q][n] = exp(j frequency n) sum over p of (h[q][p] * s[p])[n] + dc[q] + w[q][n]
 *
 * The periods give the frequency. The soundings give the responses h, and so the timing.
 * The silence gives the DC and the noise's power.
 */
struct acquisition {
    static constexpr int silence_length = 160;
    //! It is measured without its ends: the sounding's echoes reach into its start, and
    //! the header may come early. Wider margins leave fewer samples for the estimates.
    static constexpr int quiet_length = silence_length - sounding::echo_samples - 8;

    //! Where to read OFDM symbols that lie `offset` into the burst, and their overlap.
    std::pair<std::int64_t, int> symbol_window(int offset, int suffix) const;

    std::int64_t origin;  //!< where the preamble begins, on a path at delay 0
    std::int64_t start;   //!< the same on the first path that matters
    std::int64_t silence; //!< where its quiet part begins
    double frequency;     //!< in radians per sample
    int tx_antennas;
    Eigen::VectorXcf dc; //!< of every antenna

    //! Those that have some of the burst. What follows is of these alone.
    std::vector<int> antennas;
    Eigen::MatrixXcf responses;
    //! Summed over the transmit antennas, and averaged over the receive antennas.
    estimators::delay_profile profile;
    //! They even out the antennas' noise, and bring the burst to a level near 1.
    Eigen::VectorXf scales;
    float signal; //!< the power of the sounding, per sample and antenna
    float noise;
};

//! From a group of antennas, and from any others that have the sounding faintly.
acquisition acquire(const sample_span& samples, const sounding& found, antenna_set group);

} // namespace gr::uwbstc::kernel

// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "estimators.h"
#include "preamble_detector.h"
#include "sample_span.h"

namespace gr::uwbstc::kernel {

//! What each receive antenna, by itself, has of a preamble's sounding.
struct sounding {
    //! The delays that are searched. Most hold only noise, and so show the floor.
    static constexpr int lags = 512;
    //! How far from a sighting's position its burst may turn out to begin.
    static constexpr int most_delay = lags / 2;
    //! The echoes that count, from the first path on.
    static constexpr int echo_samples = 48;

    struct antenna {
        Eigen::VectorXf power; //!< at each delay, summed over the transmit antennas
        int first;             //!< the delay of the first path
        float level;           //!< the power of its samples
        float share;           //!< of that, what the sounding explains
        float centre;          //!< the mean delay
        float
            deviation; //!< of a share that is only chance. A narrowband jammer raises it
    };

    //! Of any antenna, less what a narrowband jammer may have added to it.
    float best_share() const;

    //! The antennas that clearly have it, in groups that have it at the same time.
    std::vector<antenna_set> groups() const;

    //! Whether an antenna that is in no group has some of it, with this first path.
    bool is_faint(int antenna, int first) const;

    std::int64_t origin; //!< where the preamble begins, on a path at delay 0
    double frequency;    //!< in radians per sample
    int tx_antennas;
    int length; //!< of the sequences
    Eigen::MatrixXcf
        responses; //!< a row per delay, and a column for each of the Q x P links
    std::vector<antenna> antennas;
};

/*!
 * Finds the sounding that follows a sighting, and with it the whole carrier offset.
 *
 * The periods give the offset only within 1 / 80 of the sample rate. The sequences
 * correlate at the right one alone, so it tries each up to 6 % until one fits.
 */
class sounding_finder
{
public:
    //! \param sequences a column per transmit antenna
    explicit sounding_finder(const Eigen::MatrixXcf& sequences);

    //! The one that fits best. It has no groups if none does.
    sounding find(const sample_span& samples, const sighting& seen);

    //! With a carrier offset that is known.
    sounding at(const sample_span& samples, std::int64_t position, double frequency);

private:
    int d_length;
    int d_tx_antennas;
    estimators::sounder d_sounder;
};

/*!
 * How well the last eight periods of a sighting add up, on the best antenna: near its
 * quality for a preamble, and far less for a chance match in a payload.
 */
float periodicity(const sample_span& samples, const sighting& seen);

} // namespace gr::uwbstc::kernel

// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/sync/pilot_tracker.h"
#include "kernel/sync/sample_span.h"

#include <optional>

namespace gr::uwbstc::kernel {

//! Slots of equal length: groups of pilots, then by turns data and one more group.
struct pulse_frame {
    int spacing;     //!< samples per slot
    int tx_antennas; //!< a group has a slot for each
    int training;    //!< groups before the first data
    int interval;    //!< data slots between groups

    //! How long so many data slots last, with their pilots.
    std::int64_t samples(std::int64_t slots) const
    {
        return (slots + (training + (slots - 1) / interval) * tx_antennas) * spacing;
    }
};

/*!
 * A Rake for a packet's pulses. With g the pulse, finger l of the slot at time t is
 *
 *     y[l] = exp(-j phase) sum over n of x[n] g(n - t - delays[l] - late)
 *
 * `phase` is the carrier's drift, and `late` is the clock's. A
 * pilot_tracker follows both: the DFT of each pilot pulse's window gives it tones, as
 * OFDM's pilots do.
 */
class pulse_rake
{
public:
    static constexpr int taps = 18; //!< the pulse's 17 samples, and one for its delay
    //! The samples of a pilot that are tracked. More would hold more echoes, and noise.
    static constexpr int window = 32;
    using pulse_bank = Eigen::Array<float, Eigen::Dynamic, taps, Eigen::RowMajor>;

    /*!
     * \param pulses the pulse, delayed by even fractions of a sample
     * \param fingers L, the number of outputs for each slot
     */
    pulse_rake(const pulse_frame& frame,
               const pulse_bank& pulses,
               int rx_antennas,
               int fingers);

    //! \param delays of the fingers in use, rising by whole samples. The others give 0.
    void start(std::int64_t position, const std::vector<double>& delays);

    //! Writes the next data slots' fingers, with the shape (Q, slots, L).
    void read(const sample_span& samples, int slots, sample* fingers);

    //! Where the slot lies that is this many data slots ahead, without further drift.
    std::int64_t position(int slots) const;

    //! The mean of the pilots' fingers, with the shape (Q, L, P).
    const std::vector<sample>& channel() const { return d_channel; }

    //! How late the latest pilot was, in samples.
    double delay() const;

    int rx_antennas() const { return d_antennas; }
    int fingers() const { return d_fingers; }

private:
    void read_pilots(const sample_span& samples);
    void collect(const sample_span& samples, int ahead, sample* fingers, int stride);
    double delay_of(pilot_tracker::drift drift) const;

    pulse_frame d_frame;
    Eigen::ArrayXXf d_pulses; // a column each, as collect_fingers takes them
    int d_antennas;
    int d_fingers;
    pilot_tracker d_tracker;

    std::int64_t d_start = 0;
    double d_first_delay = 0;
    std::vector<int> d_offsets; // of the fingers, from the first
    Eigen::MatrixXcf d_waves;
    Eigen::ArrayXXcf d_pilots;
    std::vector<sample> d_pilot_fingers;
    std::vector<sample> d_channel;

    std::int64_t d_slot = 0;
    std::int64_t d_pilot_slot = 0; // of the latest group
    int d_groups = 0;
    int d_slots_to_pilot = 0;
};

} // namespace gr::uwbstc::kernel

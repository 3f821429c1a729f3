// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "interference.h"
#include "preamble_detector.h"
#include "sample_span.h"

namespace gr::uwbstc::kernel {

/*!
 * Looks for preambles in a stream. It sees every sample, so it does as little as it can.
 *
 * Each antenna has a detector of its own, so one that is jammed or late does not hide a
 * burst from the others. Tones that would hide it are cancelled first.
 */
class burst_finder
{
public:
    //! It looks for strong tones at each multiple of this position.
    static constexpr int interval = 5120;
    //! A sighting is given at the latest when the stream has gone this far beyond it.
    static constexpr int latency = 2560;

    explicit burst_finder(int rx_antennas) : d_antennas(rx_antennas) {}

    //! The next position is 0.
    void restart();

    /*!
     * Goes on where it stopped. The span must begin a period
     * before that interval. Antennas that see a burst at about the same time give one
     * sighting.
     */
    std::vector<sighting> scan(const sample_span& samples);

    //! No later sighting lies before this.
    std::int64_t settled() const;

    int rx_antennas() const { return static_cast<int>(d_antennas.size()); }

private:
    struct antenna {
        preamble_detector detector;
        std::vector<steady_tone> tones;
        std::int64_t next_look = 0;
    };

    bool advance(antenna& state, const sample* samples, std::int64_t count);
    std::int64_t detectors_settled() const;

    std::vector<antenna> d_antennas;
    tone_finder d_glance{ 256 };
    tone_finder d_look{ 1024 };
    std::vector<sample> d_cleaned;
    std::vector<sighting> d_sightings; // that wait for the other antennas
};

} // namespace gr::uwbstc::kernel

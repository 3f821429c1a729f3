// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/sync/interference.h"
#include "payload.h"
#include "sample_store.h"

namespace gr::uwbstc::kernel {

//! How one burst lies on each antenna.
struct burst_place {
    explicit burst_place(int rx_antennas) : skews(rx_antennas), tones(rx_antennas) {}

    //! What the store must hold, for a window of these positions.
    stretch needed(stretch window) const;

    std::vector<int> skews; //!< how late each is, against the burst's positions
    std::vector<std::vector<steady_tone>> tones;
};

//! A copy of part of a burst, with its antennas aligned and its tones cancelled.
class burst_window
{
public:
    explicit burst_window(const sample_store& store) : d_store(store) {}

    //! The store is known to hold these positions. Any others read as 0.
    void allow(stretch held) { d_held = held; }

    //! One antenna, without these tones.
    void copy(int antenna,
              std::int64_t first,
              int count,
              const std::vector<steady_tone>& tones,
              sample* to) const;

    //! Of every antenna.
    sample_span heard(const burst_place& place, stretch window);

    //! Of the antennas in use, scaled, and without DC or carrier offset.
    sample_span
    corrected(const burst_place& place, const acquisition& burst, stretch window);

private:
    sample* rows_for(std::size_t antennas, int count);

    const sample_store& d_store;
    stretch d_held{};
    std::vector<sample> d_values;
};

} // namespace gr::uwbstc::kernel

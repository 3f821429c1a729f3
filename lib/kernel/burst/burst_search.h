// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "task.h"

namespace gr::uwbstc::kernel {

//! A burst's preamble and header, on the antennas that have them at one time.
struct arrival {
    std::int64_t sighted; //!< the position of its sighting
    antenna_set antennas;
    burst_place place;
    acquisition found;
    std::optional<packet_header> header;
    std::shared_ptr<payload_link> link; //!< null if the receiver cannot read it
    std::int64_t samples = 0; //!< from the preamble's start to the payload's end
};

//! Reads the preamble and the header that follow a sighting.
class burst_search final : public task
{
public:
    //! From a sighting's position to the last sample that its search can need.
    static int reach(const burst_plan& plan);
    //! The same, to the first that anything of its burst can need.
    static constexpr int lead = 4096;

    burst_search(const burst_plan& plan, const sighting& seen);

    //! Tries once more, on antennas that have been aligned. It gives one arrival.
    burst_search(const burst_plan& plan, const arrival& aligned);

    std::optional<stretch> step(workspace& space) override;

    std::int64_t position() const { return d_seen.position; }

    std::vector<arrival> arrivals; //!< the earliest first

private:
    stretch needed(const burst_plan& plan) const;
    std::vector<arrival> acquire_groups(workspace& space);
    void read_header(workspace& space, arrival& heard) const;

    sighting d_seen;
    burst_place d_place;
    std::vector<std::vector<suspected_tone>> d_suspects; // per antenna
    antenna_set d_aligned;    // empty, unless it is a second try
    std::size_t d_guess = 0;  // of the number of transmit antennas
    std::size_t d_format = 0; // the first kind of header that is yet to be tried
    std::vector<arrival> d_trial;
    bool d_is_doubtful = false; // whether that is likelier a chance match in a payload
};

//! For another number of transmit antennas, or after the arrival has gained receive
//! antennas.
acquisition acquire_again(workspace& space, const arrival& heard, int tx_antennas);

} // namespace gr::uwbstc::kernel

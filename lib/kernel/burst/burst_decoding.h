// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "burst_search.h"

namespace gr::uwbstc::kernel {

//! What became of one detection.
struct burst_report {
    //! The delays of `profile`, and the place of the first path among them.
    static constexpr int profile_length = 128, profile_lead = 16;

    //! Leaves what was known before the payload was read.
    void drop_payload();

    std::string kind; //!< that of its header, if the payload was read
    std::string data;
    bool is_intact = false;
    int sequence = 0;
    std::int64_t start = 0;
    double frequency = 0;
    float signal = 0; //!< the sounding's power, averaged over all antennas
    float noise = 0;
    double delay = 0; //!< the timing's drift through the payload
    std::int64_t samples = 0;
    std::vector<float> profile;
    shaped_array channel;
    std::vector<int> antennas;
    std::vector<int> rx_skews;
    std::vector<double> tx_skews;
    std::vector<double>
        tones; //!< the frequencies that were cancelled, on the antenna with the most
    signal_map signals;
    std::vector<double> finger_delays;
};

//! Decodes the payload that follows a header. Without a link, it only reports the signals
//! for a dump.
class burst_decoding final : public task
{
public:
    //! \param is_acquired whether the arrival's acquisition is of all its antennas
    burst_decoding(const burst_plan& plan, arrival heard, bool is_acquired);

    std::optional<stretch> step(workspace& space) override;

    burst_report report;

private:
    void begin(workspace& space);
    std::optional<stretch> next_window() const;
    void conclude(const burst_plan& plan);

    arrival d_heard;
    bool d_is_acquired;
    int d_payload_start;
    std::unique_ptr<payload_reader> d_reader;
};

} // namespace gr::uwbstc::kernel

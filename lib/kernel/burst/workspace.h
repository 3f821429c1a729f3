// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "burst_window.h"
#include "header.h"

namespace gr::uwbstc::kernel {

//! What a receiver listens for. It never changes.
struct burst_plan {
    int preamble_length() const
    {
        return preamble_detector::length + static_cast<int>(soundings.rows()) +
               acquisition::silence_length;
    }

    int rx_antennas;
    Eigen::MatrixXcf soundings; //!< a column for each transmit antenna that there may be
    std::vector<int> tx_antennas;       //!< the numbers of them to look for, in turn
    std::vector<header_format> headers; //!< the shortest first
    bool keep_signals;
};

//! One thread's buffers, transforms and header decoders, each made when it is first
//! needed.
class workspace
{
public:
    workspace(const burst_plan& listened_for, const sample_store& samples)
        : plan(listened_for), window(samples)
    {
    }

    sounding_finder& finder(int tx_antennas);
    payload_reader& header_reader(int format, int rx_antennas);

    const burst_plan& plan;
    burst_window window;
    //! It spans the sounding and the header, whose spectra are flat. A PPM payload has
    //! lines of its own.
    tone_finder tones{ 2048 };
    std::vector<sample> probe = std::vector<sample>(tones.size());

private:
    std::map<int, sounding_finder> d_finders;
    std::map<std::pair<int, int>, std::unique_ptr<payload_reader>> d_header_readers;
};

} // namespace gr::uwbstc::kernel

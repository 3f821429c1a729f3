// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/sync/sounding.h"

#include <deque>
#include <string>

namespace gr::uwbstc::kernel {

/*!
 * Finds out which arrivals are one packet, on antennas whose streams lie apart.
 *
 * Packets can be shorter than that skew, so the nearest arrival may be another packet's:
 * equal headers tell. Arrivals without one are paired by the skew that was seen last.
 * Antennas that lie too far apart cannot be combined, and then only the best are heard.
 */
class antenna_matcher
{
public:
    //! 4096, and room for the channel's own delays and the estimates' errors.
    static constexpr int most_skew = 4160;

    struct entry {
        std::int64_t number;  //!< the caller's name for it
        std::int64_t sighted; //!< entries come in this order
        std::int64_t start;
        antenna_set antennas;
        std::string header;  //!< empty if none was read
        std::int64_t length; //!< of its packet, or 0 if that is unknown
        float snr;
        //! How far beyond `sighted` the stream is certain to be searched.
        std::int64_t patience;
    };
    using match = std::vector<entry>;

    explicit antenna_matcher(int rx_antennas);

    //! For a stream that does not follow the last. The skews are likely to stay.
    void restart();

    void add(entry arrived);

    //! \param settled every entry that was sighted before this position has been added
    std::optional<match> next(std::int64_t settled);

    /*!
     * Must follow each match, with the header that its antennas give together. Returns
     * false for a second copy of a packet, and for antennas that are not listened to.
     */
    bool accept(const match& found, const std::string& header);

    //! How late each antenna was when that was last seen, in samples after the earliest.
    std::vector<std::int64_t> skews() const;

    //! Antennas that see each packet at one time: those of the latest packet's first
    //! arrival.
    antenna_set leaders() const
    {
        return d_past.empty() ? d_all : d_past.back().parts[0].antennas;
    }

private:
    struct packet {
        match parts;
        antenna_set antennas;
        std::string header;
    };

    std::int64_t horizon(const entry& first) const;
    std::optional<std::size_t>
    partner(const packet& known, std::int64_t horizon, bool needs_header) const;
    void choose_if_too_far(const entry& first, std::int64_t horizon);
    bool is_repeated(const packet& found);
    bool is_unused(const packet& found);
    void learn(const entry& earlier, const entry& later);
    std::optional<std::int64_t> skew_of(antenna_set antennas) const;

    int d_antennas;
    antenna_set d_all;
    std::deque<entry> d_waiting;
    std::deque<packet> d_past; // the latest last
    std::vector<std::optional<std::int64_t>> d_skews;
    antenna_set d_unused;                     // those that lie too far from better ones
    std::optional<std::int64_t> d_unanswered; // since when only those have had packets
};

} // namespace gr::uwbstc::kernel

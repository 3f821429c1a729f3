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
    static constexpr int most_skew = 4096;

    struct entry {
        std::int64_t number;  //!< the caller's name for it
        std::int64_t sighted; //!< entries come in this order
        std::int64_t start;
        antenna_set antennas;
        std::string header; //!< empty if none was read
        float snr;
        //! How far beyond `sighted` the stream is certain to be searched.
        std::int64_t patience;
    };

    //! The first entry leads. Without `is_new` it is a second copy, or is not listened
    //! to.
    struct match {
        std::vector<entry> entries;
        bool is_new;
    };

    explicit antenna_matcher(int rx_antennas);

    //! For a stream that does not follow the last. The skews are likely to stay.
    void restart();

    void add(entry arrived);

    //! \param settled every entry that was sighted before this position has been added
    std::optional<match> next(std::int64_t settled);

    //! How late each antenna was when that was last seen, in samples after the earliest.
    std::vector<std::int64_t> skews() const;

private:
    bool is_repeated(const entry& first);
    bool is_unused(const entry& first);
    std::optional<std::size_t> partner(const std::vector<entry>& known,
                                       std::int64_t horizon) const;
    void learn(const entry& earlier, const entry& later);
    std::int64_t skew_of(antenna_set antennas) const;

    int d_antennas;
    antenna_set d_all;
    std::deque<entry> d_waiting;
    std::deque<entry> d_past; // the latest last
    std::vector<std::int64_t> d_skews;
    bool d_is_apart = false;
    antenna_set d_unused;                     // those that lie too far from better ones
    std::optional<std::int64_t> d_unanswered; // since when only those have had packets
};

} // namespace gr::uwbstc::kernel

// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "antenna_matcher.h"
#include "burst_decoding.h"
#include "task_queue.h"

namespace gr::uwbstc::kernel {

//! What has happened in a stream since it was last asked.
struct reception {
    std::vector<burst_report> reports; //!< in the order of the stream
    std::uint64_t detections = 0;
    std::uint64_t good_headers = 0;
    std::uint64_t other_settings = 0;
    std::uint64_t cut_packets = 0;
    std::uint64_t dropped_packets = 0;
    std::uint64_t invalid_values = 0;
    std::string foreign; //!< the kind of the latest header with other settings
};

/*!
 * Leads each sighting through its search and its decoding, and keeps the stream's order.
 *
 * Each decision rests on positions in the stream, and never on which task ended first.
 * So the results do not depend on the threads, or on the pieces that the stream came in.
 * Its owner locks it.
 */
class sequencer
{
public:
    explicit sequencer(const burst_plan& plan) : d_plan(plan), d_matcher(plan.rx_antennas)
    {
    }

    /*!
     * Everything must have ended.
     *
     * \param is_continuous whether samples go on coming after a burst, as from a radio
     */
    void restart(bool is_continuous);

    //! The stream has reached `end`, and has no further sighting before `settled`.
    void arrive(const std::vector<sighting>& sightings,
                std::int64_t settled,
                std::int64_t end);

    //! Makes every decision that can be made.
    void advance();

    //! What lies beyond this position is padding.
    void end_stream(std::int64_t end) { d_stream_end = end; }

    //! The padding has arrived. A task that needs more samples is given up.
    void close();

    //! Gives up the task that holds the oldest samples, if there is one.
    void drop_oldest();

    //! The kind of a header whose link it must be told, before it can go on.
    const std::string& question() const { return d_question; }
    void answer(std::shared_ptr<payload_link> link);

    //! No earlier sample is needed.
    std::int64_t oldest() const;

    std::vector<std::int64_t> skews() const { return d_matcher.skews(); }

    //! Whether a packet waits for more samples, in case other antennas have it too.
    bool is_waiting() const;

    //! Counts sightings that nobody has time for.
    void drop(const std::vector<sighting>& sightings);

    task_queue tasks;
    reception results;

private:
    //! One packet, on all its antennas.
    struct burst {
        arrival heard;
        bool is_acquired;
        antenna_matcher::match match;
        std::shared_ptr<burst_search> search; // if no antenna read the header alone
        std::shared_ptr<burst_decoding> decoding;
        bool is_cut = false;
    };

    //! A good header, which ends any packet before it on the same antennas.
    struct interruption {
        std::int64_t sighted;
        antenna_set antennas;
    };

    std::int64_t searched() const;
    bool find_link(arrival& heard);
    void collect_searches();
    burst combine(antenna_matcher::match found);
    bool admit(burst& packet);
    bool conclude(burst& packet);
    bool is_interrupted(const arrival& heard) const;

    const burst_plan& d_plan;
    bool d_is_continuous = false;
    std::int64_t d_settled = 0;
    std::optional<std::int64_t> d_stream_end;

    std::deque<std::shared_ptr<burst_search>> d_searches;
    antenna_matcher d_matcher;
    std::map<std::int64_t, arrival> d_unmatched; // by the matcher's numbers
    std::int64_t d_arrivals = 0;
    std::optional<burst> d_matched; // the next to be admitted
    std::deque<burst> d_bursts;
    std::deque<interruption> d_interruptions;

    std::deque<std::pair<std::string, std::shared_ptr<payload_link>>>
        d_links; // the latest first
    std::string d_question;
};

} // namespace gr::uwbstc::kernel

// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "sequencer.h"

#include <chrono>
#include <condition_variable>
#include <thread>

namespace gr::uwbstc::kernel {

/*!
 * From a stream of samples to the packets in it.
 *
 * The thread that feeds it only looks for preambles. Workers read each burst, and the
 * results come out in order. The search never pauses, so a broken packet cannot hide the
 * next. One thread at a time may call it.
 */
class deframer
{
public:
    //! From a header's kind to its link, or to null. Only the calling thread runs it.
    using recogniser = std::function<std::shared_ptr<payload_link>(const std::string&)>;

    /*!
     * \param workers the most threads. With 0, the calling thread does their work.
     * \param drops whether to drop packets when the workers fall behind, rather than wait
     */
    deframer(burst_plan plan, recogniser recognise, int workers, bool drops);
    ~deframer();

    //! Takes `count` samples of each antenna.
    void feed(std::vector<const sample*> rows, std::int64_t count);

    //! Waits at most so long for the workers. Returns whether more may come without more
    //! samples.
    bool wait(std::chrono::microseconds limit);

    //! Ends the stream and waits for its packets. The next sample has position 0.
    void finish(bool next_is_continuous);

    //! Until more samples come, it has no threads.
    void rest();

    reception take();

    //! Whether a packet that has arrived will come out only with more samples, or at
    //! finish().
    bool is_waiting();

    //! How far the workers are behind, in samples.
    std::int64_t lag();

    //! Those of the antenna_matcher.
    std::vector<std::int64_t> skews();

    int rx_antennas() const { return d_plan.rx_antennas; }

private:
    using held_lock = std::unique_lock<std::mutex>;

    void append(const std::vector<const sample*>& rows, int count, bool may_drop);
    void make_room(held_lock& lock, bool may_drop);
    bool is_busy() const;
    void serve(held_lock& lock);
    void serve_until(held_lock& lock,
                     const std::function<bool()>& is_met,
                     std::chrono::microseconds limit = std::chrono::hours(24));
    void take_step(held_lock& lock, workspace& space);
    void work();

    const burst_plan d_plan;
    const recogniser d_recognise;
    const std::size_t d_workers;
    const bool d_drops;
    sample_store d_store;
    burst_finder d_finder;
    std::optional<workspace> d_own_space;
    std::vector<std::thread> d_threads;

    std::mutex d_mutex; // for all that follows
    sequencer d_sequencer;
    std::condition_variable d_task_ready;
    std::condition_variable d_progress;
    const std::function<bool()>* d_awaited = nullptr; // by the calling thread
    std::size_t d_idle = 0;
    bool d_is_resting = false;
    std::exception_ptr d_failure;
};

} // namespace gr::uwbstc::kernel

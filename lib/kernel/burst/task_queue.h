// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "task.h"

#include <deque>

namespace gr::uwbstc::kernel {

//! Hands out tasks whose samples have arrived, the earliest first. Its owner locks it.
class task_queue
{
public:
    using handle = std::shared_ptr<task>;

    void add(handle work);

    //! The stream has reached this position.
    void arrive(std::int64_t end);

    //! The caller must take a step of it, and then put it back.
    handle take();
    void put_back(const handle& work, const std::optional<stretch>& needs);

    //! It takes no further step. One that is running ends first.
    void cancel(const handle& work);

    bool is_starved(const task& work) const { return work.needs.end > d_end; }

    //! The task that holds the oldest samples, or null.
    handle oldest() const;

    //! The samples that have arrived since the earliest task became ready.
    std::int64_t lag() const
    {
        return d_ready.empty() ? 0 : d_end - d_ready.front()->needs.end;
    }

    //! The tasks that are ready for a step, and those that are in one.
    std::size_t ready() const { return d_ready.size(); }
    std::size_t running() const { return d_running.size(); }

private:
    std::int64_t d_end = 0;
    std::vector<handle> d_waiting;
    std::deque<handle> d_ready;
    std::vector<handle> d_running;
};

} // namespace gr::uwbstc::kernel

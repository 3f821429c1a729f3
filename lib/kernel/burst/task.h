// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "workspace.h"

namespace gr::uwbstc::kernel {

//! Work on one burst, in steps. Any thread may take a step once its samples have arrived.
class task
{
public:
    virtual ~task() = default;

    //! Returns what the next step needs of the stream, or nothing after the last.
    virtual std::optional<stretch> step(workspace& space) = 0;

    // Only a task_queue's lock may guard these, so a step does not touch them.
    stretch needs{};
    bool has_begun = false;
    bool is_done = false;
    bool is_cancelled = false;
};

} // namespace gr::uwbstc::kernel

// SPDX-License-Identifier: GPL-3.0-or-later
#include "task_queue.h"

namespace gr::uwbstc::kernel {
namespace {

template <class List>
void remove_from(List& list, const task_queue::handle& work)
{
    list.erase(std::remove(list.begin(), list.end(), work), list.end());
}

} // namespace

void task_queue::add(handle work)
{
    if (work->needs.end > d_end) {
        d_waiting.push_back(std::move(work));
        return;
    }
    const auto later = std::upper_bound(
        d_ready.begin(), d_ready.end(), work, [](const handle& one, const handle& other) {
            return one->needs.first < other->needs.first;
        });
    d_ready.insert(later, std::move(work));
}

void task_queue::arrive(std::int64_t end)
{
    d_end = end;
    for (auto& work : std::exchange(d_waiting, {})) {
        add(std::move(work));
    }
}

task_queue::handle task_queue::take()
{
    d_running.push_back(std::move(d_ready.front()));
    d_ready.pop_front();
    return d_running.back();
}

void task_queue::put_back(const handle& work, const std::optional<stretch>& needs)
{
    remove_from(d_running, work);
    work->has_begun = true;
    if (needs && !work->is_cancelled) {
        work->needs = *needs;
        add(work);
    } else {
        work->is_done = true;
    }
}

void task_queue::cancel(const handle& work)
{
    work->is_cancelled = true;
    if (std::find(d_running.begin(), d_running.end(), work) == d_running.end()) {
        remove_from(d_waiting, work);
        remove_from(d_ready, work);
        work->is_done = true;
    }
}

task_queue::handle task_queue::oldest() const
{
    handle found = d_ready.empty() ? nullptr : d_ready.front();
    for (const auto* list : { &d_waiting, &d_running }) {
        for (const auto& work : *list) {
            found = !found || work->needs.first < found->needs.first ? work : found;
        }
    }
    return found;
}

} // namespace gr::uwbstc::kernel

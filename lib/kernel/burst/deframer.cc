// SPDX-License-Identifier: GPL-3.0-or-later
#include "deframer.h"

namespace gr::uwbstc::kernel {
namespace {

constexpr std::size_t store_bytes = std::size_t{ 128 } << 20;
// How far a file is read ahead, once every worker has its next task. More would not fit
// the cache.
constexpr std::int64_t samples_per_worker = 1 << 17;
// After a stream's end, zeros bring the last header and payload within the readers'
// reach.
constexpr int padding = 2 * burst_finder::interval;

} // namespace

deframer::deframer(burst_plan plan, recogniser recognise, int workers, bool drops)
    : d_plan(std::move(plan)), d_recognise(std::move(recognise)), d_workers(workers),
      d_drops(drops), d_store(d_plan.rx_antennas, store_bytes),
      d_finder(d_plan.rx_antennas), d_sequencer(d_plan)
{
}

deframer::~deframer()
{
    rest();
}

void deframer::feed(std::vector<const sample*> rows, std::int64_t count)
{
    while (const int part =
               static_cast<int>(std::min<std::int64_t>(count, d_store.room()))) {
        append(rows, part, d_drops);
        for (auto& row : rows) {
            row += part;
        }
        count -= part;
    }
}

void deframer::append(const std::vector<const sample*>& rows, int count, bool may_drop)
{
    const auto unusable = d_store.append(rows, count);
    auto sightings = d_finder.scan(d_store.latest());
    held_lock lock(d_mutex);
    auto& results = d_sequencer.results;
    results.invalid_values += unusable;
    // Packets that have begun keep the other half, so that some always get through.
    if (may_drop && d_store.held() > d_store.capacity() / 2) {
        d_sequencer.drop(std::exchange(sightings, {}));
    }
    d_sequencer.arrive(sightings, d_finder.settled(), d_store.end());
    serve(lock);
    make_room(lock, may_drop);
}

void deframer::make_room(held_lock& lock, bool may_drop)
{
    const auto& tasks = d_sequencer.tasks;
    const auto backlog = [&] { return d_store.end() - d_sequencer.oldest(); };
    const auto most = d_store.capacity() - 2 * burst_finder::interval;
    if (!may_drop && tasks.ready() >= 2 * d_workers &&
        backlog() > samples_per_worker * static_cast<std::int64_t>(d_workers)) {
        const auto enough = tasks.ready() / 2;
        serve_until(lock, [&] { return tasks.ready() <= enough; });
    }
    while (backlog() > most) {
        const auto before = backlog();
        if (may_drop) {
            d_sequencer.drop_oldest();
        }
        serve_until(lock, [&] { return backlog() < before; });
    }
    d_store.release_before(d_sequencer.oldest());
}

bool deframer::wait(std::chrono::microseconds limit)
{
    held_lock lock(d_mutex);
    serve_until(
        lock, [&] { return !is_busy(); }, limit);
    return is_busy();
}

void deframer::finish(bool next_is_continuous)
{
    if (const auto end = d_store.end(); end > 0) {
        const std::vector<sample> zeros(burst_finder::interval);
        const std::vector rows(d_plan.rx_antennas, zeros.data());
        {
            const held_lock lock(d_mutex);
            d_sequencer.end_stream(end);
        }
        while (d_store.end() < end + padding) {
            append(rows, d_store.room(), false);
        }
    }
    held_lock lock(d_mutex);
    d_sequencer.close();
    serve_until(lock, [&] { return !is_busy(); });
    d_sequencer.restart(next_is_continuous);
    d_store.restart();
    d_finder.restart();
}

void deframer::rest()
{
    held_lock lock(d_mutex);
    d_is_resting = true;
    lock.unlock();
    d_task_ready.notify_all();
    for (auto& thread : std::exchange(d_threads, {})) {
        thread.join();
    }
    lock.lock();
    d_is_resting = false;
}

reception deframer::take()
{
    const held_lock lock(d_mutex);
    return std::exchange(d_sequencer.results, {});
}

bool deframer::is_waiting()
{
    const held_lock lock(d_mutex);
    return d_sequencer.is_waiting();
}

std::int64_t deframer::lag()
{
    const held_lock lock(d_mutex);
    return d_sequencer.tasks.lag();
}

std::vector<std::int64_t> deframer::skews()
{
    const held_lock lock(d_mutex);
    return d_sequencer.skews();
}

bool deframer::is_busy() const
{
    return d_sequencer.tasks.ready() + d_sequencer.tasks.running() > 0 ||
           !d_sequencer.question().empty();
}

//! Does what only the calling thread can.
void deframer::serve(held_lock& lock)
{
    const auto& tasks = d_sequencer.tasks;
    for (d_sequencer.advance(); !d_failure; d_sequencer.advance()) {
        if (const auto kind = d_sequencer.question(); !kind.empty()) {
            lock.unlock();
            auto link = d_recognise(kind);
            lock.lock();
            d_sequencer.answer(std::move(link));
        } else if (d_workers == 0 && tasks.ready() > 0) {
            take_step(lock,
                      d_own_space ? *d_own_space : d_own_space.emplace(d_plan, d_store));
        } else {
            break;
        }
    }
    if (d_failure) {
        std::rethrow_exception(d_failure);
    }
    if (tasks.ready() > 0 && d_idle > 0) {
        d_task_ready.notify_one();
    } else if (tasks.ready() > 0 && d_threads.size() < d_workers) {
        d_threads.emplace_back([this] { work(); });
    }
}

void deframer::serve_until(held_lock& lock,
                           const std::function<bool()>& is_met,
                           std::chrono::microseconds limit)
{
    const auto deadline = std::chrono::steady_clock::now() + limit;
    const std::function<bool()> should_wake = [&] {
        return d_failure || !d_sequencer.question().empty() || is_met();
    };
    for (serve(lock); !is_met() && std::chrono::steady_clock::now() < deadline;
         serve(lock)) {
        d_awaited = &should_wake;
        d_progress.wait_until(lock, deadline, should_wake);
        d_awaited = nullptr;
    }
}

void deframer::take_step(held_lock& lock, workspace& space)
{
    const auto next = d_sequencer.tasks.take();
    space.window.allow(next->needs);
    std::optional<stretch> needs;
    lock.unlock();
    try {
        needs = next->step(space);
        lock.lock();
    } catch (...) {
        lock.lock();
        d_failure = std::current_exception();
        next->is_cancelled = true;
    }
    d_sequencer.tasks.put_back(next, needs);
}

void deframer::work()
{
    workspace space(d_plan, d_store);
    const auto& tasks = d_sequencer.tasks;
    held_lock lock(d_mutex);
    while (!d_is_resting) {
        if (tasks.ready() == 0) {
            ++d_idle;
            d_task_ready.wait(lock);
            --d_idle;
            continue;
        }
        if (tasks.ready() > 1 && d_idle > 0) {
            d_task_ready.notify_one();
        }
        take_step(lock, space);
        d_sequencer.advance();
        if (d_awaited != nullptr && (*d_awaited)()) {
            d_progress.notify_one();
        }
    }
}

} // namespace gr::uwbstc::kernel

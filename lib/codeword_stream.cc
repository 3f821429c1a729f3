// SPDX-License-Identifier: GPL-3.0-or-later
#include "codeword_stream.h"

#include "end_of_stream.h"

#include <algorithm>
#include <cstring>
#include <limits>

namespace gr::uwbstc {

codeword_stream::codeword_stream(std::unique_ptr<kernel::coder> coder,
                                 const std::string& burst_tag)
    : d_coder(std::move(coder)), d_burst_key(pmt::intern(burst_tag)),
      d_staged(d_coder->input().ports, std::vector<char>(d_coder->input().bytes())),
      d_pending(
          d_coder->output().ports,
          std::vector<char>(d_coder->most_output_items(1) * d_coder->output().item_size)),
      d_sources(d_staged.size()), d_targets(d_pending.size())
{
    set_relative_rate(d_coder->output().items, d_coder->input().items);
    set_tag_propagation_policy(TPP_DONT);
}

std::map<std::string, std::uint64_t> codeword_stream::faults() const
{
    const std::lock_guard guard(d_coder_mutex);
    std::map<std::string, std::uint64_t> counts;
    for (std::size_t kind = 0; kind < kernel::fault_kinds; ++kind) {
        if (d_coder->faults()[kind] > 0) {
            counts[kernel::fault_texts[kind].name] = d_coder->faults()[kind];
        }
    }
    return counts;
}

void codeword_stream::report(kernel::fault kind, const std::string& detail)
{
    if (!std::exchange(d_reported[kind], true)) {
        const auto& text = kernel::fault_texts[kind];
        d_logger->warn("{:s}{:s}; {:s}. From now on this is only counted, as {:s}.",
                       text.problem,
                       detail.empty() ? "" : " (" + detail + ")",
                       text.response,
                       text.name);
    }
}

// A count of 0 means new buffers: what was left of the old stream no longer fits.
bool codeword_stream::start()
{
    const std::lock_guard guard(d_coder_mutex);
    if (nitems_read(0) == 0) {
        d_staged_items = d_pending_begin = d_pending_end = 0;
        d_codeword_tags.clear();
        d_carried_tags.clear();
        restart();
    }
    return true;
}

void codeword_stream::forecast(int /*noutput_items*/,
                               gr_vector_int& ninput_items_required)
{
    const bool has_work = has_pending() || (d_in_burst && input_has_ended(*this));
    std::fill(
        ninput_items_required.begin(), ninput_items_required.end(), has_work ? 0 : 1);
}

int codeword_stream::general_work(int noutput_items,
                                  gr_vector_int& ninput_items,
                                  gr_vector_const_void_star& input_items,
                                  gr_vector_void_star& output_items)
{
    const std::lock_guard guard(d_coder_mutex);
    output_window out{ output_items, noutput_items };
    drain(out);
    const int items = *std::min_element(ninput_items.begin(), ninput_items.end());
    if (items > 0) {
        read(input_items, items, out);
    } else if (!has_pending() && input_has_ended(*this)) {
        end_burst(out);
    }
    for (std::size_t kind = 0; kind < kernel::fault_kinds; ++kind) {
        if (d_coder->faults()[kind] > 0) {
            report(static_cast<kernel::fault>(kind));
        }
    }
    return out.written;
}

// A tag that arrives on several antennas' ports counts once.
void codeword_stream::collect_tags(int items)
{
    const auto by_offset = [](const gr::tag_t& one, const gr::tag_t& other) {
        return one.offset < other.offset;
    };
    const auto read_port = [&](int port, std::vector<gr::tag_t>& tags) {
        get_tags_in_window(tags, port, 0, items);
        const auto start = nitems_read(port);
        for (auto& tag : tags) {
            tag.offset -= start;
        }
    };
    // A tag is slow to copy, and sorting copies it even if it is in place.
    const auto sort = [&] {
        if (!std::is_sorted(d_input_tags.begin(), d_input_tags.end(), by_offset)) {
            std::stable_sort(d_input_tags.begin(), d_input_tags.end(), by_offset);
        }
    };
    read_port(0, d_input_tags);
    sort();
    std::vector<gr::tag_t> tags;
    for (int port = 1; port < d_coder->input().ports; ++port) {
        read_port(port, tags);
        const auto known = static_cast<std::ptrdiff_t>(d_input_tags.size());
        for (const auto& tag : tags) {
            const auto [first, last] = std::equal_range(
                d_input_tags.begin(), d_input_tags.begin() + known, tag, by_offset);
            if (std::none_of(first, last, [&](const gr::tag_t& other) {
                    return other.key == tag.key && pmt::equal(other.value, tag.value);
                })) {
                d_input_tags.push_back(tag);
            }
        }
        sort();
    }
}

void codeword_stream::read(const gr_vector_const_void_star& in,
                           int items,
                           output_window& out)
{
    const auto& side = d_coder->input();
    collect_tags(items);
    auto tag = d_input_tags.begin();
    const auto burst_from = [&](int position) {
        const auto found = std::find_if(tag, d_input_tags.end(), [&](const auto& next) {
            return next.key == d_burst_key && static_cast<int>(next.offset) >= position;
        });
        return found == d_input_tags.end() ? items : static_cast<int>(found->offset);
    };

    int position = 0;
    int burst = burst_from(0);
    while (position < items && out.room() > 0) {
        if (position == burst) {
            end_burst(out);
            if (has_pending()) {
                break;
            }
            burst = burst_from(position + 1);
        }
        for (int port = 0; port < side.ports; ++port) {
            d_sources[port] =
                static_cast<const char*>(in[port]) + position * side.item_size;
        }
        const int tagged = tag == d_input_tags.end() ? items : int(tag->offset);
        if (const int used = run_untagged(out, tagged - position); used > 0) {
            position += used;
            continue;
        }
        const int taken = std::min(side.items - d_staged_items, burst - position);
        for (; tag != d_input_tags.end() && int(tag->offset) < position + taken; ++tag) {
            d_codeword_tags.push_back(*tag);
            d_codeword_tags.back().offset = tag->offset - position + d_staged_items;
        }
        d_in_burst = true;
        position += taken;
        if (taken == side.items) {
            run(out, taken);
            continue;
        }
        for (int port = 0; port < side.ports; ++port) {
            std::memcpy(&d_staged[port][d_staged_items * side.item_size],
                        d_sources[port],
                        taken * side.item_size);
        }
        d_staged_items += taken;
        if (d_staged_items == side.items) {
            run_staged(out, side.items);
        }
    }
    consume_each(position);
}

void codeword_stream::end_burst(output_window& out)
{
    if (d_in_burst && d_coder->on_remainder() == kernel::remainder::finish) {
        run_staged(out, d_staged_items);
    } else if (d_staged_items > 0 && d_coder->on_remainder() == kernel::remainder::pad) {
        for (auto& port : d_staged) {
            std::fill(port.begin() + d_staged_items * d_coder->input().item_size,
                      port.end(),
                      0);
        }
        run_staged(out, d_coder->input().items);
    } else if (d_staged_items > 0) {
        d_coder->count(kernel::cut_codeword);
        d_staged_items = 0;
        for (const auto& tag : d_codeword_tags) {
            obey(tag);
        }
        carry_tags();
    }
    restart();
}

void codeword_stream::restart()
{
    d_coder->restart();
    d_in_burst = false;
    d_first_codeword = true;
}

void codeword_stream::run_staged(output_window& out, int items)
{
    for (std::size_t port = 0; port < d_staged.size(); ++port) {
        d_sources[port] = d_staged[port].data();
    }
    d_staged_items = 0;
    run(out, items);
}

void codeword_stream::run(output_window& out, int items)
{
    const bool fits = out.room() >= d_coder->most_output_items(1);
    aim_at(out);
    for (std::size_t port = 0; port < d_pending.size() && !fits; ++port) {
        d_targets[port] = d_pending[port].data();
    }

    auto tag = d_codeword_tags.begin();
    for (; tag != d_codeword_tags.end() && tag->offset == 0; ++tag) {
        obey(*tag);
    }
    const auto offset = nitems_written(0) + out.written;
    begin_codewords(offset, d_first_codeword);
    const bool is_whole = items == d_coder->input().items;
    const int owed = d_coder->backlog();
    const int produced = is_whole
                             ? d_coder->process(d_sources.data(), d_targets.data())
                             : d_coder->finish(d_sources.data(), items, d_targets.data());
    end_codewords(produced);
    for (; tag != d_codeword_tags.end(); ++tag) {
        obey(*tag);
    }
    if (produced == 0 && (!is_whole || d_coder->backlog() == owed)) {
        carry_tags();
    } else if (is_whole) {
        const bool is_delayed = owed > 0 || d_coder->backlog() > 0;
        place_tags(offset + owed,
                   is_delayed ? 0 : produced - d_coder->output().items,
                   std::numeric_limits<std::uint64_t>::max());
    } else {
        place_tags(offset + owed, 0, offset + produced - 1);
    }
    d_first_codeword = false;

    if (fits) {
        out.written += produced;
    } else {
        d_pending_begin = 0;
        d_pending_end = produced;
        drain(out);
    }
}

// Codewords that need no bookkeeping go in one call. Returns the items that they used.
int codeword_stream::run_untagged(output_window& out, int items)
{
    if (d_first_codeword || d_staged_items > 0 || !d_carried_tags.empty()) {
        return 0;
    }
    int codewords = items / d_coder->input().items;
    while (codewords > 0 && d_coder->most_output_items(codewords) > out.room()) {
        codewords /= 2;
    }
    if (codewords == 0) {
        return 0;
    }
    aim_at(out);
    begin_codewords(nitems_written(0) + out.written, false);
    const auto produced =
        static_cast<int>(d_coder->process_many(d_sources, codewords, d_targets));
    end_codewords(produced);
    out.written += produced;
    return codewords * d_coder->input().items;
}

void codeword_stream::aim_at(const output_window& out)
{
    for (std::size_t port = 0; port < d_targets.size(); ++port) {
        d_targets[port] = static_cast<char*>(out.ports[port]) +
                          out.written * d_coder->output().item_size;
    }
}

// The codeword's own items follow `lead` items of reference.
void codeword_stream::place_tags(std::uint64_t start, int lead, std::uint64_t last)
{
    const auto place = [&](gr::tag_t& tag, std::uint64_t index) {
        tag.offset = std::min(start + index, last);
        for (int port = 0; port < d_coder->output().ports; ++port) {
            add_item_tag(port, tag);
        }
    };
    for (auto& tag : d_carried_tags) {
        place(tag, 0);
    }
    for (auto& tag : d_codeword_tags) {
        // What marks a burst's start, such as tx_time, belongs before its reference.
        const bool leads = d_first_codeword && tag.offset == 0;
        const auto within = tag.offset * d_coder->output().items / d_coder->input().items;
        place(tag, leads ? 0 : lead + within);
    }
    d_carried_tags.clear();
    d_codeword_tags.clear();
}

void codeword_stream::carry_tags()
{
    d_carried_tags.insert(
        d_carried_tags.end(), d_codeword_tags.begin(), d_codeword_tags.end());
    d_codeword_tags.clear();
}

void codeword_stream::drain(output_window& out)
{
    const int size = d_coder->output().item_size;
    const int items = std::min(d_pending_end - d_pending_begin, out.room());
    for (std::size_t port = 0; port < d_pending.size(); ++port) {
        std::memcpy(static_cast<char*>(out.ports[port]) + out.written * size,
                    d_pending[port].data() + d_pending_begin * size,
                    items * size);
    }
    d_pending_begin += items;
    out.written += items;
}

} // namespace gr::uwbstc

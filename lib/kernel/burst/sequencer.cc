// SPDX-License-Identifier: GPL-3.0-or-later
#include "sequencer.h"

#include <limits>

namespace gr::uwbstc::kernel {
namespace {

constexpr std::size_t kept_links = 16;
constexpr auto forever = std::numeric_limits<std::int64_t>::max() / 2;

std::int64_t end_of(const arrival& heard)
{
    return heard.place.needed({ 0, heard.found.start + heard.samples }).end;
}

} // namespace

void sequencer::restart(bool is_continuous)
{
    d_is_continuous = is_continuous;
    d_settled = 0;
    d_stream_end.reset();
    d_matcher.restart();
    d_interruptions.clear();
    tasks.arrive(0);
}

void sequencer::arrive(const std::vector<sighting>& sightings,
                       std::int64_t settled,
                       std::int64_t end)
{
    tasks.arrive(end);
    d_settled = settled;
    for (const auto& seen : sightings) {
        tasks.add(d_searches.emplace_back(std::make_shared<burst_search>(d_plan, seen)));
    }
}

void sequencer::close()
{
    d_settled = forever;
}

void sequencer::advance()
{
    collect_searches();
    while (!d_matched || admit(*d_matched)) {
        d_matched.reset();
        auto found = d_matcher.next(searched());
        if (!found) {
            break;
        }
        d_matched = combine(std::move(*found));
    }
    while (!d_bursts.empty() && conclude(d_bursts.front())) {
        d_bursts.pop_front();
    }
    const auto first = d_bursts.empty() ? oldest() : d_bursts.front().heard.sighted;
    while (!d_interruptions.empty() && d_interruptions.front().sighted <= first) {
        d_interruptions.pop_front();
    }
}

bool sequencer::is_waiting() const
{
    return std::any_of(d_unmatched.begin(), d_unmatched.end(), [](const auto& named) {
        return named.second.link != nullptr;
    });
}

// Antennas that lie apart sight one packet several times.
void sequencer::drop(const std::vector<sighting>& sightings)
{
    const auto all = skews();
    const bool is_apart = *std::max_element(all.begin(), all.end()) > 0;
    for (const auto& seen : sightings) {
        results.dropped_packets +=
            !is_apart || (seen.antennas & d_matcher.leaders()).any() ? 1 : 0;
    }
}

void sequencer::drop_oldest()
{
    if (const auto work = tasks.oldest(); work && !work->is_cancelled) {
        tasks.cancel(work);
        ++results.dropped_packets;
    }
}

void sequencer::answer(std::shared_ptr<payload_link> link)
{
    d_links.emplace_front(std::exchange(d_question, {}), std::move(link));
    if (d_links.size() > kept_links) {
        d_links.pop_back();
    }
}

std::int64_t sequencer::searched() const
{
    return d_searches.empty() ? d_settled : d_searches.front()->position();
}

std::int64_t sequencer::oldest() const
{
    auto first = searched();
    if (!d_unmatched.empty()) {
        first = std::min(first, d_unmatched.begin()->second.sighted);
    }
    if (d_matched) {
        first = std::min(first, d_matched->match[0].sighted);
    }
    first -= burst_search::lead + sounding::lags;
    const auto work = tasks.oldest();
    return work ? std::min(first, work->needs.first) : first;
}

//! Returns false while the link is not known.
bool sequencer::find_link(arrival& heard)
{
    if (!heard.header || heard.link) {
        return true;
    }
    const auto& header = *heard.header;
    for (const auto& [kind, link] : d_links) {
        if (kind == header.kind) {
            heard.link = link;
            heard.samples = link ? d_plan.headers[header.format].payload_start +
                                       link->samples(header.length + check_bytes)
                                 : 0;
            return true;
        }
    }
    d_question = d_question.empty() ? header.kind : d_question;
    return false;
}

void sequencer::collect_searches()
{
    for (; !d_searches.empty() && d_searches.front()->is_done; d_searches.pop_front()) {
        auto& search = *d_searches.front();
        if (search.is_cancelled) {
            continue;
        }
        if (!std::all_of(search.arrivals.begin(),
                         search.arrivals.end(),
                         [&](arrival& heard) { return find_link(heard); })) {
            return;
        }
        for (auto& heard : search.arrivals) {
            if (heard.link) {
                d_interruptions.push_back({ heard.sighted, heard.antennas });
            }
            // A packet that is the last to come must not wait for samples beyond its end.
            const auto patience = heard.link && !d_is_continuous
                                      ? heard.samples - burst_finder::latency
                                      : forever;
            d_matcher.add({ d_arrivals,
                            heard.sighted,
                            heard.found.start,
                            heard.antennas,
                            heard.header ? heard.header->fields : "",
                            heard.samples,
                            heard.found.signal / heard.found.noise *
                                static_cast<float>(heard.antennas.count()),
                            patience });
            d_unmatched.emplace(d_arrivals++, std::move(heard));
        }
    }
}

sequencer::burst sequencer::combine(antenna_matcher::match found)
{
    std::vector<arrival> parts;
    parts.reserve(found.size());
    for (const auto& entry : found) {
        parts.push_back(std::move(d_unmatched.extract(entry.number).mapped()));
    }
    std::iter_swap(parts.begin(),
                   std::min_element(parts.begin(),
                                    parts.end(),
                                    [](const auto& one, const auto& other) {
                                        return one.found.start < other.found.start;
                                    }));
    auto& whole = parts[0];
    for (auto part = parts.begin() + 1; part != parts.end(); ++part) {
        for (int q = 0; q < d_plan.rx_antennas; ++q) {
            if (part->antennas[q]) {
                whole.place.skews[q] =
                    static_cast<int>(part->found.start - whole.found.start);
                whole.place.tones[q] = part->place.tones[q];
            }
        }
        whole.antennas |= part->antennas;
        if (!whole.header) {
            whole.header = part->header;
        }
    }
    std::shared_ptr<burst_search> search;
    if (parts.size() > 1 && !whole.header) {
        tasks.add(search = std::make_shared<burst_search>(d_plan, whole));
    }
    return { std::move(whole), parts.size() == 1, std::move(found), search, {} };
}

//! Counts a burst, and begins its decoding. Returns false if that must wait.
bool sequencer::admit(burst& packet)
{
    auto& heard = packet.heard;
    if (packet.search) {
        if (!packet.search->is_done) {
            return false;
        }
        if (packet.search->is_cancelled) {
            return true;
        }
        heard = std::move(packet.search->arrivals.at(0));
        packet.is_acquired = true;
        packet.search.reset();
    }
    if (!find_link(heard)) {
        return false;
    }
    if (!d_matcher.accept(packet.match, heard.header ? heard.header->fields : "")) {
        return true;
    }
    ++results.detections;
    if (heard.link) {
        ++results.good_headers;
    } else if (heard.header) {
        ++results.other_settings;
        results.foreign = heard.header->kind;
    } else if (heard.found.start + d_plan.headers.back().payload_start >
               d_stream_end.value_or(forever)) {
        ++results.cut_packets;
    }
    if (heard.link || d_plan.keep_signals) {
        // What stays here needs no responses, which are slow to copy.
        auto responses = std::move(heard.found.responses);
        auto whole = heard;
        whole.found.responses = std::move(responses);
        packet.decoding = std::make_shared<burst_decoding>(
            d_plan, std::move(whole), packet.is_acquired);
        tasks.add(packet.decoding);
        d_bursts.push_back(std::move(packet));
    }
    return true;
}

//! Returns false if it is not yet known what becomes of the packet.
bool sequencer::conclude(burst& packet)
{
    const auto& heard = packet.heard;
    auto& work = *packet.decoding;
    // Its first step gives what a dump has of a cut packet.
    if (!work.is_cancelled && work.has_begun &&
        (is_interrupted(heard) ||
         (!work.is_done && tasks.is_starved(work) && d_settled == forever))) {
        tasks.cancel(packet.decoding);
        packet.is_cut = true;
    }
    if (!work.is_done || (!work.is_cancelled &&
                          searched() <= end_of(heard) - burst_search::reach(d_plan))) {
        return false;
    }
    auto& report = work.report;
    const bool is_spoilt = !work.is_cancelled && !report.is_intact &&
                           end_of(heard) > d_stream_end.value_or(forever);
    if (heard.link && (packet.is_cut || is_spoilt)) {
        ++results.cut_packets;
    }
    if (work.is_cancelled || is_spoilt) {
        report.drop_payload();
    }
    if (!report.kind.empty() || !report.signals.empty()) {
        results.reports.push_back(std::move(report));
    }
    return true;
}

//! Only a header that ends within the packet counts, so the packet never waits for later
//! samples.
bool sequencer::is_interrupted(const arrival& heard) const
{
    for (const auto& next : d_interruptions) {
        const auto latest = next.sighted + burst_search::reach(d_plan);
        if (latest > end_of(heard)) {
            break;
        }
        for (int q = 0; q < d_plan.rx_antennas; ++q) {
            const auto start = heard.found.start + heard.place.skews[q];
            if (heard.antennas[q] && next.antennas[q] &&
                next.sighted > start + sounding::lags &&
                latest <= start + heard.samples) {
                return true;
            }
        }
    }
    return false;
}

} // namespace gr::uwbstc::kernel

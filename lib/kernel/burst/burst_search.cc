// SPDX-License-Identifier: GPL-3.0-or-later
#include "burst_search.h"

namespace gr::uwbstc::kernel {
namespace {

constexpr int latest_start = sounding::most_delay + 64; // with a header window's margins
// Of a sighting's quality. In a real preamble the sounding explains about as much.
constexpr float least_explained = 0.5F;

stretch front_window(std::int64_t position, int payload_start)
{
    return { position - latest_start, position + payload_start + latest_start };
}

bool has_header(const arrival& heard)
{
    return heard.header.has_value();
}

} // namespace

int burst_search::reach(const burst_plan& plan)
{
    return plan.headers.back().payload_start + latest_start;
}

burst_search::burst_search(const burst_plan& plan, const sighting& seen)
    : d_seen(seen), d_place(plan.rx_antennas), d_suspects(plan.rx_antennas)
{
    needs = needed(plan);
}

burst_search::burst_search(const burst_plan& plan, const arrival& aligned)
    : d_seen{ aligned.found.start, aligned.found.frequency, 0 }, d_place(aligned.place),
      d_aligned(aligned.antennas), d_trial{ aligned }
{
    needs = needed(plan);
}

stretch burst_search::needed(const burst_plan& plan) const
{
    return d_place.needed(
        { d_seen.position - lead,
          front_window(d_seen.position, plan.headers[d_format].payload_start).end });
}

// A longer kind of header is tried only after the shorter ones have failed, as a short
// burst may be the last samples that come.
std::optional<stretch> burst_search::step(workspace& space)
{
    const auto& plan = space.plan;
    if (d_format == 0 && d_aligned.any()) {
        d_trial[0].found = acquire_again(space, d_trial[0], d_trial[0].found.tx_antennas);
    } else if (d_format == 0) {
        d_trial = acquire_groups(space);
    }
    for (auto& heard : d_trial) {
        read_header(space, heard);
    }
    const int tried = plan.headers[d_format].payload_start;
    while (d_format < plan.headers.size() &&
           plan.headers[d_format].payload_start == tried) {
        ++d_format;
    }
    if (d_format < plan.headers.size() &&
        !std::all_of(d_trial.begin(), d_trial.end(), has_header)) {
        return needed(plan);
    }
    const bool is_read = std::any_of(d_trial.begin(), d_trial.end(), has_header);
    if (is_read || (arrivals.empty() && !d_is_doubtful)) {
        arrivals = std::move(d_trial);
    }
    if (is_read || d_aligned.any() || ++d_guess == plan.tx_antennas.size()) {
        return {};
    }
    d_format = 0;
    return needed(plan);
}

std::vector<arrival> burst_search::acquire_groups(workspace& space)
{
    const auto& plan = space.plan;
    const auto window = front_window(d_seen.position, plan.headers[0].payload_start);
    const auto probe =
        d_seen.position + preamble_detector::length - preamble_detector::period;
    for (int q = 0; q < plan.rx_antennas && d_guess == 0; ++q) {
        space.window.copy(q, probe, space.tones.size(), {}, space.probe.data());
        d_place.tones[q] = space.tones.find(space.probe.data());
        d_suspects[q] = space.tones.suspects();
    }
    const auto samples = space.window.heard(d_place, window);
    const auto sounded = space.finder(plan.tx_antennas[d_guess]).find(samples, d_seen);
    d_is_doubtful = sounded.best_share() < least_explained * d_seen.quality;
    std::vector<arrival> found;
    for (const auto& group : sounded.groups()) {
        found.push_back({ d_seen.position,
                          group,
                          d_place,
                          acquire(samples, sounded, group),
                          {},
                          {} });
    }
    std::vector<arrival*> changed;
    for (auto& heard : found) {
        bool has_more = false;
        for (const int q : heard.found.antennas) {
            const sample* silence =
                samples.at(q, heard.found.silence, acquisition::quiet_length);
            for (const auto& tone :
                 confirmed_tones(d_suspects[q], silence, acquisition::quiet_length)) {
                heard.place.tones[q].push_back(tone);
                has_more = true;
            }
        }
        if (has_more) {
            changed.push_back(&heard);
        }
    }
    for (auto* heard : changed) {
        heard->found = acquire_again(space, *heard, heard->found.tx_antennas);
    }
    std::stable_sort(found.begin(), found.end(), [](const auto& one, const auto& other) {
        return one.found.start < other.found.start;
    });
    return found;
}

// Nothing before a header tells its kind, so each is tried until one has its check.
void burst_search::read_header(workspace& space, arrival& heard) const
{
    const auto& plan = space.plan;
    if (heard.header) {
        return;
    }
    const int payload_start = plan.headers[d_format].payload_start;
    auto window = front_window(d_seen.position, payload_start);
    window.first += plan.preamble_length();
    const auto samples = space.window.corrected(heard.place, heard.found, window);
    for (int attempt = 0; attempt < 2; ++attempt) {
        for (auto k = d_format;
             k < plan.headers.size() && plan.headers[k].payload_start == payload_start;
             ++k) {
            auto& reader = space.header_reader(static_cast<int>(k),
                                               static_cast<int>(samples.antennas.size()));
            if (attempt == 0) {
                reader.start(heard.found,
                             plan.preamble_length(),
                             plan.headers[k].bytes + check_bytes);
                reader.read(samples);
            }
            heard.header = packet_header::parse(
                reader.decode(attempt), plan.headers[k], static_cast<int>(k));
            if (heard.header) {
                return;
            }
        }
    }
}

acquisition acquire_again(workspace& space, const arrival& heard, int tx_antennas)
{
    const auto samples = space.window.heard(
        heard.place,
        front_window(heard.found.start, space.plan.preamble_length() + tone_reach / 2));
    const auto sounded =
        space.finder(tx_antennas).at(samples, heard.found.start, heard.found.frequency);
    return acquire(samples, sounded, heard.antennas);
}

} // namespace gr::uwbstc::kernel

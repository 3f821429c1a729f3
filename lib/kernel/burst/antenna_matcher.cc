// SPDX-License-Identifier: GPL-3.0-or-later
#include "antenna_matcher.h"

namespace gr::uwbstc::kernel {
namespace {

constexpr int timing_slack =
    64; // for the channel's own delays, and the estimates' errors
constexpr int most_apart = antenna_matcher::most_skew + timing_slack;
// No two bursts begin so near each other, so two searches have found the same one.
constexpr int same_burst = 256;
// Under half the shortest burst, so the nearest arrival is the likeliest partner.
constexpr int near_skew = 1500;
constexpr std::size_t remembered_packets = 1024;
// The unused antennas are heard again once the others have been silent for this much
// longer than the skew.
constexpr int most_silence = 4 * antenna_matcher::most_skew;

} // namespace

antenna_matcher::antenna_matcher(int rx_antennas)
    : d_antennas(rx_antennas), d_all((1U << rx_antennas) - 1), d_skews(rx_antennas)
{
}

void antenna_matcher::restart()
{
    d_waiting.clear();
    d_past.clear();
    d_unused.reset();
    d_unanswered.reset();
}

void antenna_matcher::add(entry arrived)
{
    d_waiting.push_back(std::move(arrived));
}

std::optional<antenna_matcher::match> antenna_matcher::next(std::int64_t settled)
{
    if (d_waiting.empty()) {
        return {};
    }
    const auto& front = d_waiting.front();
    auto horizon = front.sighted;
    if (front.antennas != d_all) {
        const std::int64_t reach = most_apart + 2 * sounding::most_delay;
        horizon += d_is_apart && d_unused.none()
                       ? reach
                       : std::clamp<std::int64_t>(front.patience, 0, reach);
        if (settled <= horizon) {
            return {};
        }
    }
    match found{ { std::move(d_waiting.front()) }, false };
    d_waiting.pop_front();
    if (is_repeated(found.entries[0]) || is_unused(found.entries[0])) {
        return found;
    }
    found.is_new = true;
    auto whole = found.entries[0];
    if (whole.antennas == d_all) {
        std::fill(d_skews.begin(), d_skews.end(), 0);
        d_is_apart = false;
    }
    while (const auto index = partner(found.entries, horizon)) {
        const auto place = d_waiting.begin() + static_cast<std::ptrdiff_t>(*index);
        if (!place->header.empty() && place->header == found.entries[0].header) {
            learn(found.entries[0], *place);
        }
        whole.header = whole.header.empty() ? place->header : whole.header;
        found.entries.push_back(std::move(*place));
        d_waiting.erase(place);
    }
    for (auto part : found.entries) {
        part.header = whole.header;
        d_past.push_back(std::move(part));
    }
    while (d_past.size() > remembered_packets) {
        d_past.pop_front();
    }
    return found;
}

bool antenna_matcher::is_repeated(const entry& first)
{
    const auto recent = std::min<std::size_t>(
        d_past.size(), first.antennas == d_all ? 2 * d_antennas : remembered_packets);
    for (std::size_t age = 1; age <= recent; ++age) {
        const auto& past = d_past[d_past.size() - age];
        const bool shares_antennas = (past.antennas & first.antennas).any();
        const auto apart = std::abs(first.start - past.start);
        if (shares_antennas && apart < same_burst &&
            (first.header.empty() || !past.header.empty())) {
            return true;
        }
        if (first.header.empty() || first.header != past.header) {
            continue;
        }
        if (shares_antennas) {
            return false; // a recording that is played over and over
        }
        learn(past, first);
        if (apart > most_apart && (d_unused & (past.antennas | first.antennas)).none()) {
            d_unused |= first.snr > past.snr ? past.antennas : first.antennas;
        }
        return true;
    }
    return false;
}

bool antenna_matcher::is_unused(const entry& first)
{
    if ((first.antennas & d_unused).none()) {
        d_unanswered = first.header.empty() ? d_unanswered : std::nullopt;
        return false;
    }
    if (!first.header.empty() && !d_unanswered) {
        d_unanswered = first.start;
    }
    const auto all = skews();
    const auto longest = *std::max_element(all.begin(), all.end()) + most_silence;
    if ((first.antennas & ~d_unused).none() &&
        first.start - d_unanswered.value_or(first.start) <= longest) {
        return true;
    }
    d_unused.reset();
    d_unanswered.reset();
    return false;
}

std::optional<std::size_t> antenna_matcher::partner(const std::vector<entry>& known,
                                                    std::int64_t horizon) const
{
    const auto& first = known[0];
    antenna_set taken = d_unused;
    std::string header;
    for (const auto& part : known) {
        taken |= part.antennas;
        header = header.empty() ? part.header : header;
    }
    std::optional<std::size_t> best;
    std::int64_t least_error = most_apart;
    for (std::size_t i = 0; i < d_waiting.size() && d_waiting[i].sighted <= horizon;
         ++i) {
        const auto& other = d_waiting[i];
        const auto apart = other.start - first.start;
        if ((other.antennas & taken).any() || std::abs(apart) > most_apart) {
            continue;
        }
        if (!header.empty() && !other.header.empty()) {
            if (header == other.header) {
                return i;
            }
            continue;
        }
        const auto error =
            std::abs(apart - (skew_of(other.antennas) - skew_of(first.antennas)));
        const int unknown_limit =
            header.empty() && other.header.empty() ? most_apart : near_skew;
        if (error <= std::min<std::int64_t>(least_error,
                                            d_is_apart ? timing_slack : unknown_limit)) {
            best = i;
            least_error = error;
        }
    }
    return best;
}

void antenna_matcher::learn(const entry& earlier, const entry& later)
{
    const auto skew = skew_of(earlier.antennas) + later.start - earlier.start;
    for (int q = 0; q < d_antennas; ++q) {
        d_skews[q] = later.antennas[q] ? skew : d_skews[q];
    }
    d_is_apart = true;
}

std::int64_t antenna_matcher::skew_of(antenna_set antennas) const
{
    int q = 0;
    while (q + 1 < d_antennas && !antennas[q]) {
        ++q;
    }
    return d_skews[q];
}

std::vector<std::int64_t> antenna_matcher::skews() const
{
    auto late = d_skews;
    const auto earliest = *std::min_element(late.begin(), late.end());
    for (auto& skew : late) {
        skew -= earliest;
    }
    return late;
}

} // namespace gr::uwbstc::kernel

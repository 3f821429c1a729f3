// SPDX-License-Identifier: GPL-3.0-or-later
#include "antenna_matcher.h"

namespace gr::uwbstc::kernel {
namespace {

constexpr int timing_slack = 64;
// No two bursts begin so near each other, so two searches have found the same one.
constexpr int same_burst = 256;
// A stream's first packet may wait this long, to see whether a better antenna is too far.
constexpr int first_wait = 1 << 15;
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
    const entry first = d_waiting.front();
    const auto last = horizon(first);
    // Equal headers are certain, so if they give all the antennas there is nothing to
    // wait for.
    packet found{ { first }, first.antennas, first.header };
    const auto gather = [&](bool needs_header) {
        while (const auto index = partner(found, last, needs_header)) {
            const auto& other = found.parts.emplace_back(d_waiting[*index]);
            found.antennas |= other.antennas;
            found.header = found.header.empty() ? other.header : found.header;
        }
    };
    gather(true);
    if ((found.antennas | d_unused) != d_all) {
        if (settled <= last) {
            return {};
        }
        choose_if_too_far(first, last);
        gather(false);
    }
    for (const auto& part : found.parts) {
        d_waiting.erase(
            std::find_if(d_waiting.begin(), d_waiting.end(), [&](const entry& other) {
                return other.number == part.number;
            }));
    }
    return std::move(found.parts);
}

//! The last sighting that may be of the same packet, and can be waited for.
std::int64_t antenna_matcher::horizon(const entry& first) const
{
    constexpr std::int64_t reach = most_skew + sounding::lags;
    const auto known = skews();
    const auto widest = *std::max_element(known.begin(), known.end());
    const auto expected = widest > 0 && widest <= most_skew ? widest + sounding::lags : 0;
    const std::int64_t most = d_past.empty() && widest == 0 ? first_wait : reach;
    return first.sighted + std::max(expected, std::min(first.patience, most));
}

std::optional<std::size_t> antenna_matcher::partner(const packet& known,
                                                    std::int64_t horizon,
                                                    bool needs_header) const
{
    const auto& first = known.parts[0];
    const auto own_skew = skew_of(first.antennas);
    std::int64_t length = 0;
    for (const auto& part : known.parts) {
        length = std::max(length, part.length);
    }
    for (std::size_t i = 1; i < d_waiting.size() && d_waiting[i].sighted <= horizon;
         ++i) {
        const auto& other = d_waiting[i];
        const auto apart = other.start - first.start;
        if ((other.antennas & known.antennas).any() || std::abs(apart) > most_skew) {
            continue;
        }
        if (!known.header.empty() && !other.header.empty()) {
            if (known.header == other.header) {
                return i;
            }
            continue;
        }
        if (needs_header || ((other.antennas | first.antennas) & d_unused).any()) {
            continue;
        }
        if (const auto skew = skew_of(other.antennas); skew && own_skew) {
            if (std::abs(apart - (*skew - *own_skew)) <= timing_slack) {
                return i;
            }
            continue;
        }
        // A packet that has its header is not put at risk by what may be its neighbour.
        const auto longest = std::max(length, other.length);
        if (longest == 0 || std::abs(apart) <= timing_slack ||
            longest - std::abs(apart) > most_skew) {
            return i;
        }
    }
    return {};
}

void antenna_matcher::choose_if_too_far(const entry& first, std::int64_t horizon)
{
    for (const auto& other : d_waiting) {
        if (other.sighted > horizon || first.header.empty()) {
            return;
        }
        if (other.header != first.header || other.number == first.number) {
            continue;
        }
        if ((other.antennas & first.antennas).any()) {
            return;
        }
        if (other.start - first.start > most_skew) {
            learn(first, other);
        }
    }
}

bool antenna_matcher::accept(const match& found, const std::string& header)
{
    packet whole{ found, {}, header };
    for (const auto& part : found) {
        whole.antennas |= part.antennas;
    }
    if (is_repeated(whole) || is_unused(whole)) {
        return false;
    }
    if (!header.empty()) {
        // The part whose skew is known ties the others to what has been learnt.
        const auto known =
            std::find_if(found.begin(), found.end(), [&](const entry& part) {
                return skew_of(part.antennas).has_value();
            });
        if (known != found.end() || !skew_of(d_all)) {
            for (const auto& part : found) {
                learn(known == found.end() ? found[0] : *known, part);
            }
        }
    }
    d_past.push_back(std::move(whole));
    if (d_past.size() > remembered_packets) {
        d_past.pop_front();
    }
    return true;
}

bool antenna_matcher::is_repeated(const packet& found)
{
    const auto& first = found.parts[0];
    for (auto past = d_past.rbegin(); past != d_past.rend(); ++past) {
        const auto is_same = [&](const entry& part) {
            return (part.antennas & first.antennas).any() &&
                   std::abs(first.start - part.start) < same_burst;
        };
        if (std::any_of(past->parts.begin(), past->parts.end(), is_same) &&
            (found.header.empty() || !past->header.empty())) {
            return true;
        }
        const bool is_far = first.start - past->parts[0].start > most_skew + same_burst;
        const bool shares_antennas = (past->antennas & found.antennas).any();
        const bool has_header = !found.header.empty() && found.header == past->header;
        if (has_header && !shares_antennas) {
            for (const auto& part : found.parts) {
                learn(past->parts[0], part);
                past->parts.push_back(part);
            }
            past->antennas |= found.antennas;
            return true;
        }
        // A header comes again when a transmitter restarts, or a waveform is played in a
        // loop. It is no copy if these antennas had it then, or have kept up with the
        // others since.
        if (has_header ||
            (is_far && (found.header.empty() || found.antennas == d_all ||
                        (shares_antennas && (past->antennas & ~found.antennas).any())))) {
            return false;
        }
    }
    return false;
}

bool antenna_matcher::is_unused(const packet& found)
{
    const auto start = found.parts[0].start;
    if ((found.antennas & d_unused).none()) {
        d_unanswered = found.header.empty() ? d_unanswered : std::nullopt;
        return false;
    }
    if (!found.header.empty() && !d_unanswered) {
        d_unanswered = start;
    }
    const auto all = skews();
    const auto longest = *std::max_element(all.begin(), all.end()) + most_silence;
    if ((found.antennas & ~d_unused).none() &&
        start - d_unanswered.value_or(start) <= longest) {
        return true;
    }
    d_unused.reset();
    d_unanswered.reset();
    return false;
}

void antenna_matcher::learn(const entry& earlier, const entry& later)
{
    const auto apart = later.start - earlier.start;
    const auto own = skew_of(earlier.antennas);
    const auto base = own.value_or(skew_of(later.antennas).value_or(apart) - apart);
    for (int q = 0; q < d_antennas; ++q) {
        if (earlier.antennas[q] || later.antennas[q]) {
            d_skews[q] = later.antennas[q] ? base + apart : base;
        }
    }
    if (std::abs(apart) > most_skew &&
        (d_unused & (earlier.antennas | later.antennas)).none()) {
        d_unused |= later.snr > earlier.snr ? earlier.antennas : later.antennas;
    }
}

std::optional<std::int64_t> antenna_matcher::skew_of(antenna_set antennas) const
{
    for (int q = 0; q < d_antennas; ++q) {
        if (antennas[q] && d_skews[q]) {
            return d_skews[q];
        }
    }
    return {};
}

std::vector<std::int64_t> antenna_matcher::skews() const
{
    auto earliest = skew_of(d_all).value_or(0);
    for (const auto& skew : d_skews) {
        earliest = std::min(earliest, skew.value_or(earliest));
    }
    std::vector<std::int64_t> late(d_antennas);
    for (int q = 0; q < d_antennas; ++q) {
        late[q] = d_skews[q].value_or(earliest) - earliest;
    }
    return late;
}

} // namespace gr::uwbstc::kernel

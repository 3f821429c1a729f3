// SPDX-License-Identifier: GPL-3.0-or-later
#include "burst_finder.h"

#include <numeric>

namespace gr::uwbstc::kernel {
namespace {

// Tones with less of the power leave a preamble clear, if its header can be read at all.
// The lines of our own PPM seldom have as much.
constexpr float harmful_share = 0.4F;
constexpr float least_tone_share = 0.05F;
constexpr int cleaned_piece = burst_finder::interval / 4;

// It covers a detector's error of four periods, and lies within the acquirer's reach.
constexpr int same_time = 200;

static_assert(cleaned_piece % preamble_detector::step == 0);
static_assert(burst_finder::latency >= cleaned_piece + preamble_detector::length +
                                           preamble_detector::patience + same_time);

} // namespace

void burst_finder::restart()
{
    d_antennas.assign(d_antennas.size(), {});
    d_sightings.clear();
}

std::vector<sighting> burst_finder::scan(const sample_span& samples)
{
    for (std::size_t q = 0; q < d_antennas.size(); ++q) {
        auto& state = d_antennas[q];
        const auto before = d_sightings.size();
        for (bool goes_on = true; goes_on;) {
            const auto done = state.detector.position() - samples.first;
            goes_on = advance(state, samples.antennas[q] + done, samples.count - done);
        }
        for (auto i = before; i < d_sightings.size(); ++i) {
            d_sightings[i].antennas.set(q);
        }
    }
    std::sort(
        d_sightings.begin(), d_sightings.end(), [](const auto& one, const auto& other) {
            return std::pair(one.position, one.quality) <
                   std::pair(other.position, other.quality);
        });
    std::vector<sighting> found;
    while (!d_sightings.empty() &&
           d_sightings[0].position + same_time < detectors_settled()) {
        const auto end =
            std::find_if(d_sightings.begin(), d_sightings.end(), [&](const auto& other) {
                return other.position > d_sightings[0].position + same_time;
            });
        found.push_back(*std::max_element(
            d_sightings.begin(), end, [](const auto& one, const auto& other) {
                return one.quality < other.quality;
            }));
        for (auto other = d_sightings.begin(); other != end; ++other) {
            found.back().antennas |= other->antennas;
        }
        d_sightings.erase(d_sightings.begin(), end);
    }
    return found;
}

//! Returns whether there were enough samples.
bool burst_finder::advance(antenna& state, const sample* samples, std::int64_t count)
{
    constexpr int period = preamble_detector::period, step = preamble_detector::step;
    if (state.detector.position() == state.next_look) {
        if (count < d_glance.size()) {
            return false;
        }
        const auto rough = d_glance.peaks(samples, least_tone_share);
        const auto add_share = [](float sum, const steady_tone& tone) {
            return sum + tone.share;
        };
        state.tones.clear();
        if (std::accumulate(rough.begin(), rough.end(), 0.0F, add_share) >
            harmful_share) {
            if (count < d_look.size()) {
                return false;
            }
            state.tones = d_look.find(samples);
        }
        state.next_look += interval;
    }
    if (state.tones.empty()) {
        const auto ready = std::min(count, state.next_look - state.detector.position());
        state.detector.scan(samples, static_cast<int>(ready / step * step), d_sightings);
        return ready >= step;
    }
    if (count < cleaned_piece) {
        return false;
    }
    d_cleaned.assign(samples - period, samples + cleaned_piece);
    const int before_stream = state.detector.position() == 0 ? period : 0;
    cancel_tones(
        state.tones, period + cleaned_piece - before_stream, &d_cleaned[before_stream]);
    state.detector.scan(&d_cleaned[period], cleaned_piece, d_sightings);
    return true;
}

std::int64_t burst_finder::detectors_settled() const
{
    auto least = d_antennas[0].detector.settled();
    for (const auto& state : d_antennas) {
        least = std::min(least, state.detector.settled());
    }
    return least;
}

std::int64_t burst_finder::settled() const
{
    const auto least = detectors_settled();
    return d_sightings.empty() ? least : std::min(least, d_sightings[0].position);
}

} // namespace gr::uwbstc::kernel

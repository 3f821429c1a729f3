// SPDX-License-Identifier: GPL-3.0-or-later
#include "burst_decoding.h"

namespace gr::uwbstc::kernel {
namespace {

constexpr int least_window = 2048; // more than any kernel reads in one place
static_assert(burst_search::lead > least_window + tone_reach + sounding::most_delay);

//! With a row for every antenna. Those that were not in use have zeros.
shaped_array on_all_antennas(const shaped_array& rows,
                             const acquisition& burst,
                             bool is_unscaled = false)
{
    if (rows.shape.empty()) {
        return rows;
    }
    const auto size = rows.values.size() / rows.shape[0];
    shaped_array all{ std::vector<sample>(size * burst.dc.size()), rows.shape };
    all.shape[0] = burst.dc.size();
    for (std::size_t i = 0; i < burst.antennas.size(); ++i) {
        const float scale =
            is_unscaled ? 1 / burst.scales[static_cast<Eigen::Index>(i)] : 1;
        for (std::size_t n = 0; n < size; ++n) {
            all.values[burst.antennas[i] * size + n] = scale * rows.values[i * size + n];
        }
    }
    return all;
}

signal_map front_signals(workspace& space, const arrival& heard, int length)
{
    const auto& burst = heard.found;
    const auto samples =
        space.window.heard(heard.place, { burst.start, burst.start + length });
    const auto antennas = samples.antennas.size();
    const auto& taps = burst.responses;
    const shaped_array responses{
        { taps.data(), taps.data() + taps.size() },
        { burst.antennas.size(), std::size_t(burst.tx_antennas), sounding::lags }
    };
    return { { "front",
               { { samples.antennas[0], samples.antennas[0] + antennas * length },
                 { antennas, std::size_t(length) } } },
             { "responses", on_all_antennas(responses, burst) },
             { "scales",
               on_all_antennas({ { burst.scales.begin(), burst.scales.end() },
                                 { burst.antennas.size() } },
                               burst) },
             { "dc", { { burst.dc.begin(), burst.dc.end() }, { antennas } } } };
}

} // namespace

void burst_report::drop_payload()
{
    kind.clear();
    finger_delays.clear();
    for (const char* name : { "tones", "fingers", "chips" }) {
        signals.erase(name);
    }
}

burst_decoding::burst_decoding(const burst_plan& plan, arrival heard, bool is_acquired)
    : d_heard(std::move(heard)), d_is_acquired(is_acquired),
      d_payload_start(
          plan.headers[d_heard.link && d_heard.header ? d_heard.header->format : 0]
              .payload_start)
{
    // A second acquisition may move the start, but not beyond this.
    const auto end = d_heard.found.start + sounding::most_delay + d_payload_start;
    needs = d_heard.place.needed({ d_heard.sighted - burst_search::lead, end });
}

std::optional<stretch> burst_decoding::step(workspace& space)
{
    if (!d_reader) {
        begin(space);
    } else if (const auto window = next_window()) {
        d_reader->read(space.window.corrected(d_heard.place, d_heard.found, *window));
    }
    if (const auto window = next_window()) {
        // The window after it may begin earlier, if it is a short one.
        return d_heard.place.needed({ window->first - least_window, window->end });
    }
    conclude(space.plan);
    return {};
}

void burst_decoding::begin(workspace& space)
{
    auto& burst = d_heard.found;
    const auto& link = d_heard.link;
    if (link && (!d_is_acquired || burst.tx_antennas != link->tx_antennas)) {
        burst = acquire_again(space, d_heard, link->tx_antennas);
    }
    report.start = burst.start;
    report.frequency = burst.frequency;
    report.noise = burst.noise;
    if (space.plan.keep_signals) {
        report.signals = front_signals(space, d_heard, d_payload_start);
    }
    if (link && d_heard.header) {
        d_reader = link->lend(static_cast<int>(burst.antennas.size()));
        d_reader->start(burst, d_payload_start, d_heard.header->length + check_bytes);
    }
}

std::optional<stretch> burst_decoding::next_window() const
{
    const auto batch = d_reader ? d_reader->next() : std::nullopt;
    if (!batch) {
        return {};
    }
    const auto& tones = d_heard.place.tones;
    const bool has_tones = std::any_of(
        tones.begin(), tones.end(), [](const auto& own) { return !own.empty(); });
    // Tones are followed from both sides, but no samples may come after the burst.
    const int margin = has_tones ? tone_reach : 0;
    const auto last = d_heard.found.start + d_heard.samples;
    const auto end = std::max(batch->end, std::min(batch->end + margin, last)) +
                     payload_reader::look_ahead;
    return stretch{ std::min(batch->first - payload_reader::look_ahead - margin,
                             end - least_window),
                    end };
}

void burst_decoding::conclude(const burst_plan& plan)
{
    if (!d_reader || !d_heard.header) {
        return;
    }
    const auto& header = *d_heard.header;
    const auto& burst = d_heard.found;
    for (int attempt = 0; attempt < d_reader->attempts() && !report.is_intact;
         ++attempt) {
        report.data = d_reader->decode(attempt);
        report.is_intact = header.checks(report.data);
    }
    report.data.resize(header.length);
    report.kind = header.kind;
    report.sequence = header.sequence;
    report.samples = d_heard.samples;
    report.delay = d_reader->delay();
    const float in_use =
        static_cast<float>(burst.antennas.size()) / static_cast<float>(plan.rx_antennas);
    report.signal = in_use * burst.signal;
    report.profile.resize(burst_report::profile_length);
    const auto first =
        burst.start - burst.origin - burst_report::profile_lead + sounding::lags;
    for (int k = 0; k < burst_report::profile_length; ++k) {
        report.profile[k] = in_use * (burst.profile.power[(first + k) % sounding::lags] +
                                      burst.profile.floor);
    }
    report.channel = on_all_antennas(d_reader->channel(), burst, true);
    report.antennas = burst.antennas;
    report.rx_skews = d_heard.place.skews;
    report.tx_skews = estimators::transmit_skews(burst.responses, burst.tx_antennas);
    for (const int q : burst.antennas) {
        if (auto own = distinct_frequencies(d_heard.place.tones[q]);
            own.size() > report.tones.size()) {
            report.tones = std::move(own);
        }
    }
    if (plan.keep_signals) {
        for (const auto& [name, rows] : d_reader->signals()) {
            report.signals[name] = on_all_antennas(rows, burst);
        }
        report.finger_delays = d_reader->finger_delays();
    }
    d_heard.link->give_back(static_cast<int>(burst.antennas.size()), std::move(d_reader));
}

} // namespace gr::uwbstc::kernel

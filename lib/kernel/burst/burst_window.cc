// SPDX-License-Identifier: GPL-3.0-or-later
#include "burst_window.h"

namespace gr::uwbstc::kernel {

stretch burst_place::needed(stretch window) const
{
    const auto [least, most] = std::minmax_element(skews.begin(), skews.end());
    return { window.first + *least, window.end + *most };
}

void burst_window::copy(int antenna,
                        std::int64_t first,
                        int count,
                        const std::vector<steady_tone>& tones,
                        sample* to) const
{
    const auto end = first + count;
    const auto from = std::clamp(std::max<std::int64_t>(d_held.first, 0), first, end);
    const auto until = std::clamp(d_held.end, from, end);
    std::fill(to, to + (from - first), 0.0F);
    d_store.copy(antenna, from, static_cast<int>(until - from), to + (from - first));
    cancel_tones(tones, static_cast<int>(until - from), to + (from - first));
    std::fill(to + (until - first), to + count, 0.0F);
}

sample* burst_window::rows_for(std::size_t antennas, int count)
{
    d_values.resize(std::max(d_values.size(), antennas * count));
    return d_values.data();
}

sample_span burst_window::heard(const burst_place& place, stretch window)
{
    const int count = static_cast<int>(window.end - window.first);
    sample_span span{ {}, window.first, count };
    sample* row = rows_for(place.skews.size(), count);
    for (std::size_t q = 0; q < place.skews.size(); ++q, row += count) {
        copy(static_cast<int>(q),
             window.first + place.skews[q],
             count,
             place.tones[q],
             row);
        span.antennas.push_back(row);
    }
    return span;
}

sample_span burst_window::corrected(const burst_place& place,
                                    const acquisition& burst,
                                    stretch window)
{
    constexpr int step = 256;
    const int count = static_cast<int>(window.end - window.first);
    std::array<sample, step> turns;
    fill_turns(0, -burst.frequency, step, turns.data());
    const auto first_turn = std::polar(
        1.0, -burst.frequency * static_cast<double>(window.first - burst.origin));
    const auto step_turn = std::polar(1.0, -burst.frequency * step);

    sample_span span{ {}, window.first, count };
    sample* row = rows_for(burst.antennas.size(), count);
    for (Eigen::Index i = 0; i < burst.scales.size(); ++i, row += count) {
        const int q = burst.antennas[i];
        const auto first = window.first + place.skews[q];
        // The usual case goes from the store in one pass.
        const bool is_direct = place.tones[q].empty() &&
                               first >= std::max<std::int64_t>(d_held.first, 0) &&
                               first + count <= d_held.end;
        if (!is_direct) {
            copy(q, first, count, place.tones[q], row);
        }
        auto gain = first_turn * double{ burst.scales[i] };
        for (int n = 0; n < count;) {
            const auto [from, most] = is_direct
                                          ? d_store.run_at(q, first + n)
                                          : std::pair<const sample*, int>(row + n, count);
            const int part = std::min({ most, step - n % step, count - n });
            vectors::correct(
                from, burst.dc[q], &turns[n % step], sample(gain), part, row + n);
            n += part;
            gain *= n % step == 0 ? step_turn : 1;
        }
        span.antennas.push_back(row);
    }
    return span;
}

} // namespace gr::uwbstc::kernel

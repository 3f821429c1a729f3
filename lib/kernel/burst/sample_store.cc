// SPDX-License-Identifier: GPL-3.0-or-later
#include "sample_store.h"

namespace gr::uwbstc::kernel {

sample_store::sample_store(int rx_antennas, std::size_t most_bytes)
    : d_antennas(rx_antennas),
      d_ring(most_bytes / sizeof(sample) / rx_antennas / (lead + piece))
{
}

void sample_store::restart()
{
    for (; held() > 0; ++d_first_piece) {
        d_spare.push_back(std::move(slot(d_first_piece)));
    }
    d_first_piece = d_end = 0;
}

unsigned sample_store::append(const std::vector<const sample*>& rows, int count)
{
    auto& values = slot(d_end / piece);
    if (d_end % piece == 0) {
        if (d_spare.empty()) {
            d_spare.emplace_back(d_antennas * (lead + piece));
        }
        values = std::move(d_spare.back());
        d_spare.pop_back();
        for (int q = 0; q < d_antennas; ++q) {
            sample* before = &values[q * (lead + piece)];
            if (d_end == 0) {
                std::fill_n(before, lead, 0.0F);
            } else {
                copy(q, d_end - lead, lead, before);
            }
        }
    }
    unsigned unusable = 0;
    for (int q = 0; q < d_antennas; ++q) {
        auto* to = &values[q * (lead + piece) + lead + d_end % piece];
        unusable += vectors::copy_usable(reinterpret_cast<const float*>(rows[q]),
                                         2 * count,
                                         reinterpret_cast<float*>(to));
    }
    d_end += count;
    return unusable;
}

sample_span sample_store::latest() const
{
    const auto number = (d_end - 1) / piece;
    sample_span span{ {}, number * piece - lead, d_end - number * piece + lead };
    for (int q = 0; q < d_antennas; ++q) {
        span.antennas.push_back(row(number, q) - lead);
    }
    return span;
}

void sample_store::release_before(std::int64_t position)
{
    for (; (d_first_piece + 1) * piece <= std::min(position, d_end - lead);
         ++d_first_piece) {
        d_spare.push_back(std::move(slot(d_first_piece)));
    }
}

std::pair<const sample*, int> sample_store::run_at(int antenna,
                                                   std::int64_t position) const
{
    const int offset = static_cast<int>(position % piece);
    return { row(position / piece, antenna) + offset, piece - offset };
}

void sample_store::copy(int antenna, std::int64_t first, int count, sample* to) const
{
    const auto end = first + count;
    for (auto position = first; position < end;) {
        const auto [from, most] = run_at(antenna, position);
        const auto part = std::min<std::int64_t>(end - position, most);
        to = std::copy_n(from, part, to);
        position += part;
    }
}

const sample* sample_store::row(std::int64_t number, int antenna) const
{
    return &d_ring[number % d_ring.size()][antenna * (lead + piece) + lead];
}

} // namespace gr::uwbstc::kernel

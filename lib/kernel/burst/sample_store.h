// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/sync/burst_finder.h"

#include <memory>

namespace gr::uwbstc::kernel {

/*!
 * The part of a stream that is still needed, in pieces that are used again, so that a
 * receiver which keeps up stays within the processor's cache.
 *
 * One thread appends and releases. Meanwhile any may copy what it knows to be held.
 */
class sample_store
{
public:
    sample_store(int rx_antennas, std::size_t most_bytes);

    //! The next position is 0.
    void restart();

    std::int64_t end() const { return d_end; }
    std::int64_t held() const { return d_end - d_first_piece * piece; }
    std::int64_t capacity() const
    {
        return static_cast<std::int64_t>(d_ring.size() - 1) * piece;
    }

    //! The most that the next append() takes. Less than the capacity must be held.
    int room() const { return piece - static_cast<int>(d_end % piece); }

    //! Returns how many values were unusable. They are stored as 0.
    unsigned append(const std::vector<const sample*>& rows, int count);

    //! The piece that was appended to last, as a burst_finder needs it.
    sample_span latest() const;

    void release_before(std::int64_t position);

    //! The samples from this position on that follow each other in memory, and how many
    //! do.
    std::pair<const sample*, int> run_at(int antenna, std::int64_t position) const;

    void copy(int antenna, std::int64_t first, int count, sample* to) const;

private:
    static constexpr int piece = burst_finder::interval;
    static constexpr int lead = preamble_detector::period; // of the piece before
    using storage = std::vector<sample>;

    storage& slot(std::int64_t number) { return d_ring[number % d_ring.size()]; }
    const sample* row(std::int64_t number, int antenna) const;

    int d_antennas;
    std::vector<storage> d_ring;
    std::vector<storage> d_spare;
    std::int64_t d_first_piece = 0;
    std::int64_t d_end = 0;
};

} // namespace gr::uwbstc::kernel

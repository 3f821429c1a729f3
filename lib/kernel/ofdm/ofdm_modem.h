// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/core/coder.h"
#include "kernel/core/transform.h"
#include "kernel/sync/pilot_tracker.h"
#include "kernel/sync/sample_span.h"
#include "tone_layout.h"

#include <optional>

namespace gr::uwbstc::kernel {

/*!
 * Data tones to samples. With X[k] the data, pilots and guards, and n from 0 to N - 1:
 *
 *     x[n] = gain / sqrt(N) sum over k of X[k] turn(k) exp(j 2 pi k n / N)
 *
 * The suffix's zeros follow. The antennas take the pilot tones in turn.
 */
class ofdm_modulator final : public coder
{
public:
    //! \param limit of the magnitude, after the gain
    ofdm_modulator(const tone_layout& layout, int tx_antennas, float gain, float limit);

    std::int64_t most_output_items(std::int64_t codewords) const override
    {
        return codewords * output().items;
    }

    void restart() override { d_symbol = 0; }
    int process(const void* const* in, void* const* out) override;

private:
    tone_layout d_layout;
    float d_gain;
    float d_limit;
    Eigen::ArrayXcf d_factors; // per bin
    transform d_transform;
    std::int64_t d_symbol = 0;
};

/*!
 * Samples to data tones. The `overlap` samples after a symbol are added to its start,
 * which makes the channel's convolution circular if its echoes are no longer than that:
 *
 *     Y[k] = turn(k)* / sqrt(N) sum over n < N + overlap of y[n] exp(-j 2 pi k n / N)
 *
 * So Y[k] = H[k] X[k] + noise, whose power the overlap raises by (N + overlap) / N.
 */
class ofdm_demodulator final : public coder
{
public:
    //! \param track whether to remove the drift that the pilots show
    ofdm_demodulator(const tone_layout& layout, int rx_antennas, int overlap, bool track);

    void restart() override;
    int process(const void* const* in, void* const* out) override;

    //! Begins a packet's symbols, which read() then takes from where they drift to.
    void start(std::int64_t position, int overlap);

    //! Writes the next symbols' tones. The antennas' rows lie `stride` apart.
    void
    read(const sample_span& samples, int symbols, sample* tones, std::ptrdiff_t stride);

    //! Where the symbol lies that is this many ahead, without further drift.
    std::int64_t position(int symbols) const;

    //! How late the next symbol is expected to be, in samples.
    double delay() const;

private:
    void gather(int antenna, const sample* heard, sample* tones);
    void correct(void* const* out, double known_slope);

    tone_layout d_layout;
    int d_overlap;
    std::int64_t d_start = 0;
    Eigen::ArrayXcf d_data_factors;
    Eigen::ArrayXcf d_pilot_factors;
    Eigen::ArrayXXcf d_pilots;
    Eigen::ArrayXcf d_turns; // the data factors, less a slope
    double d_turned_slope = 0;
    Eigen::ArrayXcf d_steps; // for every tone from the lowest to the highest
    transform d_transform;
    std::optional<pilot_tracker> d_tracker;
    std::int64_t d_symbol = 0;
};

} // namespace gr::uwbstc::kernel

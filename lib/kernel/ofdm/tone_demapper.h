// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/core/shaped_array.h"
#include "tone_code.h"

namespace gr::uwbstc::kernel {

//! One block as each receive antenna has it.
using received_block = std::vector<tone_block>;

/*!
 * Matches `later` = S `earlier` + noise over all antennas: with a the earlier and b the
 * later, b1 a1* + b2* a2 and b1 a2* - b2* a1, times `scale`.
 */
void match(const received_block& later,
           const received_block& earlier,
           float scale,
           tone_block& matched);

/*!
 * Tones to soft bits, which are N0 times the max-log likelihood ratio.
 *
 * Each block is R(t) = S(t) A + noise, and match() with A separates its two symbols. For
 * a differential code A is R(t-1). For a coherent one it is the channel: the mean of the
 * training blocks, or what set_csi() gave.
 */
class tone_demapper final : public coder
{
public:
    tone_demapper(const tone_code& code, int rx_antennas);

    //! The shape is (Q, tones, P), with the bands before those if there are several.
    void set_csi(const shaped_array& csi);

    void restart() override { d_position.restart(); }
    int process(const void* const* in, void* const* out) override;

    //! The blocks of the latest round.
    const std::vector<received_block>& received() const { return d_round; }

    //! The symbols of the latest data block, scaled to a mean energy near 1.
    std::vector<std::complex<float>> constellation() const;

private:
    void read_round(const void* const* in);
    void take_reference();
    void update_gains();

    tone_code d_code;
    window_position d_position;
    bool d_has_reference = false;
    std::vector<received_block> d_round;
    std::vector<received_block> d_references; // per band
    std::vector<Eigen::ArrayXf> d_gains;      // per band, for a coherent code
    tone_block d_matched;
    int d_latest_band = 0;
};

} // namespace gr::uwbstc::kernel

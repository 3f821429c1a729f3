// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "finger_decoder.h"

#include <memory>

namespace gr::uwbstc::kernel {

/*!
 * Slots are numbered n = position * P + duration. In that order the paper's matrix A is
 * a cyclic shift by one, and antenna p sends in slot (p + sum of symbols) mod PM.
 */
struct diff_ppm_code {
    diff_ppm_code(int antennas, int position_count, bool repetition);

    int tx_antennas;
    int positions;
    int step; //!< slots per unit of a symbol: P if only the position may shift, else 1

    int slots() const { return tx_antennas * positions; }
    int alphabet() const { return step == 1 ? slots() : positions; }
    int time_of(int n) const { return n % tx_antennas * positions + n / tx_antennas; }
    int wrap(int n) const { return (n + slots()) % slots(); }
};

std::unique_ptr<coder> make_diff_ppm_encoder(const diff_ppm_code& code);

/*!
 * With y[n] a block's fingers in slot n, and r[n] those of the block before, `ml` takes
 * the symbol s with the largest sum over n of y[(n + s step) mod PM] . r[n].
 *
 * `tracking` puts r = memory r + y, shifted back by the decisions, in that block's place.
 * <gnuradio/uwbstc/diff_ppm.h> has the other detectors, and the equations' source.
 *
 * A cost is twice a score's shortfall, which for `ml` is a squared distance. `tracking`
 * divides by the weight of its sum, which gives the costs of the block's absolute shift.
 * A symbol's costs then come from those of its own block and of the one before.
 */
std::unique_ptr<coder> make_diff_ppm_decoder(const diff_ppm_code& code,
                                             const finger_layout& layout,
                                             const std::string& detector,
                                             float memory,
                                             output_kind kind);

} // namespace gr::uwbstc::kernel

// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/ppm/dense_detector.h"
#include "pulse_format.h"

namespace gr::uwbstc::kernel {

/*!
 * A PPM payload whose pulses overlap each other's echoes.
 *
 * Its pilots have slots of their own, long enough to show the channel chip by chip. A
 * Rake with a finger on every chip of such a slot reads the data too, one slot after
 * another.
 */
struct dense_layout {
    static constexpr int slot_chips = 32; //!< the longest channel

    explicit dense_layout(const pulse_format& pulses);

    //! Of the pilots' length. The last run is no longer than it needs to be.
    int data_slots(int codewords) const;
    std::int64_t samples(int length) const;
    chip_layout chips() const;

    pulse_format format;
    int step; //!< chips from one position to the next
    int codeword_chips;
    pulse_frame frame;
    int run_codewords; //!< between two groups of pilots
    int batch_codewords;

private:
    //! For a run and its echoes.
    int slots_for(int codewords) const;
};

std::shared_ptr<payload_link> dense_link(const dense_layout& layout,
                                         const linear_ppm_code& code,
                                         const reader_options& options);

} // namespace gr::uwbstc::kernel

// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/ppm/decoder_factory.h"
#include "pulse_format.h"

namespace gr::uwbstc::kernel {

//! A PPM payload whose positions lie beyond each other's echoes, so that a Rake collects
//! them.
struct spaced_layout {
    explicit spaced_layout(const pulse_format& pulses);

    std::int64_t data_slots(int length) const;
    std::int64_t samples(int length) const;

    pulse_format format;
    pulse_frame frame;
    int codeword_slots;
};

std::shared_ptr<payload_link> spaced_link(const spaced_layout& layout,
                                          const decoder_factory& decoders,
                                          const reader_options& options);

} // namespace gr::uwbstc::kernel

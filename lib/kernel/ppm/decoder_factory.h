// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "finger_decoder.h"
#include "linear_ppm.h"

#include <functional>

namespace gr::uwbstc::kernel {

//! Makes decoders of one PPM code, whichever kind it is. Each takes the arguments that it
//! has.
struct decoder_factory {
    std::function<std::unique_ptr<coder>(const finger_layout& layout,
                                         const std::string& detector,
                                         const search_options& options,
                                         output_kind kind)>
        make;
};

} // namespace gr::uwbstc::kernel

// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/ofdm/ofdm_format.h"

namespace gr::uwbstc::kernel {

//! Before scrambling, it adds zeros until the burst and the code's tail fill whole
//! frames.
std::unique_ptr<coder> make_scrambler(const ofdm_format& format, int seed);
std::unique_ptr<coder> make_descrambler(const ofdm_format& format, int seed);

} // namespace gr::uwbstc::kernel

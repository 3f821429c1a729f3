// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/ofdm/ofdm_format.h"

namespace gr::uwbstc::kernel {

// The stages that only move, copy and invert bits. Their inverses add up soft bits.

std::unique_ptr<coder> make_interleaver(const ofdm_format& format);
std::unique_ptr<coder> make_deinterleaver(const ofdm_format& format);

//! On Gray-coded PSK, conjugating, negating or turning a point is such an operation.
std::unique_ptr<coder> make_spreader(const ofdm_format& format);
std::unique_ptr<coder> make_despreader(const ofdm_format& format);

} // namespace gr::uwbstc::kernel

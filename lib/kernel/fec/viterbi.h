// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "convolutional.h"

namespace gr::uwbstc::kernel {

//! A bit is final once this many follow it, which is ample even at rate 3/4.
constexpr int traceback_depth = 144;

/*!
 * Soft bits to bits. A burst must end with the tail, which is not output.
 * \param decisions `soft`, or `hard` to use only the signs
 */
std::unique_ptr<coder> make_viterbi_decoder(const convolutional_code& code,
                                            const std::string& decisions);

} // namespace gr::uwbstc::kernel

// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "convolutional.h"

namespace gr::uwbstc::kernel {

//! A bit is final once this many follow it, which is ample even at rate 3/4.
constexpr int traceback_depth = 160;

/*!
 * Soft bits to bits. A burst must end with the tail, which is not output.
 *
 * It finds the codeword with the least sum of |soft bit| over the bits that disagree with
 * their soft bit's sign. That is maximum likelihood if the soft bits are log-likelihood
 * ratios at any one scale, but for their rounding to bytes and the traceback's depth.
 *
 * \param decisions `soft`, or `hard` to use only the signs
 */
std::unique_ptr<coder> make_viterbi_decoder(const convolutional_code& code,
                                            const std::string& decisions);

} // namespace gr::uwbstc::kernel

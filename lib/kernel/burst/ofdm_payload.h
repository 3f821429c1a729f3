// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/ofdm/ofdm_format.h"
#include "payload.h"

namespace gr::uwbstc::kernel {

//! The OFDM symbols that this many bytes take, with the code's references.
int ofdm_symbols(const ofdm_format& format, int length);

/*!
 * \param detector `soft`, `hard`, or `two-pass`, whose first attempt is `soft`
 * \param track whether to follow the pilots
 */
std::unique_ptr<payload_reader> make_ofdm_reader(const ofdm_format& format,
                                                 int rx_antennas,
                                                 const std::string& detector,
                                                 bool track);

std::shared_ptr<payload_link> ofdm_link(const ofdm_format& format,
                                        const reader_options& options);

} // namespace gr::uwbstc::kernel

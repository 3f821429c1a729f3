// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "coder.h"
#include "tone_modulation.h"

#include <memory>

namespace gr::uwbstc::kernel {

//! A block lasts one OFDM symbol per transmit antenna.
struct dstfc_code {
    dstfc_code(const std::string& modulation_name, int window_blocks, int antennas);

    tone_modulation modulation;
    int window;
    int tx_antennas;

    int bits() const { return tx_antennas * modulation.bits_per_symbol(); }
};

std::unique_ptr<coder> make_dstfc_mapper(const dstfc_code& code);
std::unique_ptr<coder> make_dstfc_demapper(const dstfc_code& code, int rx_antennas);

} // namespace gr::uwbstc::kernel

// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "finger_decoder.h"

#include <memory>

namespace gr::uwbstc::kernel {

//! What one antenna sends for the symbols (a, b), with pi(m) = m xor 1.
struct alamouti_role {
    bool crossed; //!< (pi(b), a) as in eq. 6, rather than (a, b) as in eq. 5
    bool swapped; //!< sigma = pi: both pulses move to the other position of their pair
};

struct alamouti_ppm_code {
    alamouti_ppm_code(int position_count, int antennas, int feedback);

    int positions;
    std::vector<alamouti_role> roles; //!< one per transmit antenna

    int tx_antennas() const { return static_cast<int>(roles.size()); }
    int slots() const { return 2 * positions; }

    int slot_of_first(int antenna, int a) const
    {
        const auto [crossed, swapped] = roles[antenna];
        return (crossed ? positions : 0) + (a ^ int{ swapped });
    }

    int slot_of_second(int antenna, int b) const
    {
        const auto [crossed, swapped] = roles[antenna];
        return (crossed ? 0 : positions) + (b ^ int{ swapped != crossed });
    }
};

std::unique_ptr<coder> make_alamouti_ppm_encoder(const alamouti_ppm_code& code);

std::unique_ptr<coherent_decoder> make_alamouti_ppm_decoder(const alamouti_ppm_code& code,
                                                            const finger_layout& layout,
                                                            const std::string& detector);

} // namespace gr::uwbstc::kernel

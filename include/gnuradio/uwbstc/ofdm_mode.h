// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <string>

namespace gr::uwbstc {

/*!
 * \brief What the MB-OFDM stages of a link must agree on. It is modelled on ECMA-368.
 *
 * A block that is given an unsupported combination throws std::invalid_argument.
 */
struct ofdm_mode {
    //! `dstfc` or `stfc` on two antennas; `diff-ofdm` or `ofdm` on one.
    std::string scheme = "dstfc";
    //! In Mb/s at 528 MS/s: 53.3, 80, 106.7, 160, 200, 320, 400 or 480.
    double rate = 320;
    //! `bpsk`, `qpsk`, `8psk` or `dcm`. Empty means the rate's own.
    std::string modulation;
    //! The time-frequency code, 1 to 10. 0 means no hopping.
    int tfc = 0;
    //! Each band sends a reference and then `window - 1` data blocks. 0 means one
    //! reference per burst.
    int window = 25;
    //! How often a coherent scheme repeats its reference. With 0 it sends none, and the
    //! demapper must be given the channel.
    int training = 6;
    bool interleave = true;
    //! 64, 128, 256, 512 or 1024.
    int fft_size = 128;
    //! The zeros after each symbol.
    int suffix = 37;
    //! Turn each tone by a fixed angle, so that equal tones make a chirp and not a spike.
    bool chirp = true;
};

} // namespace gr::uwbstc

// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/uwbstc/coder_block.h>

namespace gr::uwbstc {

/*!
 * \brief Differential space-time-frequency code for MB-OFDM.
 *
 * In: bits, one per byte. Out: a port per antenna, 100 complex data tones per item.
 *
 * The first half of a block's bits make s1 and the rest s2. On each tone
 * W(t) = [s1 s2; -s2* s1*] W(t-1) / sqrt(2), where rows are time and columns antennas.
 * A window is W = I and then `window - 1` data blocks; a burst begins a new window. W is
 * renormalised at each step, as rounding would otherwise change its power.
 *
 * L. C. Tran, A. Mertins and T. A. Wysocki, "Unitary Differential Space-Time-Frequency
 * Codes for MB-OFDM UWB Wireless Communications", eq. 8 to 10 and section IV-B.
 */
class UWBSTC_API dstfc_mapper : virtual public coder_block
{
public:
    using sptr = std::shared_ptr<dstfc_mapper>;

    /*!
     * \param modulation `bpsk`, `qpsk`, `8psk` or `dcm`: 200, 400, 600, 400 bits a block
     * \param window blocks from one reference to the next, at least 2
     * \param tx_antennas 2; or 1 for the paper's baseline, differential PSK per tone
     * \param burst_tag key of the tag that begins a burst
     */
    static sptr make(const std::string& modulation,
                     int window,
                     int tx_antennas = 2,
                     const std::string& burst_tag = default_burst_tag);
};

/*!
 * \brief Soft demapper for dstfc_mapper, without channel knowledge.
 *
 * In: a port per receive antenna, 100 complex tones per item. Out: a float per bit, N0
 * times its max-log likelihood ratio. Positive means 1.
 *
 * With a the previous block and b the current one, D1 = b1 a1* + b2* a2 and
 * D2 = b1 a2* - b2* a1 are summed over antennas. This follows R(t) = S(t) R(t-1); the
 * paper's eq. 28 and 29 have S on the wrong side.
 */
class UWBSTC_API dstfc_demapper : virtual public coder_block
{
public:
    using sptr = std::shared_ptr<dstfc_demapper>;

    /*!
     * \param modulation as at the mapper
     * \param window as at the mapper
     * \param rx_antennas Q, from 1 to 256
     * \param tx_antennas as at the mapper
     * \param burst_tag key of the tag that begins a burst
     */
    static sptr make(const std::string& modulation,
                     int window,
                     int rx_antennas,
                     int tx_antennas = 2,
                     const std::string& burst_tag = default_burst_tag);
};

} // namespace gr::uwbstc

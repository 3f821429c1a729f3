// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/uwbstc/coder_block.h>

namespace gr::uwbstc {

/*!
 * \brief Alamouti-type PPM with positive pulses only, at one symbol per duration.
 *
 * In: symbols 0..M-1, one per byte. Out: a float port per antenna, M slots per symbol.
 *
 * For the symbols (a, b), antenna 0 sends positions (a, b) and antenna 1 sends
 * (b xor 1, a), each pulse with amplitude 1/sqrt(P). With three antennas, two of them
 * send the same signal, and `feedback = 2 * pair + swap` says which: pair 0 couples
 * antenna 2 to 0; pair 1 couples 2 to 1; pair 2 couples 1 to 0, while 2 sends
 * (b xor 1, a). With `swap`, the coupled antenna's positions are xored with 1.
 *
 * An integer on the `feedback` message port, or in a `feedback` tag, is the state from
 * the next codeword on. The encoder announces that in a `feedback` tag, and again at each
 * burst. A decoder changes state only at such a tag, and asks for a change only once
 * it has seen one, so a path that drops tags loses no data.
 *
 * C. Abou-Rjeily and M. Bkassiny, "Unipolar Space-Time Codes with Reduced Decoding
 * Complexity for TH-UWB with PPM", eq. 5, 6, 43 and 63.
 */
class UWBSTC_API alamouti_ppm_encoder : virtual public coder_block
{
public:
    using sptr = std::shared_ptr<alamouti_ppm_encoder>;

    /*!
     * \param positions M, even, from 2 to 256
     * \param tx_antennas P, 2 or 3
     * \param feedback 0 with two antennas, 0 to 5 with three
     * \param burst_tag key of the tag that begins a burst
     */
    static sptr make(int positions,
                     int tx_antennas = 2,
                     int feedback = 0,
                     const std::string& burst_tag = default_burst_tag);
};

/*!
 * \brief Coherent decoder for alamouti_ppm_encoder.
 *
 * In: a port per receive antenna, L fingers per slot. Out: symbols, one per byte.
 * With `soft`: their bits as floats, the most significant first, for viterbi_decoder.
 *
 * - `ml` maximises c1[a] + c2[b] - K (a/2 == b/2) in O(QLM). c1 and c2 add the matched
 *   outputs of the slots that a symbol would fill, and K is the energy that colliding
 *   pulses share. It departs from eq. 20 and 25, which have misprints, and from the
 *   paper's three-antenna rule, which is not ML with `swap` for M > 2.
 * - `suboptimal` combines differences within pairs of positions (eq. 28 to 36).
 *
 * Given overlapping pulses or correlated noise, `ml` searches as linear_ppm_decoder does,
 * and `suboptimal` ignores both. With `feedback_bits`, the best state for the channel is
 * published on the `feedback` port at each new channel and at each burst.
 */
class UWBSTC_API alamouti_ppm_decoder : virtual public coherent_block
{
public:
    using sptr = std::shared_ptr<alamouti_ppm_decoder>;

    /*!
     * \param positions M, as at the encoder
     * \param rx_antennas Q, from 1 to 256
     * \param fingers L, from 1 to 1024
     * \param tx_antennas P, as at the encoder
     * \param feedback as at the encoder
     * \param detector `ml` or `suboptimal`
     * \param sample_type `real` or `complex` fingers
     * \param feedback_bits 0 for no feedback; 1 to 3 with three antennas
     * \param max_nodes as for linear_ppm_decoder
     * \param cancel_echoes as for linear_ppm_decoder
     * \param burst_tag key of the tag that begins a burst
     * \param soft give soft bits in place of symbols
     */
    static sptr make(int positions,
                     int rx_antennas,
                     int fingers,
                     int tx_antennas = 2,
                     int feedback = 0,
                     const std::string& detector = "ml",
                     const std::string& sample_type = "real",
                     int feedback_bits = 0,
                     int max_nodes = default_max_nodes,
                     bool cancel_echoes = true,
                     const std::string& burst_tag = default_burst_tag,
                     bool soft = false);
};

} // namespace gr::uwbstc

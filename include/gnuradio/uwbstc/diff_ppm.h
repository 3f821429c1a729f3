// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/uwbstc/coder_block.h>

namespace gr::uwbstc {

/*!
 * \brief Differential space-time PPM, for a receiver without channel knowledge.
 *
 * In: symbols 0..PM-1, one per byte. Out: a float port per antenna, PM slots per symbol.
 * Each burst begins with a reference block.
 *
 * With s the sum of the burst's symbols so far and n = (p + s) mod PM, antenna p sends
 * one unit pulse, at position n / P of symbol duration n mod P.
 *
 * C. Abou-Rjeily, "Unitary Space-Time Pulse Position Modulation for Differential
 * Unipolar MIMO IR-UWB Communications", eq. 4 to 7.
 */
class UWBSTC_API diff_ppm_encoder : virtual public coder_block
{
public:
    using sptr = std::shared_ptr<diff_ppm_encoder>;

    /*!
     * \param tx_antennas P, at least 1
     * \param positions M, at least 2, with PM at most 256
     * \param repetition the paper's baseline: symbols 0..M-1, which shift only the
     * position
     * \param burst_tag key of the tag that begins a burst
     */
    static sptr make(int tx_antennas,
                     int positions,
                     bool repetition = false,
                     const std::string& burst_tag = default_burst_tag);
};

/*!
 * \brief Decoder for diff_ppm_encoder.
 *
 * In: a port per receive antenna, L fingers per slot. Out: symbols, one per byte.
 * With `soft`: their bits as floats, the most significant first, for viterbi_decoder.
 *
 * - `ml` correlates each block with every cyclic shift of the one before (eq. 18).
 * - `simplified` keeps each duration's strongest slot, and finds the shift in time
 *   before the shift in position (eq. 41, 48, 49, 52). It follows eq. 51, because eq. 50
 *   swaps the two blocks. It fails when the antennas' channels are equal.
 * - `peak` maximises eq. 44 over the same slots, at the same cost, without that fault.
 * - `tracking` is not in the paper. It correlates with a running sum of past blocks,
 *   aligned by its own decisions, which is a cleaner reference than one block.
 */
class UWBSTC_API diff_ppm_decoder : virtual public coder_block
{
public:
    using sptr = std::shared_ptr<diff_ppm_decoder>;
    static constexpr float default_memory = 0.97F;

    /*!
     * \param tx_antennas P, as at the encoder
     * \param positions M, as at the encoder
     * \param rx_antennas Q, from 1 to 256
     * \param fingers L, from 1 to 1024
     * \param detector `ml`, `simplified`, `peak` or `tracking`
     * \param sample_type `real` or `complex` fingers
     * \param memory share of its sum that `tracking` keeps per block; 0.9 suits motion
     * \param repetition as at the encoder
     * \param burst_tag key of the tag that begins a burst
     * \param soft give soft bits in place of symbols
     */
    static sptr make(int tx_antennas,
                     int positions,
                     int rx_antennas,
                     int fingers,
                     const std::string& detector = "ml",
                     const std::string& sample_type = "real",
                     float memory = default_memory,
                     bool repetition = false,
                     const std::string& burst_tag = default_burst_tag,
                     bool soft = false);
};

} // namespace gr::uwbstc

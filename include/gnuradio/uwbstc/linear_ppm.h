// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/uwbstc/coder_block.h>

namespace gr::uwbstc {

/*!
 * \brief A linear PPM-PAM code.
 *
 * Entry (p, t, m, k, d) of the dispersion is what antenna p sends at position m of
 * duration t for dimension d of symbol k. Symbol value s is dimension s / A, with the
 * amplitude 2 (s mod A) + 1 - A, or 1 when A = 1. The blocks do not rescale it.
 */
struct dispersion_code {
    std::vector<double> dispersion; //!< in C order
    std::vector<std::size_t>
        shape;          //!< antennas, durations, positions, symbols, dimensions
    int amplitudes = 1; //!< A
};

/*!
 * \brief Encoder for any linear PPM-PAM code.
 *
 * In: symbols, one per byte. Out: a float port per antenna, M slots per duration.
 */
class UWBSTC_API linear_ppm_encoder : virtual public coder_block
{
public:
    using sptr = std::shared_ptr<linear_ppm_encoder>;

    static sptr make(const dispersion_code& code,
                     const std::string& burst_tag = default_burst_tag);
};

/*!
 * \brief Maximum-likelihood decoder for linear_ppm_encoder.
 *
 * In: a port per receive antenna, L fingers per slot. Out: symbols, one per byte.
 * With `soft`: their bits as floats, the most significant first, for viterbi_decoder.
 *
 * It is exact for any channel, also a singular one, and factorises once per channel.
 * Symbols that the channel leaves independent are decided one by one; others by a sphere
 * decoder. Unlike eq. 38 of C. Abou-Rjeily, "Pulse Antenna Permutation and Pulse Antenna
 * Modulation", it keeps the energy term, which matters where positions overlap.
 */
class UWBSTC_API linear_ppm_decoder : virtual public coherent_block
{
public:
    using sptr = std::shared_ptr<linear_ppm_decoder>;

    /*!
     * \param code as at the encoder
     * \param rx_antennas Q, from 1 to 256
     * \param fingers L, from 1 to 1024
     * \param sample_type `real` or `complex` fingers
     * \param max_nodes a search stops here, with its best codeword so far
     * \param cancel_echoes subtract earlier codewords, and suppress later ones
     * \param burst_tag key of the tag that begins a burst
     * \param soft give soft bits in place of symbols
     */
    static sptr make(const dispersion_code& code,
                     int rx_antennas,
                     int fingers,
                     const std::string& sample_type = "real",
                     int max_nodes = default_max_nodes,
                     bool cancel_echoes = true,
                     const std::string& burst_tag = default_burst_tag,
                     bool soft = false);

    //! The nodes that all searches so far have visited.
    virtual std::uint64_t visited_nodes() const = 0;
};

} // namespace gr::uwbstc

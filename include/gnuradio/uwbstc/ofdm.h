// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/uwbstc/coder_block.h>
#include <gnuradio/uwbstc/ofdm_mode.h>

/*!
 * \file
 * The stages of MB-OFDM, in the order of a link:
 *
 * ofdm_scrambler, convolutional_encoder, ofdm_interleaver, ofdm_spreader, ofdm_mapper;
 * ofdm_demapper, ofdm_despreader, ofdm_deinterleaver, viterbi_decoder, ofdm_descrambler.
 *
 * Bits are one per byte. Soft bits are floats, and positive means 1. An item of tones
 * holds the data tones of one OFDM symbol.
 */

namespace gr::uwbstc {

/*!
 * \brief Adds the sequence x[n] = x[n-14] xor x[n-15] to bits, from each burst's start.
 *
 * It first fills the burst with zeros, so that it takes whole frames after coding.
 */
class UWBSTC_API ofdm_scrambler : virtual public coder_block
{
public:
    using sptr = std::shared_ptr<ofdm_scrambler>;

    //! \param seed from 0 to 3
    static sptr make(const ofdm_mode& mode,
                     int seed = 0,
                     const std::string& burst_tag = default_burst_tag);
};

//! \brief Undoes ofdm_scrambler. The zeros that filled the burst stay.
class UWBSTC_API ofdm_descrambler : virtual public coder_block
{
public:
    using sptr = std::shared_ptr<ofdm_descrambler>;
    static sptr make(const ofdm_mode& mode,
                     int seed = 0,
                     const std::string& burst_tag = default_burst_tag);
};

/*!
 * \brief Interleaves coded bits across six OFDM symbols, across tones, and by a cyclic
 * shift per symbol. It fills a burst's last frame with zeros, even if the mode is not
 * interleaved.
 */
class UWBSTC_API ofdm_interleaver : virtual public coder_block
{
public:
    using sptr = std::shared_ptr<ofdm_interleaver>;
    static sptr make(const ofdm_mode& mode,
                     const std::string& burst_tag = default_burst_tag);
};

//! \brief Undoes ofdm_interleaver, on soft bits.
class UWBSTC_API ofdm_deinterleaver : virtual public coder_block
{
public:
    using sptr = std::shared_ptr<ofdm_deinterleaver>;
    static sptr make(const ofdm_mode& mode,
                     const std::string& burst_tag = default_burst_tag);
};

/*!
 * \brief Repeats bits in frequency and in time, as the mode's rate asks.
 *
 * It outputs the bits of the repeated points, so that the space-time code comes after
 * the spreading.
 */
class UWBSTC_API ofdm_spreader : virtual public coder_block
{
public:
    using sptr = std::shared_ptr<ofdm_spreader>;
    static sptr make(const ofdm_mode& mode,
                     const std::string& burst_tag = default_burst_tag);
};

//! \brief Adds up the soft bits that ofdm_spreader repeated.
class UWBSTC_API ofdm_despreader : virtual public coder_block
{
public:
    using sptr = std::shared_ptr<ofdm_despreader>;
    static sptr make(const ofdm_mode& mode,
                     const std::string& burst_tag = default_burst_tag);
};

/*!
 * \brief Bits to tones, on a port per antenna, for the mode's scheme.
 *
 * `dstfc` is as dstfc_mapper, with a chain for each band. `stfc` sends each S itself,
 * and not the product. `diff-ofdm` and `ofdm` are the same on one antenna.
 */
class UWBSTC_API ofdm_mapper : virtual public coder_block
{
public:
    using sptr = std::shared_ptr<ofdm_mapper>;
    static sptr make(const ofdm_mode& mode,
                     const std::string& burst_tag = default_burst_tag);
};

/*!
 * \brief Tones, on a port per antenna, to N0 times each bit's max-log likelihood ratio.
 *
 * The message port `constellation` gives a PDU of equalised symbols ten times a second.
 */
class UWBSTC_API ofdm_demapper : virtual public coder_block
{
public:
    using sptr = std::shared_ptr<ofdm_demapper>;
    static sptr make(const ofdm_mode& mode,
                     int rx_antennas,
                     const std::string& burst_tag = default_burst_tag);

    /*!
     * For a coherent mode without training. A `csi` tag does the same.
     *
     * \param values each tone's gain, in C order
     * \param shape (Q, tones, P), or (bands, Q, tones, P) from the lowest band in use
     */
    virtual void set_csi(const std::vector<gr_complex>& values,
                         const std::vector<std::size_t>& shape) = 0;
};

/*!
 * \brief Decodes a differential scheme twice. It replaces the stages from ofdm_demapper
 * to viterbi_decoder.
 *
 * The first pass's bits are encoded again. The blocks before and after each block can
 * then be averaged into references with less noise.
 */
class UWBSTC_API ofdm_two_pass_decoder : virtual public coder_block
{
public:
    using sptr = std::shared_ptr<ofdm_two_pass_decoder>;
    static constexpr float default_memory = 0.4F;

    //! \param memory the weight of a block relative to the next nearer one, from 0 to 1
    static sptr make(const ofdm_mode& mode,
                     int rx_antennas,
                     float memory = default_memory,
                     const std::string& burst_tag = default_burst_tag);
};

} // namespace gr::uwbstc

// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/uwbstc/coder_block.h>

namespace gr::uwbstc {

/*!
 * \brief The K = 7 convolutional code of ECMA-368.
 *
 * In: bits, one per byte. Out: coded bits. The generators are 133, 165 and 171 in octal.
 * A burst starts in state 0, and gets six zero tail bits at its end.
 */
class UWBSTC_API convolutional_encoder : virtual public coder_block
{
public:
    using sptr = std::shared_ptr<convolutional_encoder>;

    //! \param code_rate `1/3`, or punctured to `1/2`, `5/8` or `3/4`
    static sptr make(const std::string& code_rate = "1/2",
                     const std::string& burst_tag = default_burst_tag);
};

/*!
 * \brief Viterbi decoder for convolutional_encoder.
 *
 * In: soft bits of any scale; positive means 1. Out: bits, without each burst's tail.
 */
class UWBSTC_API viterbi_decoder : virtual public coder_block
{
public:
    using sptr = std::shared_ptr<viterbi_decoder>;

    /*!
     * \param code_rate as at the encoder
     * \param decisions `soft`, or `hard` to use only the signs
     * \param burst_tag key of the tag that begins a burst
     */
    static sptr make(const std::string& code_rate = "1/2",
                     const std::string& decisions = "soft",
                     const std::string& burst_tag = default_burst_tag);
};

} // namespace gr::uwbstc

// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/core/coder.h"

#include <array>
#include <memory>
#include <string>
#include <vector>

namespace gr::uwbstc::kernel {

/*!
 * The K = 7, rate 1/3 code of ECMA-368, and its punctured forms.
 *
 * Output i at step n is the xor over k of g[i][k] x[n - k], with the generators g = 133,
 * 165 and 171 in octal. Puncturing sends only the outputs in `kept[n mod period]`.
 */
struct convolutional_code {
    static constexpr int tail_bits = 6;
    //! The kernels' codeword, a multiple of every puncturing period.
    static constexpr int chunk_bits = 1200;
    //! Reversed, so that the lowest bit taps the newest input.
    static constexpr std::array<unsigned, 3> generators{ 0155, 0127, 0117 };

    explicit convolutional_code(const std::string& code_rate);

    //! Outputs A, B and C as bits 0, 1 and 2, for seven inputs with the newest in bit 0.
    static constexpr unsigned outputs(unsigned inputs)
    {
        unsigned bits = 0;
        for (unsigned i = 0; i < generators.size(); ++i) {
            for (unsigned taps = inputs & generators[i]; taps != 0; taps >>= 1) {
                bits ^= (taps & 1) << i;
            }
        }
        return bits;
    }

    int period() const { return static_cast<int>(kept.size()); }
    int coded_bits(int bits) const;

    std::vector<unsigned> kept; //!< a mask of the outputs, for each bit of the period
};

//! Ends each burst with the tail.
std::unique_ptr<coder> make_convolutional_encoder(const convolutional_code& code);

} // namespace gr::uwbstc::kernel

// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/core/coder.h"
#include "tone_modulation.h"

#include <Eigen/Core>
#include <array>
#include <memory>
#include <vector>

namespace gr::uwbstc::kernel {

//! A row per tone, and a column per OFDM symbol. With one antenna the second stays zero.
using tone_block = Eigen::Array<std::complex<float>, Eigen::Dynamic, 2>;

/*!
 * Alamouti's code on each tone, or plain modulation on one antenna; differential or
 * coherent. With a row per OFDM symbol and a column per antenna, a tone's block is
 *
 *     S = [s1, s2; -s2*, s1*] / sqrt(2)
 *
 * A coherent code sends S. A differential one sends W(t) = S(t) W(t-1). Each window
 * begins with the identity, as the reference or as training, if there is any.
 *
 * A block takes successive visits to one band, one for each antenna. A round is the
 * shortest run of OFDM symbols that is made of whole blocks, and is the kernels'
 * codeword.
 */
struct tone_code {
    struct block_place {
        int band;
        std::array<int, 2> symbols;
    };

    /*!
     * \param hops the band of each symbol, numbered from 0; the list repeats
     * \param training_rounds for a coherent code. Negative means differential.
     */
    tone_code(const tone_modulation& tones,
              int window_rounds,
              int antennas,
              const std::vector<int>& hops = { 0 },
              int training_rounds = -1);

    int bits() const { return symbols * modulation.bits_per_symbol(); }
    int symbol_size() const { return modulation.tones() * int{ sizeof(float) } * 2; }
    tone_block zeros() const { return tone_block::Zero(modulation.tones(), 2); }

    //! The first row of S, at unit norm if differential, from the bits of a round.
    void map(const std::uint8_t* round, const block_place& place, tone_block& data) const;

    //! Writes the block's part of a round's soft bits, and spoils `matched`.
    void demap(tone_block& matched,
               const float* gains,
               const block_place& place,
               float* round) const;

    tone_modulation modulation;
    int window;
    int tx_antennas;
    bool differential;
    int references; //!< rounds at the start of each window
    int bands;
    int symbols = 0; //!< in a round
    std::vector<block_place> blocks;
};

//! Tells the rounds of a burst apart.
class window_position
{
public:
    explicit window_position(const tone_code& code)
        : d_references(code.references), d_data(code.window - 1)
    {
    }

    bool at_start() const { return d_round == 0; }
    bool at_reference() const { return d_round < d_references; }
    void advance() { d_round = (d_round + 1) % (d_references + d_data); }
    void restart() { d_round = 0; }

private:
    std::int64_t d_references;
    std::int64_t d_data;
    std::int64_t d_round = 0;
};

std::unique_ptr<coder> make_tone_mapper(const tone_code& code);

} // namespace gr::uwbstc::kernel

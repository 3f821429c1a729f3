// SPDX-License-Identifier: GPL-3.0-or-later
#include "tone_code.h"

#include "kernel/core/arguments.h"
#include "tone_vectors.h"

#include <algorithm>
#include <limits>

namespace gr::uwbstc::kernel {
namespace {

// The MUX, which is its own inverse. It puts both halves of a DCM pair on one tone,
// where their energies add up to a constant and so keep the block unitary.
void multiplex(tone_block& block)
{
    const auto half = block.rows() / 2;
    block.col(0).tail(half).swap(block.col(1).head(half));
}

class mapper final : public coder
{
public:
    explicit mapper(const tone_code& code)
        : coder({ 1, code.bits(), 1 },
                { code.tx_antennas, code.symbols, code.symbol_size() },
                remainder::pad),
          d_code(code), d_position(code), d_bits(code.bits()), d_data(code.zeros()),
          d_sent(code.bands, d_data)
    {
    }

    std::int64_t most_output_items(std::int64_t codewords) const override
    {
        const auto windows = codewords / (d_code.window - 1) + 1;
        return (codewords + windows * d_code.references) * d_code.symbols;
    }

    void restart() override { d_position.restart(); }

    int process(const void* const* in, void* const* out) override
    {
        int written = 0;
        for (; d_position.at_reference(); d_position.advance()) {
            for (const auto& place : d_code.blocks) {
                d_sent[place.band].col(0).setOnes();
                d_sent[place.band].col(1).setZero();
                write(d_sent[place.band], place, out, written);
            }
            written += d_code.symbols;
        }
        d_position.advance();
        read_bits(in[0], d_code.bits(), d_bits.data());
        for (const auto& place : d_code.blocks) {
            d_code.map(d_bits.data(), place, d_data);
            if (d_code.differential) {
                // Eq. 10.
                vectors::turn_blocks(
                    d_data.data(), d_code.modulation.tones(), d_sent[place.band].data());
            }
            write(d_code.differential ? d_sent[place.band] : d_data, place, out, written);
        }
        return written + d_code.symbols;
    }

private:
    void write(const tone_block& row,
               const tone_code::block_place& place,
               void* const* out,
               int start) const
    {
        const auto symbol = [&](int antenna, int t) {
            return Eigen::ArrayXcf::Map(static_cast<std::complex<float>*>(out[antenna]) +
                                            (start + place.symbols[t]) * row.rows(),
                                        row.rows());
        };
        symbol(0, 0) = row.col(0);
        if (d_code.tx_antennas == 2) {
            symbol(1, 0) = row.col(1);
            symbol(0, 1) = -row.col(1).conjugate();
            symbol(1, 1) = row.col(0).conjugate();
        }
    }

    tone_code d_code;
    window_position d_position;
    std::vector<std::uint8_t> d_bits;
    tone_block d_data;
    std::vector<tone_block> d_sent; // each band's first row of W, which gives the second
};

} // namespace

tone_code::tone_code(const tone_modulation& tones,
                     int window_rounds,
                     int antennas,
                     const std::vector<int>& hops,
                     int training_rounds)
    : modulation(tones),
      window(checked_range("window", window_rounds, 2, std::numeric_limits<int>::max())),
      tx_antennas(checked_range("tx_antennas", antennas, 1, 2)),
      differential(training_rounds < 0), references(differential ? 1 : training_rounds),
      bands(*std::max_element(hops.begin(), hops.end()) + 1)
{
    if (modulation.is_dcm() && differential && tx_antennas == 1) {
        throw std::invalid_argument("modulation 'dcm' needs tx_antennas = 2; with 1, use "
                                    "'bpsk', 'qpsk' or '8psk'");
    }
    std::vector<std::vector<int>> visits(bands);
    do {
        for (const int band : hops) {
            visits[band].push_back(symbols++);
            if (static_cast<int>(visits[band].size()) == tx_antennas) {
                blocks.push_back({ band, { visits[band].front(), visits[band].back() } });
                visits[band].clear();
            }
        }
    } while (static_cast<int>(blocks.size()) * tx_antennas < symbols);
}

void tone_code::map(const std::uint8_t* round,
                    const block_place& place,
                    tone_block& data) const
{
    for (int t = 0; t < tx_antennas; ++t) {
        modulation.map(round + place.symbols[t] * modulation.bits_per_symbol(),
                       data.col(t).data());
    }
    if (modulation.is_dcm() && differential) {
        multiplex(data);
    }
    data *= 1 / std::sqrt(static_cast<float>(tx_antennas));
}

void tone_code::demap(tone_block& matched,
                      const float* gains,
                      const block_place& place,
                      float* round) const
{
    if (modulation.is_dcm() && differential) {
        multiplex(matched);
    }
    for (int t = 0; t < tx_antennas; ++t) {
        modulation.demap(matched.col(t).data(),
                         gains,
                         round + place.symbols[t] * modulation.bits_per_symbol());
    }
}

std::unique_ptr<coder> make_tone_mapper(const tone_code& code)
{
    return std::make_unique<mapper>(code);
}

} // namespace gr::uwbstc::kernel

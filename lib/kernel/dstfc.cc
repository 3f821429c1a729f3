// SPDX-License-Identifier: GPL-3.0-or-later
#include "dstfc.h"

#include "arguments.h"

#include <Eigen/Core>
#include <limits>
#include <vector>

namespace gr::uwbstc::kernel {
namespace {

//! A column per OFDM symbol of a block. With one antenna the second stays zero.
template <class Real>
using tone_block = Eigen::Array<std::complex<Real>, data_tones, 2>;

constexpr int symbol_size = data_tones * sizeof(std::complex<float>);

// The MUX, which is its own inverse. It puts both halves of a DCM pair on one tone,
// where their energies add up to a constant and so keep the block unitary.
template <class Real>
void multiplex(tone_block<Real>& block)
{
    block.col(0).tail(data_tones / 2).swap(block.col(1).head(data_tones / 2));
}

class mapper final : public coder
{
public:
    explicit mapper(const dstfc_code& code)
        : coder({ 1, code.bits(), 1 },
                { code.tx_antennas, code.tx_antennas, symbol_size },
                remainder::pad),
          d_code(code), d_bits(code.bits())
    {
    }

    void restart() override { d_blocks_left = 0; }

    int process(const void* const* in, void* const* out) override
    {
        int written = 0;
        if (d_blocks_left == 0) {
            d_blocks_left = d_code.window - 1;
            d_sent.col(0).setOnes();
            d_sent.col(1).setZero();
            written = write_block(out, written);
        }
        --d_blocks_left;
        read_block(static_cast<const std::uint8_t*>(in[0]));
        advance();
        return write_block(out, written);
    }

private:
    void read_block(const std::uint8_t* bits)
    {
        for (std::size_t i = 0; i < d_bits.size(); ++i) {
            d_bits[i] = static_cast<std::uint8_t>(read_symbol(bits[i], 2));
        }
        for (int t = 0; t < d_code.tx_antennas; ++t) {
            d_code.modulation.map(&d_bits[t * d_code.modulation.bits_per_symbol()],
                                  d_data.col(t).data());
        }
        if (d_code.modulation.is_dcm()) {
            multiplex(d_data);
        }
    }

    // Eq. 10. Dividing by the actual norm, not by eq. 8's sqrt(2), stops any drift.
    void advance()
    {
        for (int k = 0; k < data_tones; ++k) {
            const auto s1 = d_data(k, 0);
            const auto s2 = d_data(k, 1);
            const auto w1 = s1 * d_sent(k, 0) - s2 * std::conj(d_sent(k, 1));
            const auto w2 = s1 * d_sent(k, 1) + s2 * std::conj(d_sent(k, 0));
            const double scale = 1 / std::sqrt(std::norm(w1) + std::norm(w2));
            d_sent(k, 0) = scale * w1;
            d_sent(k, 1) = scale * w2;
        }
    }

    int write_block(void* const* out, int start) const
    {
        using tone = std::complex<float>;
        const auto symbol = [&](int antenna, int t) {
            return Eigen::Map<Eigen::Array<tone, data_tones, 1>>(
                static_cast<tone*>(out[antenna]) + (start + t) * data_tones);
        };
        symbol(0, 0) = d_sent.col(0).cast<tone>();
        if (d_code.tx_antennas == 2) {
            symbol(1, 0) = d_sent.col(1).cast<tone>();
            symbol(0, 1) = -symbol(1, 0).conjugate();
            symbol(1, 1) = symbol(0, 0).conjugate();
        }
        return start + d_code.tx_antennas;
    }

    dstfc_code d_code;
    int d_blocks_left = 0;
    std::vector<std::uint8_t> d_bits;
    tone_block<double> d_data = tone_block<double>::Zero();
    tone_block<double> d_sent; // the first row of W, which determines the second
};

class demapper final : public coder
{
public:
    demapper(const dstfc_code& code, int rx_antennas)
        : coder({ rx_antennas, code.tx_antennas, symbol_size },
                { 1, code.bits(), sizeof(float) },
                remainder::drop),
          d_code(code), d_current(rx_antennas, tone_block<float>::Zero()),
          d_previous(d_current)
    {
    }

    void restart() override { d_blocks_left = 0; }

    int process(const void* const* in, void* const* out) override
    {
        d_previous.swap(d_current);
        for (std::size_t q = 0; q < d_current.size(); ++q) {
            read_samples(static_cast<const float*>(in[q]),
                         2 * data_tones * d_code.tx_antennas,
                         reinterpret_cast<float*>(d_current[q].data()));
        }
        if (d_blocks_left == 0) {
            d_blocks_left = d_code.window - 1;
            return 0;
        }
        --d_blocks_left;
        const auto matched = combine();
        auto* soft = static_cast<float*>(out[0]);
        for (int t = 0; t < d_code.tx_antennas; ++t) {
            d_code.modulation.demap(matched.col(t).data(),
                                    soft + t * d_code.modulation.bits_per_symbol());
        }
        return d_code.bits();
    }

private:
    // From R(t) = S(t) R(t-1) + noise, scaled so that soft bits are N0 times the LLR.
    tone_block<float> combine() const
    {
        tone_block<float> matched = tone_block<float>::Zero();
        for (std::size_t q = 0; q < d_current.size(); ++q) {
            const auto& a = d_previous[q];
            const auto& b = d_current[q];
            matched.col(0) += b.col(0) * a.col(0).conjugate();
            matched.col(0) += b.col(1).conjugate() * a.col(1);
            matched.col(1) += b.col(0) * a.col(1).conjugate();
            matched.col(1) -= b.col(1).conjugate() * a.col(0);
        }
        if (d_code.modulation.is_dcm()) {
            multiplex(matched);
        }
        return matched / std::sqrt(static_cast<float>(d_code.tx_antennas));
    }

    dstfc_code d_code;
    int d_blocks_left = 0;
    std::vector<tone_block<float>> d_current;
    std::vector<tone_block<float>> d_previous;
};

} // namespace

dstfc_code::dstfc_code(const std::string& modulation_name,
                       int window_blocks,
                       int antennas)
    : modulation(modulation_name),
      window(checked_range("window", window_blocks, 2, std::numeric_limits<int>::max())),
      tx_antennas(checked_range("tx_antennas", antennas, 1, 2))
{
    if (modulation.is_dcm() && tx_antennas == 1) {
        throw std::invalid_argument("modulation 'dcm' needs tx_antennas = 2; with 1, use "
                                    "'bpsk', 'qpsk' or '8psk'");
    }
}

std::unique_ptr<coder> make_dstfc_mapper(const dstfc_code& code)
{
    return std::make_unique<mapper>(code);
}

std::unique_ptr<coder> make_dstfc_demapper(const dstfc_code& code, int rx_antennas)
{
    return std::make_unique<demapper>(
        code, checked_range("rx_antennas", rx_antennas, 1, max_rx_antennas));
}

} // namespace gr::uwbstc::kernel

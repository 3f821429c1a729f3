// SPDX-License-Identifier: GPL-3.0-or-later
#include "finger_decoder.h"

#include "arguments.h"

#include <algorithm>

namespace gr::uwbstc::kernel {
namespace {

std::string shape_text(const std::vector<std::size_t>& shape)
{
    std::string text;
    for (const auto size : shape) {
        text += (text.empty() ? "" : ", ") + std::to_string(size);
    }
    return "(" + text + ")";
}

} // namespace

finger_layout::finger_layout(int antennas, int count, const std::string& sample_type)
    : rx_antennas(checked_range("rx_antennas", antennas, 1, max_rx_antennas)),
      fingers(checked_range("fingers", count, 1, max_fingers)),
      is_complex(checked_choice<bool>(
          "sample_type", sample_type, { { "real", false }, { "complex", true } }))
{
}

finger_decoder::finger_decoder(const finger_layout& layout, int slots, int symbols)
    : coder({ layout.rx_antennas, slots, layout.per_antenna() * int{ sizeof(float) } },
            { 1, symbols, 1 },
            remainder::drop),
      d_layout(layout)
{
}

void finger_decoder::read_slot(const void* const* in, int slot, float* to)
{
    const int size = d_layout.per_antenna();
    for (int q = 0; q < d_layout.rx_antennas; ++q) {
        read_samples(static_cast<const float*>(in[q]) + slot * size, size, to + q * size);
    }
}

coherent_decoder::coherent_decoder(const finger_layout& layout,
                                   int tx_antennas,
                                   int slots,
                                   int symbols)
    : finger_decoder(layout, slots, symbols), d_tx_antennas(tx_antennas),
      d_codeword(layout.per_slot(), slots)
{
}

void coherent_decoder::check(const csi_array& csi) const
{
    const std::vector<std::size_t> shape{ static_cast<std::size_t>(layout().rx_antennas),
                                          static_cast<std::size_t>(layout().fingers),
                                          static_cast<std::size_t>(d_tx_antennas) };
    if (csi.values.size() != shape[0] * shape[1] * shape[2] ||
        (csi.shape.size() != 1 && csi.shape != shape)) {
        throw std::invalid_argument(
            "csi must have shape (rx_antennas, fingers, tx_antennas) = " +
            shape_text(shape) + ", not " + shape_text(csi.shape));
    }
    for (const auto& value : csi.values) {
        if (!is_usable(value.real()) || !is_usable(value.imag())) {
            throw std::invalid_argument("csi must hold no NaN, Inf or value beyond 1e12");
        }
        if (value.imag() != 0 && !layout().is_complex) {
            throw std::invalid_argument("csi must be real, as sample_type is 'real'");
        }
    }
}

void coherent_decoder::set_csi(const csi_array& csi)
{
    check(csi);
    Eigen::MatrixXf channel(layout().per_slot(), d_tx_antennas);
    auto value = csi.values.begin();
    for (int row = 0; row < channel.rows(); row += layout().is_complex ? 2 : 1) {
        for (int p = 0; p < d_tx_antennas; ++p, ++value) {
            channel(row, p) = value->real();
            if (layout().is_complex) {
                channel(row + 1, p) = value->imag();
            }
        }
    }
    prepare(channel);
    d_has_csi = true;
}

int coherent_decoder::process(const void* const* in, void* const* out)
{
    auto* symbols = static_cast<std::uint8_t*>(out[0]);
    for (int slot = 0; slot < d_codeword.cols(); ++slot) {
        read_slot(in, slot, d_codeword.col(slot).data());
    }
    if (d_has_csi) {
        decide(d_codeword, symbols);
    } else {
        count(missing_csi);
        std::fill_n(symbols, output().items, 0);
    }
    return output().items;
}

} // namespace gr::uwbstc::kernel

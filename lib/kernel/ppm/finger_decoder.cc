// SPDX-License-Identifier: GPL-3.0-or-later
#include "finger_decoder.h"

#include "finger_vectors.h"
#include "kernel/core/arguments.h"

#include <numeric>

namespace gr::uwbstc::kernel {
namespace {

port_layout output_port(int symbols, int alphabet, output_kind kind)
{
    if (kind == output_kind::symbols) {
        return { 1, symbols, 1 };
    }
    const int each = kind == output_kind::bits ? bits_of_alphabet(alphabet) : alphabet;
    return { 1, symbols * each, sizeof(float) };
}

} // namespace

finger_layout::finger_layout(int antennas, int count, const std::string& sample_type)
    : rx_antennas(checked_range("rx_antennas", antennas, 1, max_rx_antennas)),
      fingers(checked_range("fingers", count, 1, max_fingers)),
      is_complex(checked_choice<bool>(
          "sample_type", sample_type, { { "real", false }, { "complex", true } }))
{
}

finger_decoder::finger_decoder(
    const finger_layout& layout, int slots, int symbols, int alphabet, output_kind kind)
    : coder({ layout.rx_antennas, slots, layout.per_antenna() * int{ sizeof(float) } },
            output_port(symbols, alphabet, kind),
            remainder::drop),
      d_order(slots), d_layout(layout), d_symbols(symbols), d_alphabet(alphabet),
      d_kind(kind), d_costs(kind == output_kind::bits ? symbols * alphabet : 0)
{
    std::iota(d_order.begin(), d_order.end(), 0);
}

void finger_decoder::finish_costs(void* out) const
{
    if (d_kind == output_kind::bits) {
        soft_bits(d_costs.data(), d_symbols, d_alphabet, static_cast<float*>(out));
    }
}

void finger_decoder::read_slots(const void* const* in, float* to, int codewords)
{
    count(invalid_sample,
          vectors::gather_usable(in,
                                 d_layout.rx_antennas,
                                 d_order.data(),
                                 codewords * input().items,
                                 d_layout.per_antenna(),
                                 to));
}

} // namespace gr::uwbstc::kernel

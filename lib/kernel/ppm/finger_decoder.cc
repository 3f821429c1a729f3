// SPDX-License-Identifier: GPL-3.0-or-later
#include "finger_decoder.h"

#include "finger_vectors.h"
#include "kernel/core/arguments.h"

#include <numeric>

namespace gr::uwbstc::kernel {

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
      d_order(slots), d_layout(layout)
{
    std::iota(d_order.begin(), d_order.end(), 0);
}

void finger_decoder::read_slots(const void* const* in, float* to)
{
    count(invalid_sample,
          vectors::gather_usable(in,
                                 d_layout.rx_antennas,
                                 d_order.data(),
                                 input().items,
                                 d_layout.per_antenna(),
                                 to));
}

} // namespace gr::uwbstc::kernel

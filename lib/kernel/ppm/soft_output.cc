// SPDX-License-Identifier: GPL-3.0-or-later
#include "soft_output.h"

#include "kernel/core/arguments.h"
#include "kernel/core/faults.h"

#include <array>
#include <limits>

namespace gr::uwbstc::kernel {

output_kind output_named(const std::string& name)
{
    return checked_choice<output_kind>("output",
                                       name,
                                       { { "symbols", output_kind::symbols },
                                         { "costs", output_kind::costs },
                                         { "bits", output_kind::bits },
                                         { "scores", output_kind::scores } });
}

int bits_of_alphabet(int alphabet)
{
    int bits = 0;
    while (1 << bits < alphabet) {
        ++bits;
    }
    return bits;
}

void soft_bits(const float* costs, int symbols, int alphabet, float* bits)
{
    constexpr float highest = std::numeric_limits<float>::max();
    const int width = bits_of_alphabet(alphabet);
    std::array<float, max_alphabet / 2> merged;
    for (int k = 0; k < symbols; ++k, costs += alphabet, bits += width) {
        // Values that differ only in the last bit merge, which makes the next bit last.
        const float* values = costs;
        for (int bit = width - 1, size = alphabet; bit >= 0; --bit) {
            float with_zero = highest;
            float with_one = highest;
            for (int v = 0; v < size; v += 2) {
                const float even = values[v];
                const float odd = v + 1 < size ? values[v + 1] : highest;
                with_zero = std::min(with_zero, even);
                with_one = std::min(with_one, odd);
                merged[v / 2] = std::min(even, odd);
            }
            bits[bit] = std::clamp(with_zero - with_one, -largest_sample, largest_sample);
            values = merged.data();
            size = (size + 1) / 2;
        }
    }
}

} // namespace gr::uwbstc::kernel

// SPDX-License-Identifier: GPL-3.0-or-later
#include "coder.h"

namespace gr::uwbstc::kernel {

std::int64_t coder::run(std::vector<const void*> in,
                        std::int64_t items,
                        std::vector<void*> out,
                        bool ends_burst)
{
    std::int64_t written = 0;
    for (; items >= d_input.items; items -= d_input.items) {
        const int produced = process(in.data(), out.data());
        for (auto& port : in) {
            port = static_cast<const char*>(port) + d_input.bytes();
        }
        for (auto& port : out) {
            port = static_cast<char*>(port) + produced * d_output.item_size;
        }
        written += produced;
    }
    if (ends_burst) {
        written += finish(in.data(), static_cast<int>(items), out.data());
        restart();
    }
    return written;
}

void coder::read_bits(const void* from, int size, std::uint8_t* to)
{
    const auto* bits = static_cast<const std::uint8_t*>(from);
    unsigned invalid = 0;
    for (int i = 0; i < size; ++i) {
        invalid += bits[i] > 1 ? 1 : 0;
        to[i] = bits[i] == 1 ? 1 : 0;
    }
    d_faults[invalid_symbol] += invalid;
}

} // namespace gr::uwbstc::kernel

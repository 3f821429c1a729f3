// SPDX-License-Identifier: GPL-3.0-or-later
#include "coder.h"

#include <algorithm>

namespace gr::uwbstc::kernel {

void coder::move_on(std::vector<const void*>& in,
                    int codewords,
                    std::vector<void*>& out,
                    int produced) const
{
    for (auto& port : in) {
        port = static_cast<const char*>(port) + codewords * d_input.bytes();
    }
    for (auto& port : out) {
        port = static_cast<char*>(port) + produced * d_output.item_size;
    }
}

std::int64_t coder::process_many(std::vector<const void*>& in,
                                 std::int64_t codewords,
                                 std::vector<void*>& out)
{
    std::int64_t written = 0;
    for (; codewords > 0; --codewords) {
        const int produced = process(in.data(), out.data());
        move_on(in, 1, out, produced);
        written += produced;
    }
    return written;
}

std::int64_t coder::run(std::vector<const void*> in,
                        std::int64_t items,
                        std::vector<void*> out,
                        bool ends_burst)
{
    std::int64_t written = process_many(in, items / d_input.items, out);
    if (ends_burst) {
        written += finish(in.data(), static_cast<int>(items % d_input.items), out.data());
        restart();
    }
    return written;
}

void coder::read_bits(const void* from, int size, std::uint8_t* to)
{
    const auto* bits = static_cast<const std::uint8_t*>(from);
    std::uint8_t all = 0;
    for (int i = 0; i < size; ++i) {
        all |= bits[i];
        to[i] = bits[i] == 1 ? 1 : 0;
    }
    if (all > 1) {
        count(invalid_symbol,
              std::count_if(bits, bits + size, [](auto bit) { return bit > 1; }));
    }
}

} // namespace gr::uwbstc::kernel

// SPDX-License-Identifier: GPL-3.0-or-later
#include "scrambler.h"

#include "convolutional.h"
#include "kernel/core/arguments.h"

#include <algorithm>

namespace gr::uwbstc::kernel {
namespace {

constexpr int register_bits = 15;
constexpr int period = (1 << register_bits) - 1;

class scrambler final : public coder
{
public:
    scrambler(int frame_bits, int seed, bool pads)
        : coder({ 1, frame_bits, 1 }, { 1, frame_bits, 1 }, remainder::finish),
          d_pads(pads), d_sequence(register_bits + period + 2 * frame_bits, 1)
    {
        d_sequence[register_bits - 1] = checked_range("seed", seed, 0, 3) / 2;
        d_sequence[register_bits - 2] = seed % 2;
        for (std::size_t n = register_bits; n < d_sequence.size(); ++n) {
            d_sequence[n] = d_sequence[n - 14] ^ d_sequence[n - 15];
        }
    }

    void restart() override { d_position = 0; }

    int process(const void* const* in, void* const* out) override
    {
        return scramble(in[0], input().items, input().items, out[0]);
    }

    int finish(const void* const* in, int items, void* const* out) override
    {
        const int room = input().items - convolutional_code::tail_bits;
        const int padded = items <= room ? room : room + input().items;
        return scramble(in[0], items, d_pads ? padded : items, out[0]);
    }

private:
    int scramble(const void* in, int items, int total, void* out)
    {
        auto* bits = static_cast<std::uint8_t*>(out);
        read_bits(in, items, bits);
        std::fill(bits + items, bits + total, 0);
        std::transform(bits,
                       bits + total,
                       &d_sequence[register_bits + d_position],
                       bits,
                       std::bit_xor{});
        d_position = (d_position + total) % period;
        return total;
    }

    bool d_pads;
    std::vector<std::uint8_t> d_sequence; // after the seed
    int d_position = 0;
};

} // namespace

std::unique_ptr<coder> make_frame_scrambler(int frame_bits, int seed, bool pads)
{
    return std::make_unique<scrambler>(frame_bits, seed, pads);
}

} // namespace gr::uwbstc::kernel

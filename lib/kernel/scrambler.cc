// SPDX-License-Identifier: GPL-3.0-or-later
#include "scrambler.h"

#include "arguments.h"

#include <algorithm>

namespace gr::uwbstc::kernel {
namespace {

constexpr int memory = 15;

class scrambler final : public coder
{
public:
    scrambler(int frame_bits, int seed, bool pads)
        : coder({ 1, frame_bits, 1 }, { 1, frame_bits, 1 }, remainder::finish),
          d_seed(checked_range("seed", seed, 0, 3)), d_pads(pads),
          d_sequence(memory + 2 * frame_bits)
    {
        restart();
    }

    void restart() override
    {
        std::fill_n(d_sequence.begin(), memory, 1);
        d_sequence[memory - 1] = d_seed / 2;
        d_sequence[memory - 2] = d_seed % 2;
    }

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
        auto* sequence = d_sequence.data();
        read_bits(in, items, bits);
        std::fill(bits + items, bits + total, 0);
        for (int n = 0; n < total; ++n) {
            sequence[n + memory] = sequence[n + 1] ^ sequence[n];
            bits[n] ^= sequence[n + memory];
        }
        if (total > 0) {
            std::copy_n(sequence + total, memory, sequence);
        }
        return total;
    }

    int d_seed;
    bool d_pads;
    std::vector<std::uint8_t> d_sequence; // it begins with the latest 15 outputs
};

} // namespace

std::unique_ptr<coder> make_scrambler(const ofdm_format& format, int seed)
{
    return std::make_unique<scrambler>(format.frame_bits(), seed, true);
}

std::unique_ptr<coder> make_descrambler(const ofdm_format& format, int seed)
{
    return std::make_unique<scrambler>(format.frame_bits(), seed, false);
}

} // namespace gr::uwbstc::kernel

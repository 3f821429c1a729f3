// SPDX-License-Identifier: GPL-3.0-or-later
#include "convolutional.h"

#include "kernel/core/arguments.h"

#include <algorithm>
#include <bitset>

namespace gr::uwbstc::kernel {
namespace {

constexpr auto generators = convolutional_code::generators;
constexpr unsigned a = 1, b = 2, c = 4;
constexpr int chunk = convolutional_code::chunk_bits;
constexpr int memory = convolutional_code::tail_bits;

class encoder final : public coder
{
public:
    explicit encoder(const convolutional_code& code)
        : coder({ 1, chunk, 1 }, { 1, code.coded_bits(chunk), 1 }, remainder::finish),
          d_code(code)
    {
    }

    void restart() override { d_bits.fill(0); }

    int process(const void* const* in, void* const* out) override
    {
        read_bits(in[0], chunk, &d_bits[memory]);
        return encode(chunk, static_cast<std::uint8_t*>(out[0]));
    }

    int finish(const void* const* in, int items, void* const* out) override
    {
        read_bits(in[0], items, &d_bits[memory]);
        std::fill_n(&d_bits[memory + items], memory, 0);
        return encode(items + convolutional_code::tail_bits,
                      static_cast<std::uint8_t*>(out[0]));
    }

private:
    int encode(int bits, std::uint8_t* coded)
    {
        const std::uint8_t* newest = &d_bits[memory];
        const int period = d_code.period();
        const int stride = d_code.coded_bits(period);
        std::array<std::array<std::uint8_t, chunk + memory>, generators.size()> parities;
        for (std::size_t output = 0; output < generators.size(); ++output) {
            for (int i = 0; i < bits; ++i) {
                std::uint8_t parity = 0;
                for (int age = 0; age <= memory; ++age) {
                    parity ^= newest[i - age] & (generators[output] >> age);
                }
                parities[output][i] = parity;
            }
        }
        std::copy_n(d_bits.begin() + bits, memory, d_bits.begin());
        if (period == 1 && d_code.kept[0] == (a | c)) { // a fixed stride is vectorised
            for (int i = 0; i < bits; ++i) {
                coded[2 * i] = parities[0][i];
                coded[2 * i + 1] = parities[2][i];
            }
            return 2 * bits;
        }
        for (int phase = 0; phase < period; ++phase) {
            for (std::size_t output = 0; output < generators.size(); ++output) {
                if ((d_code.kept[phase] >> output & 1) != 0) {
                    auto* to = coded++;
                    for (int i = phase; i < bits; i += period, to += stride) {
                        *to = parities[output][i];
                    }
                }
            }
        }
        return d_code.coded_bits(bits);
    }

    convolutional_code d_code;
    std::array<std::uint8_t, chunk + 2 * memory> d_bits{}; // the earlier bits come first
};

} // namespace

convolutional_code::convolutional_code(const std::string& code_rate)
    : kept(checked_choice<std::vector<unsigned>>(
          "code_rate",
          code_rate,
          { { "1/3", { a | b | c } },
            { "1/2", { a | c } },
            { "5/8", { a | b, c, a | b, c, a | b } },
            { "3/4", { a | b, c, c } } }))
{
}

int convolutional_code::coded_bits(int bits) const
{
    int total = 0;
    for (int phase = 0; phase < period(); ++phase) {
        const int times = (bits + period() - 1 - phase) / period();
        total += times * static_cast<int>(std::bitset<3>(kept[phase]).count());
    }
    return total;
}

std::unique_ptr<coder> make_convolutional_encoder(const convolutional_code& code)
{
    return std::make_unique<encoder>(code);
}

} // namespace gr::uwbstc::kernel

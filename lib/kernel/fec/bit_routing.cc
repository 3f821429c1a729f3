// SPDX-License-Identifier: GPL-3.0-or-later
#include "bit_routing.h"

#include "kernel/core/pick.h"

#include <algorithm>
#include <functional>
#include <numeric>

namespace gr::uwbstc::kernel {
namespace {

//! Output i is input `sources[i]`, inverted where the codeword's polarity says so.
struct routing {
    int inputs;
    std::vector<int> sources;
    std::array<std::vector<std::uint8_t>, 2> inverted;
    bool is_identity = true;

    int outputs() const { return static_cast<int>(sources.size()); }

    void add(int source, bool if_positive = false, bool if_negative = false)
    {
        is_identity = is_identity && source == outputs() && !if_positive && !if_negative;
        sources.push_back(source);
        inverted[0].push_back(if_positive ? 1 : 0);
        inverted[1].push_back(if_negative ? 1 : 0);
    }
};

routing interleaving(const ofdm_format& format)
{
    const int size = format.coded_bits_per_symbol();
    const int symbols = ofdm_format::interleaved_symbols / format.copies_in_time();
    // The tone stage writes rows of ten bits, and reads the columns.
    std::vector<int> tone_order(size);
    std::iota(tone_order.begin(), tone_order.end(), 0);
    std::stable_sort(tone_order.begin(), tone_order.end(), [](int left, int right) {
        return left % 10 < right % 10;
    });
    routing routes{ format.frame_coded_bits(), {}, {} };
    for (int i = 0; i < routes.inputs; ++i) {
        const int start = i - i % (symbols * size);
        const int symbol = i / size % symbols;
        const int shifted = (i + symbol * (size / symbols)) % size;
        routes.add(format.mode.interleave ? start + symbol + symbols * tone_order[shifted]
                                          : i);
    }
    return routes;
}

// Of a tone's bits, 0 and 1 are the signs of I and Q, and 2 says that |I| > |Q|.
routing spreading(const ofdm_format& format)
{
    const int tones = format.code.modulation.tones();
    const int width = format.code.modulation.bits_per_tone();
    routing routes{ format.coded_bits_per_symbol(), {}, {} };
    for (int copy = 0; copy < format.copies_in_time(); ++copy) {
        for (int tone = 0; tone < tones; ++tone) {
            const bool is_conjugate = format.row.spreads_frequency && tone >= tones / 2;
            const bool swaps_parts = !format.row.spreads_frequency && copy == 1;
            const int source = is_conjugate || swaps_parts ? tones - 1 - tone : tone;
            for (int bit = 0; bit < width; ++bit) {
                const bool is_sign = bit < 2;
                const int from = swaps_parts && is_sign && width > 1 ? 1 - bit : bit;
                const bool inverted = is_sign ? is_conjugate && bit == 1 : swaps_parts;
                routes.add(
                    source * width + from, inverted, inverted != (is_sign && copy == 1));
            }
        }
    }
    return routes;
}

class routed_coder : public coder
{
public:
    void restart() override { d_codeword = 0; }

protected:
    routed_coder(port_layout input, port_layout output, remainder policy, routing routes)
        : coder(input, output, policy), d_routes(std::move(routes))
    {
    }

    const std::uint8_t* next_inversions()
    {
        constexpr int polarity_offset = 6;
        const bool is_negative = is_negative_polarity(d_codeword + polarity_offset);
        d_codeword = (d_codeword + 1) % polarity_period;
        return d_routes.inverted[is_negative ? 1 : 0].data();
    }

    const routing d_routes;

private:
    int d_codeword = 0;
};

class router final : public routed_coder
{
public:
    explicit router(const routing& routes)
        : routed_coder({ 1, routes.inputs, 1 },
                       { 1, routes.outputs(), 1 },
                       remainder::pad,
                       routes),
          d_bits(routes.inputs)
    {
    }

    int process(const void* const* in, void* const* out) override
    {
        if (d_routes.is_identity) {
            read_bits(in[0], d_routes.inputs, static_cast<std::uint8_t*>(out[0]));
            return d_routes.inputs;
        }
        read_bits(in[0], d_routes.inputs, d_bits.data());
        auto* to = static_cast<std::uint8_t*>(out[0]);
        pick(d_bits.data(), d_routes.sources.data(), d_routes.outputs(), to);
        std::transform(
            to, to + d_routes.outputs(), next_inversions(), to, std::bit_xor{});
        return d_routes.outputs();
    }

private:
    std::vector<std::uint8_t> d_bits;
};

class collector final : public routed_coder
{
public:
    explicit collector(const routing& routes)
        : routed_coder({ 1, routes.outputs(), sizeof(float) },
                       { 1, routes.inputs, sizeof(float) },
                       remainder::drop,
                       routes),
          d_soft(routes.outputs()), d_places(routes.outputs())
    {
        std::vector<int> copies(routes.inputs);
        for (int i = 0; i < routes.outputs(); ++i) {
            const int source = routes.sources[i];
            d_places[copies[source]++ * routes.inputs + source] = i;
        }
    }

    int process(const void* const* in, void* const* out) override
    {
        const int size = d_routes.inputs;
        auto* sums = static_cast<float*>(out[0]);
        float* soft = d_routes.is_identity ? sums : d_soft.data();
        read_samples(static_cast<const float*>(in[0]), d_routes.outputs(), soft);
        if (d_routes.is_identity) {
            return size;
        }
        if (d_routes.outputs() > size) {
            std::transform(soft,
                           soft + d_routes.outputs(),
                           next_inversions(),
                           soft,
                           [](float value, std::uint8_t inverted) {
                               return inverted != 0 ? -value : value;
                           });
        }
        const int* places = d_places.data();
        pick(soft, places, size, sums);
        for (int first = size; first < d_routes.outputs(); first += size) {
            for (int i = 0; i < size; ++i) {
                sums[i] += soft[places[first + i]];
            }
        }
        return size;
    }

private:
    std::vector<float> d_soft;
    std::vector<int> d_places; // of every bit's first copy, then of its second, and so on
};

} // namespace

std::unique_ptr<coder> make_interleaver(const ofdm_format& format)
{
    return std::make_unique<router>(interleaving(format));
}

std::unique_ptr<coder> make_deinterleaver(const ofdm_format& format)
{
    return std::make_unique<collector>(interleaving(format));
}

std::unique_ptr<coder> make_spreader(const ofdm_format& format)
{
    return std::make_unique<router>(spreading(format));
}

std::unique_ptr<coder> make_despreader(const ofdm_format& format)
{
    return std::make_unique<collector>(spreading(format));
}

} // namespace gr::uwbstc::kernel

// SPDX-License-Identifier: GPL-3.0-or-later
#include "bit_routing.h"

#include "kernel/core/pick.h"
#include "kernel/core/polarity.h"

#include <algorithm>
#include <functional>

namespace gr::uwbstc::kernel {
namespace {

class routed_coder : public coder
{
public:
    std::int64_t most_output_items(std::int64_t codewords) const override
    {
        return codewords * output().items;
    }

    void restart() override { d_codeword = 0; }

protected:
    routed_coder(port_layout input, port_layout output, remainder policy, routing routes)
        : coder(input, output, policy), d_routes(std::move(routes))
    {
    }

    const std::uint8_t* next_inversions()
    {
        // Part of the format: the copies' signs run this far ahead of the pilots'.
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

std::unique_ptr<coder> make_router(const routing& routes)
{
    return std::make_unique<router>(routes);
}

std::unique_ptr<coder> make_collector(const routing& routes)
{
    return std::make_unique<collector>(routes);
}

} // namespace gr::uwbstc::kernel

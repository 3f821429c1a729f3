// SPDX-License-Identifier: GPL-3.0-or-later
#include "branch_costs.h"

#include "kernel/core/faults.h"
#include "kernel/core/simd.h"

#include <algorithm>
#include <cmath>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernel/fec/branch_costs.cc"
#include <hwy/foreach_target.h>

#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace gr::uwbstc::kernel::trellis::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;

#if HWY_TARGET == HWY_SCALAR || HWY_TARGET == HWY_EMU128

level_sums quantise(const float* soft, int count, float scale, bit_costs* costs)
{
    level_sums sums{ 0, 0, std::all_of(soft, soft + count, is_usable) };
    for (int i = 0; i < count && sums.is_usable; ++i) {
        const auto magnitude = static_cast<std::uint8_t>(
            std::lrint(std::min<float>(std::abs(soft[i] * scale), largest_level)));
        costs[i] = soft[i] > 0 ? bit_costs{ magnitude, 0 } : bit_costs{ 0, magnitude };
        sums.magnitude += magnitude;
        sums.nonzero_inputs += soft[i] != 0 ? 1 : 0;
    }
    return sums;
}

template <int terms>
void sum_group(const cost_group& group, const std::uint8_t* window, std::uint8_t* sums)
{
    for (int i = 0; i < cost_group::window_bytes; ++i) {
        sums[i] = 0;
        for (int term = 0; term < terms; ++term) {
            const int pick = group.picks[term][i];
            sums[i] += pick == cost_group::punctured ? 0 : window[i / 16 * 16 + pick];
        }
    }
}

#else

level_sums quantise(const float* soft, int count, float scale, bit_costs* costs)
{
    const hn::CappedTag<float, 8> floats;
    const hn::RebindToSigned<decltype(floats)> words;
    const hn::Repartition<std::int16_t, decltype(floats)> levels;
    const hn::Repartition<std::uint8_t, decltype(floats)> bytes;
    const hn::Repartition<std::uint64_t, decltype(floats)> totals;
    constexpr int lanes = static_cast<int>(hn::MaxLanes(decltype(floats){}));

    auto largest = Zero(words); // as integers, NaN is above every number
    auto zeros = Zero(words);
    auto magnitude = Zero(totals);
    const auto round = [&](const float* from) HWY_ATTR {
        const auto value = LoadU(floats, from);
        const auto size = BitCast(words, Abs(value));
        largest = Max(largest, size);
        zeros = Sub(zeros, VecFromMask(words, Eq(size, Zero(words))));
        const auto limit = Set(floats, largest_level);
        const auto level = Max(Min(Mul(value, Set(floats, scale)), limit), Neg(limit));
        // This leaves the nearest integer in the float's low bits.
        return BitCast(levels, Add(level, Set(floats, 0x1.8p23F)));
    };
    const auto convert = [&](const float* from, bit_costs* to) HWY_ATTR {
        const auto level = ConcatEven(levels, round(from + lanes), round(from));
        // A negative level's magnitude moves to the second byte.
        const auto both = BitCast(bytes, Max(level, Mul(level, Set(levels, -256))));
        StoreU(both, bytes, reinterpret_cast<std::uint8_t*>(to));
        magnitude = Add(magnitude, SumsOf8(both));
    };

    int done = 0;
    for (; done + 2 * lanes <= count; done += 2 * lanes) {
        convert(soft + done, costs + done);
    }
    if (done < count) {
        std::array<float, 2 * lanes> rest{};
        std::copy(soft + done, soft + count, rest.begin());
        convert(rest.data(), costs + done);
        done += 2 * lanes;
    }
    return { static_cast<int>(GetLane(SumOfLanes(totals, magnitude))),
             done - GetLane(SumOfLanes(words, zeros)),
             is_usable(GetLane(BitCast(floats, MaxOfLanes(words, largest)))) };
}

template <int terms>
HWY_INLINE void
sum_group(const cost_group& group, const std::uint8_t* window, std::uint8_t* sums)
{
    const hn::CappedTag<std::uint8_t, cost_group::window_bytes> bytes;
    for (std::size_t i = 0; i < cost_group::window_bytes; i += Lanes(bytes)) {
        const auto costs = LoadU(bytes, window + i);
        auto sum = Zero(bytes);
        for (int term = 0; term < terms; ++term) {
            sum =
                Add(sum, TableLookupBytesOr0(costs, LoadU(bytes, &group.picks[term][i])));
        }
        StoreU(sum, bytes, sums + i);
    }
}

#endif

template <int terms>
void sum_groups(const cost_plan& plan,
                const bit_costs* costs,
                int steps,
                std::uint64_t* branch_costs)
{
    const int cycle = cost_group::steps * static_cast<int>(plan.groups.size());
    const int cycles = (steps + cycle - 1) / cycle;
    const int stride = plan.coded_bits;
    for (cost_group group : plan.groups) { // a copy can stay in registers
        const bit_costs* window = costs + group.window;
        std::uint64_t* sums = branch_costs;
#pragma GCC unroll 4
        for (int i = 0; i < cycles; ++i, window += stride, sums += cycle) {
            sum_group<terms>(group,
                             reinterpret_cast<const std::uint8_t*>(window),
                             reinterpret_cast<std::uint8_t*>(sums));
        }
        branch_costs += cost_group::steps;
    }
}

void sum_branch_costs(const cost_plan& plan,
                      const bit_costs* costs,
                      int steps,
                      std::uint64_t* branch_costs)
{
    (plan.terms == 3 ? sum_groups<3> : sum_groups<2>)(plan, costs, steps, branch_costs);
}

} // namespace gr::uwbstc::kernel::trellis::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::uwbstc::kernel::trellis {

cost_plan::cost_plan(const convolutional_code& code)
    : groups(code.period()),
      coded_bits(code.coded_bits(cost_group::steps * code.period()))
{
    constexpr int patterns = 8;
    constexpr int bits_per_half = cost_group::window_bytes / 2 / sizeof(bit_costs);
    int step = 0;
    int bit = 0;
    for (auto& group : groups) {
        group.window = code.coded_bits(step + cost_group::steps / 2) - bits_per_half;
        for (auto& picks : group.picks) {
            picks.fill(cost_group::punctured);
        }
        for (int i = 0; i < cost_group::steps; ++i, ++step) {
            int term = 0;
            for (unsigned output = 0; output < group.picks.size(); ++output) {
                if ((code.kept[step % code.period()] >> output & 1) == 0) {
                    continue;
                }
                const int first = 2 * ((bit++ - group.window) % bits_per_half);
                for (int pattern = 0; pattern < patterns; ++pattern) {
                    group.picks[term][i * patterns + pattern] =
                        first + (pattern >> output & 1);
                }
                terms = std::max(terms, ++term);
            }
        }
    }
}

HWY_EXPORT(quantise);
level_sums quantise(const float* soft, int count, float scale, bit_costs* costs)
{
    return HWY_DYNAMIC_DISPATCH(quantise)(soft, count, scale, costs);
}

HWY_EXPORT(sum_branch_costs);
void sum_branch_costs(const cost_plan& plan,
                      const bit_costs* costs,
                      int steps,
                      std::uint64_t* branch_costs)
{
    HWY_DYNAMIC_DISPATCH(sum_branch_costs)(plan, costs, steps, branch_costs);
}

} // namespace gr::uwbstc::kernel::trellis
#endif

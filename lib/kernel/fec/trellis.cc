// SPDX-License-Identifier: GPL-3.0-or-later
#include "trellis.h"

#include "kernel/core/simd.h"

#include <algorithm>
#include <cstring>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernel/fec/trellis.cc"
#include <hwy/foreach_target.h>

#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace gr::uwbstc::kernel::trellis::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;

constexpr int half = states / 2;
// Taking the least cost from all keeps them from saturating, but is slower than a step.
constexpr int steps_per_rebase = 16;

level_sums quantise(const float* soft, int count, float scale, std::int8_t* levels)
{
    const hn::CappedTag<float, 16> floats;
    const hn::RebindToSigned<decltype(floats)> integers;
    const hn::Rebind<std::int8_t, decltype(floats)> bytes;
    const auto limit = Set(floats, largest_level);
    auto magnitude = Zero(integers);
    auto nonzero = Zero(integers);
    for (int i = 0; i < count; i += static_cast<int>(Lanes(floats))) {
        const auto value = LoadU(floats, soft + i);
        const auto level =
            NearestInt(Max(Min(Mul(value, Set(floats, scale)), limit), Neg(limit)));
        StoreU(DemoteTo(bytes, level), bytes, levels + i);
        magnitude = Add(magnitude, Abs(level));
        nonzero =
            Sub(nonzero, BitCast(integers, VecFromMask(floats, Ne(value, Zero(floats)))));
    }
    return { GetLane(SumOfLanes(integers, magnitude)),
             GetLane(SumOfLanes(integers, nonzero)) };
}

// States s and s + 32 lead to 2s and 2s + 1. Every generator taps both the newest and the
// oldest input, so two of the four branches have one pattern, and two its complement.
#if HWY_TARGET == HWY_SCALAR || HWY_TARGET == HWY_EMU128

void advance(const std::uint8_t* patterns,
             const std::uint64_t* branch_costs,
             int steps,
             path_costs& costs,
             std::uint64_t* choices)
{
    for (int i = 0; i < steps; ++i) {
        if (i % steps_per_rebase == 0) {
            const int least = *std::min_element(costs.begin(), costs.end());
            for (auto& cost : costs) {
                cost -= least;
            }
        }
        const auto old = costs;
        const auto sum = [&](int state, int pattern) {
            return std::min(255, old[state] + int(branch_costs[i] >> 8 * pattern & 255));
        };
        choices[i] = 0;
        for (int state = 0; state < states; ++state) {
            const int s = state / 2;
            const int pattern = state % 2 == 0 ? patterns[s] : 7 - patterns[s];
            const int lower = sum(s, pattern);
            const int upper = sum(s + half, 7 - pattern);
            costs[state] = std::min(lower, upper);
            choices[i] |= std::uint64_t{ upper <= lower } << (s + half * (state % 2));
        }
    }
}

#else

using byte_tag = hn::CappedTag<std::uint8_t, half>;
using byte_vector = hn::Vec<byte_tag>;
constexpr int lanes = static_cast<int>(hn::MaxLanes(byte_tag{}));
constexpr int parts = half / lanes;

HWY_INLINE void rebase(byte_vector* costs)
{
    const hn::Repartition<std::uint16_t, byte_tag> pairs;
    auto least = costs[0];
    for (int part = 1; part < 2 * parts; ++part) {
        least = Min(least, costs[part]);
    }
    const auto both = BitCast(pairs, least);
    const auto low =
        MinOfLanes(pairs, Min(hn::ShiftRight<8>(both), And(both, Set(pairs, 255))));
    for (int part = 0; part < 2 * parts; ++part) {
        costs[part] =
            Sub(costs[part], BitCast(byte_tag{}, Or(low, hn::ShiftLeft<8>(low))));
    }
}

struct branch_patterns {
    byte_vector own[parts];
    byte_vector complement[parts];
};

HWY_INLINE void step(const branch_patterns& patterns,
                     std::uint64_t branch_costs,
                     byte_vector* now,
                     std::uint64_t* choices)
{
    const byte_tag bytes;
    const hn::Repartition<std::uint64_t, byte_tag> words;
    const auto table = BitCast(bytes, Set(words, branch_costs));
    auto* bits = reinterpret_cast<std::uint8_t*>(choices);
    byte_vector next[2 * parts];
    for (int part = 0; part < parts; ++part) {
        const auto same = TableLookupBytes(table, patterns.own[part]);
        const auto opposite = TableLookupBytes(table, patterns.complement[part]);
        const auto upper_even = SaturatedAdd(now[parts + part], opposite);
        const auto upper_odd = SaturatedAdd(now[parts + part], same);
        const auto even = Min(SaturatedAdd(now[part], same), upper_even);
        const auto odd = Min(SaturatedAdd(now[part], opposite), upper_odd);
        StoreMaskBits(bytes, Eq(even, upper_even), bits + part * lanes / 8);
        StoreMaskBits(bytes, Eq(odd, upper_odd), bits + (half + part * lanes) / 8);
        // These interleave within blocks of 16 lanes.
        const auto low = InterleaveLower(bytes, even, odd);
        const auto high = InterleaveUpper(bytes, even, odd);
        next[2 * part] = parts == 1 ? ConcatLowerLower(bytes, high, low) : low;
        next[2 * part + 1] = parts == 1 ? ConcatUpperUpper(bytes, high, low) : high;
    }
    for (int part = 0; part < 2 * parts; ++part) {
        now[part] = next[part];
    }
}

// Each step waits for the one before, so the second half runs beside the first, from a
// guess. It is kept only if its costs have met the true ones by the end of the overlap.
void advance(const std::uint8_t* patterns,
             const std::uint64_t* branch_costs,
             int steps,
             path_costs& costs,
             std::uint64_t* choices)
{
    // A longer overlap repeats more steps. After a shorter one more guesses are wrong.
    constexpr int overlap = 6 * steps_per_rebase;
    const byte_tag bytes;
    branch_patterns branches{}; // on ARM, GCC cannot compile its implicit constructor
    byte_vector now[2 * parts];
    byte_vector ahead[2 * parts];
    byte_vector at_joint[2 * parts];
    for (int part = 0; part < 2 * parts; ++part) {
        now[part] = LoadU(bytes, &costs[part * lanes]);
        ahead[part] = at_joint[part] = Zero(bytes);
    }
    for (int part = 0; part < parts; ++part) {
        branches.own[part] = LoadU(bytes, patterns + part * lanes);
        branches.complement[part] = Sub(Set(bytes, 7), branches.own[part]);
    }

    int done = 0;
    const int lead = (steps - overlap) / (2 * steps_per_rebase) * steps_per_rebase;
    if (lead > overlap) {
        for (; done < lead + overlap; done += steps_per_rebase) {
            for (int part = 0; part < 2 * parts && done == overlap; ++part) {
                at_joint[part] = ahead[part];
            }
            rebase(now);
            rebase(ahead);
            for (int i = done; i < done + steps_per_rebase; ++i) {
                step(branches, branch_costs[i], now, choices + i);
                step(branches, branch_costs[lead + i], ahead, choices + lead + i);
            }
        }
        bool have_met = true;
        for (int part = 0; part < 2 * parts; ++part) {
            have_met = have_met && AllTrue(bytes, Eq(now[part], at_joint[part]));
        }
        for (int part = 0; part < 2 * parts && have_met; ++part) {
            now[part] = ahead[part];
        }
        done += have_met ? lead : 0;
    }
    for (; done < steps; ++done) {
        if (done % steps_per_rebase == 0) {
            rebase(now);
        }
        step(branches, branch_costs[done], now, choices + done);
    }
    for (int part = 0; part < 2 * parts; ++part) {
        StoreU(now[part], bytes, &costs[part * lanes]);
    }
}

#endif

} // namespace gr::uwbstc::kernel::trellis::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::uwbstc::kernel::trellis {

HWY_EXPORT(quantise);
HWY_EXPORT(advance);

level_sums quantise(const float* soft, int count, float scale, std::int8_t* levels)
{
    return HWY_DYNAMIC_DISPATCH(quantise)(soft, count, scale, levels);
}

void advance(const std::uint8_t* patterns,
             const std::uint64_t* branch_costs,
             int steps,
             path_costs& costs,
             std::uint64_t* choices)
{
    HWY_DYNAMIC_DISPATCH(advance)(patterns, branch_costs, steps, costs, choices);
}

} // namespace gr::uwbstc::kernel::trellis
#endif

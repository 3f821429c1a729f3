// SPDX-License-Identifier: GPL-3.0-or-later
#include "trellis.h"

#include "convolutional.h"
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
constexpr int last_step = round_steps - 1;

//! The state that a step of the round reads at a place.
constexpr int state_at(int step, int place)
{
    const int low = place & ((1 << step) - 1);
    return (place & half) | ((place & 15) - low) << 1 | (place >> 4 & 1) << step | low;
}

//! Where the step before wrote what a step reads at a place.
constexpr int written_at(int step, int place)
{
    return step == 0 ? (place & 16) << 1 | (place & half) >> 1 | (place & 15)
                     : (place & 1) << 5 | (place & 16) | (place & half) >> 2 |
                           (place & 15) >> 1;
}

// States s and s + 32 lead to 2s and 2s + 1. Every generator taps both the newest and the
// oldest input, so two of the four branches have one pattern, and two its complement.
//
// Finding the least cost is slower than a step. Costs never fall, so it can be taken from
// them a round later.
#if HWY_TARGET == HWY_SCALAR || HWY_TARGET == HWY_EMU128

std::uint64_t take_step(int step, std::uint64_t branch_costs, path_costs& by_state)
{
    const auto old = by_state;
    const auto sum = [&](int state, unsigned pattern) {
        return std::min(255, old[state] + int(branch_costs >> 8 * pattern & 255));
    };
    std::uint64_t choices = 0;
    for (int place = 0; place < states; ++place) {
        const int s = state_at(step, place % half);
        const int state = 2 * s + place / half;
        const int lower = sum(s, convolutional_code::outputs(state));
        const int upper = sum(s + half, convolutional_code::outputs(state + states));
        by_state[state] = std::min(lower, upper);
        choices |= std::uint64_t{ upper <= lower } << place;
    }
    return choices;
}

void advance(const std::uint64_t* branch_costs,
             path_costs& costs,
             stretch* stretches,
             int count)
{
    path_costs by_state{};
    for (int place = 0; place < states; ++place) {
        by_state[state_at(0, place)] = costs[place];
    }
    int least = *std::min_element(costs.begin(), costs.end());
    for (stretch* now = stretches; now != stretches + count; ++now) {
        for (int i = 0; i < stretch_steps; ++i) {
            now->choices[i] = take_step(i % round_steps, *branch_costs++, by_state);
            for (int state = 0; state < states && i == last_step; ++state) {
                by_state[state] -= least;
            }
        }
        least = *std::min_element(by_state.begin(), by_state.end());
        now->leaders = 0;
        for (int place = 0; place < states; ++place) {
            costs[place] = by_state[state_at(0, place)];
            now->leaders |= std::uint64_t{ costs[place] == least } << place;
        }
    }
}

#else

using byte_tag = hn::CappedTag<std::uint8_t, half>;
using byte_vector = hn::Vec<byte_tag>;
constexpr int lanes = static_cast<int>(hn::MaxLanes(byte_tag{}));
constexpr int parts = half / lanes;

// For each step and place written, the outputs on the branch from s.
alignas(half) constexpr auto patterns = [] {
    std::array<std::array<std::uint8_t, states>, round_steps> all{};
    for (int step = 0; step < round_steps; ++step) {
        for (int place = 0; place < states; ++place) {
            all[step][place] = convolutional_code::outputs(
                2 * state_at(step, place % half) + place / half);
        }
    }
    return all;
}();

// Highway 1.0 has no MinOfLanes for bytes.
HWY_INLINE byte_vector least_of(const byte_vector* costs)
{
    const byte_tag bytes;
    auto least = costs[0];
    for (int part = 1; part < 2 * parts; ++part) {
        least = Min(least, costs[part]);
    }
    if (parts == 1) {
        least = Min(least, ConcatLowerUpper(bytes, least, least));
    }
    least = Min(least, hn::CombineShiftRightBytes<8>(bytes, least, least));
    least = Min(least, hn::CombineShiftRightBytes<4>(bytes, least, least));
    least = Min(least, hn::CombineShiftRightBytes<2>(bytes, least, least));
    return Min(least, hn::CombineShiftRightBytes<1>(bytes, least, least));
}

HWY_INLINE void note(hn::Mask<byte_tag> flags, int part, std::uint64_t& word)
{
    StoreMaskBits(
        byte_tag{}, flags, reinterpret_cast<std::uint8_t*>(&word) + part * lanes / 8);
}

//! A run along the trellis.
struct walker {
    byte_vector costs[2 * parts];
    byte_vector least;
    const std::uint64_t* branch_costs;
    stretch* now;
};

//! Step `i` of a stretch.
HWY_INLINE void take_step(walker& run, int i)
{
    const byte_tag bytes;
    const hn::Repartition<std::uint64_t, byte_tag> words;
    const auto table = BitCast(bytes, Set(words, run.branch_costs[i]));
    const int step = i % round_steps;
    auto& costs = run.costs;
    byte_vector even[parts];
    byte_vector odd[parts];
    for (int part = 0; part < parts; ++part) {
        const std::uint8_t* own = &patterns[step][part * lanes];
        const auto same = TableLookupBytes(table, Load(bytes, own));
        const auto opposite = TableLookupBytes(table, Load(bytes, own + half));
        const auto upper_even = SaturatedAdd(costs[parts + part], opposite);
        const auto upper_odd = SaturatedAdd(costs[parts + part], same);
        even[part] = Min(SaturatedAdd(costs[part], same), upper_even);
        odd[part] = Min(SaturatedAdd(costs[part], opposite), upper_odd);
        note(Eq(even[part], upper_even), part, run.now->choices[i]);
        note(Eq(odd[part], upper_odd), parts + part, run.now->choices[i]);
    }
    for (int part = 0; part < parts; ++part) {
        if (step < last_step) { // within blocks of 16 lanes
            costs[part] = InterleaveLower(bytes, even[part], odd[part]);
            costs[parts + part] = InterleaveUpper(bytes, even[part], odd[part]);
        } else if (parts == 1) {
            costs[0] = ConcatLowerLower(bytes, odd[0], even[0]);
            costs[1] = ConcatUpperUpper(bytes, odd[0], even[0]);
        } else {
            costs[2 * part] = even[part];
            costs[2 * part + 1] = odd[part];
        }
    }
    for (int part = 0; part < 2 * parts && i == last_step; ++part) {
        costs[part] = Sub(costs[part], run.least);
    }
}

HWY_INLINE void end_stretch(walker& run)
{
    run.least = least_of(run.costs);
    for (int part = 0; part < 2 * parts; ++part) {
        note(Eq(run.costs[part], run.least), part, run.now->leaders);
    }
    run.branch_costs += stretch_steps;
    ++run.now;
}

template <class... Walkers>
HWY_INLINE void take_stretch(Walkers&... runs)
{
#pragma GCC unroll 20
    for (int i = 0; i < stretch_steps; ++i) {
        (take_step(runs, i), ...);
    }
    (end_stretch(runs), ...);
}

// Each step waits for the one before, so the second half runs beside the first, from a
// guess. It is kept only if its costs have met the true ones by the end of the overlap.
void advance(const std::uint64_t* branch_costs,
             path_costs& costs,
             stretch* stretches,
             int count)
{
    // A longer overlap repeats more steps. After a shorter one more guesses are wrong.
    constexpr int overlap = 6;
    const byte_tag bytes;
    walker first{ {}, {}, branch_costs, stretches };
    for (int part = 0; part < 2 * parts; ++part) {
        first.costs[part] = LoadU(bytes, &costs[part * lanes]);
    }
    first.least = least_of(first.costs);

    if (const int lead = (count - overlap) / 2; lead > overlap) {
        walker second{ {}, {}, branch_costs + lead * stretch_steps, stretches + lead };
        walker at_joint = second;
        for (int i = 0; i < lead + overlap; ++i) {
            if (i == overlap) {
                at_joint = second;
            }
            take_stretch(first, second);
        }
        bool have_met = true;
        for (int part = 0; part < 2 * parts; ++part) {
            have_met &= AllTrue(bytes, Eq(first.costs[part], at_joint.costs[part]));
        }
        if (have_met) {
            first = second;
        }
    }
    while (first.now != stretches + count) {
        take_stretch(first);
    }
    for (int part = 0; part < 2 * parts; ++part) {
        StoreU(first.costs[part], bytes, &costs[part * lanes]);
    }
}

#endif

// By the place written: where its lower predecessor was written. The first row serves a
// round's first step, and the second the others.
constexpr auto lower_places = [] {
    std::array<std::array<std::uint8_t, states>, 2> places{};
    for (int place = 0; place < states; ++place) {
        places[0][place] = written_at(0, place % half);
        places[1][place] = written_at(1, place % half);
    }
    return places;
}();

HWY_INLINE std::uint64_t leader_of(const stretch& steps)
{
    return written_at(
        0, static_cast<int>(hwy::Num0BitsBelowLS1Bit_Nonzero64(steps.leaders)));
}

// Each step waits for the one after it, so several paths go side by side.
template <std::size_t paths>
HWY_INLINE void trace_through(const std::array<stretch*, paths>& stretches,
                              std::array<std::uint64_t, paths>& places)
{
    for (std::size_t i = 0; i < paths; ++i) {
        stretches[i]->path[stretch_rounds] = places[i];
    }
#pragma GCC unroll 20
    for (int step = stretch_steps - 1; step >= 0; --step) {
        const int row = std::min(step % round_steps, 1);
        for (std::size_t i = 0; i < paths; ++i) {
            const std::uint64_t is_upper = stretches[i]->choices[step] >> places[i] & 1;
            places[i] = lower_places[row][places[i]] + is_upper * written_at(row, half);
            if (row == 0) {
                stretches[i]->path[step / round_steps] = places[i];
            }
        }
    }
}

// Pieces are traced from their own leaders, and then mended where the true path differs.
void trace(stretch* stretches, int traced, int count)
{
    constexpr int pieces = 5; // more would hide more latency, but need more registers
    const int length = (count - traced) / pieces;
    std::array<stretch*, pieces> now{};
    std::array<std::uint64_t, pieces> places{};
    for (int piece = 0; piece < pieces && length > 0; ++piece) {
        now[piece] = stretches + traced + (piece + 1) * length;
        places[piece] = leader_of(now[piece][-1]);
    }
    for (int i = 0; i < length; ++i) {
        for (auto& each : now) {
            --each;
        }
        trace_through(now, places);
    }

    std::array<std::uint64_t, 1> place{ leader_of(stretches[count - 1]) };
    for (int i = count - 1; i >= 0; --i) {
        if (i >= traced + pieces * length || stretches[i].path.back() != place[0]) {
            trace_through<1>({ stretches + i }, place);
        }
        place[0] = stretches[i].path.front();
    }
}

} // namespace gr::uwbstc::kernel::trellis::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::uwbstc::kernel::trellis {
namespace {

// By the place that a round's last step wrote. Whole words are quicker to copy.
constexpr auto round_inputs = [] {
    constexpr std::array<int, round_steps> place_bits{ 3, 2, 1, 0, 5 };
    std::array<std::array<std::uint8_t, 8>, states> inputs{};
    for (int place = 0; place < states; ++place) {
        for (int step = 0; step < round_steps; ++step) {
            inputs[place][step] = place >> place_bits[step] & 1;
        }
    }
    return inputs;
}();

} // namespace

HWY_EXPORT(advance);
void advance(const std::uint64_t* branch_costs,
             path_costs& costs,
             stretch* stretches,
             int count)
{
    HWY_DYNAMIC_DISPATCH(advance)(branch_costs, costs, stretches, count);
}

HWY_EXPORT(trace);
void trace(stretch* stretches, int traced, int count)
{
    HWY_DYNAMIC_DISPATCH(trace)(stretches, traced, count);
}

void write_inputs(const stretch* stretches, int count, std::uint8_t* bits)
{
    constexpr int word = sizeof round_inputs[0];
    const auto write = [&](const stretch& steps, std::uint8_t* to) {
        for (int round = 0; round < stretch_rounds; ++round) {
            std::memcpy(
                to + round * round_steps, &round_inputs[steps.path[round + 1]], word);
        }
    };
    for (int done = 0; done < count; done += stretch_steps, ++stretches) {
        std::array<std::uint8_t, stretch_steps - round_steps + word> last;
        if (count - done >= static_cast<int>(last.size())) {
            write(*stretches, bits + done);
        } else {
            write(*stretches, last.data());
            std::copy_n(last.begin(), std::min(count - done, stretch_steps), bits + done);
        }
    }
}

} // namespace gr::uwbstc::kernel::trellis
#endif

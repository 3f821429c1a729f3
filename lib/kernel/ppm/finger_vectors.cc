// SPDX-License-Identifier: GPL-3.0-or-later
#include "finger_vectors.h"

#include "kernel/core/faults.h"
#include "kernel/core/simd.h"

#include <algorithm>
#include <cstring>
#include <numeric>

#include <array>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernel/ppm/finger_vectors.cc"
#include <hwy/foreach_target.h>

#include "kernel/core/vectors_inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::uwbstc::kernel::vectors::HWY_NAMESPACE {

HWY_NOINLINE unsigned gather_one_by_one(const void* const* ports,
                                        int port_count,
                                        const int* order,
                                        int runs,
                                        int size,
                                        float* to)
{
    unsigned unusable = 0;
    for (int port = 0; port < port_count; ++port) {
        for (int i = 0; i < size; ++i) {
            for (int run = 0; run < runs; ++run) {
                const float value =
                    static_cast<const float*>(ports[port])[order[run] * size + i];
                to[(run * port_count + port) * size + i] =
                    is_usable(value) ? value : 0.0F;
                unusable += is_usable(value) ? 0 : 1;
            }
        }
    }
    return unusable;
}

HWY_INLINE bool are_usable(const float* values, int count)
{
    const wide floats;
    const hn::RebindToSigned<wide> words; // as integers, NaN is above every number
    const auto size_at = [&](int i) HWY_ATTR {
        return BitCast(words, Abs(LoadU(floats, values + i)));
    };
    if (count < lanes) {
        return std::all_of(values, values + count, is_usable);
    }
    auto largest = size_at(count - lanes);
#pragma GCC unroll 4
    for (int i = 0; i < count - lanes; i += lanes) {
        largest = Max(largest, size_at(i));
    }
    return AllFalse(words, Gt(largest, BitCast(words, Set(floats, largest_sample))));
}

template <int width>
HWY_INLINE void gather_runs(const float* from,
                            const int* order,
                            int runs,
                            int size,
                            std::ptrdiff_t stride,
                            float* to)
{
    for (int i = 0; i < size; i += width) {
        const int start = std::min(i, size - width);
        float* target = to + start;
#pragma GCC unroll 4
        for (int run = 0; run < runs; ++run, target += stride) {
            std::memcpy(target,
                        from + start + std::ptrdiff_t{ order[run] } * size,
                        width * sizeof(float));
        }
    }
}

unsigned gather_usable(const void* const* ports,
                       int port_count,
                       const int* order,
                       int runs,
                       int size,
                       float* to)
{
    const auto gather = size >= 4   ? gather_runs<4>
                        : size >= 2 ? gather_runs<2>
                                    : gather_runs<1>;
    for (int port = 0; port < port_count; ++port) {
        const auto* from = static_cast<const float*>(ports[port]);
        if (!are_usable(from, runs * size)) {
            return gather_one_by_one(ports, port_count, order, runs, size, to);
        }
        gather(from, order, runs, size, port_count * size, to + port * size);
    }
    return 0;
}

// Four vectors are summed together with half the shuffles that they take one by one.
template <int group>
HWY_INLINE void store_totals(const hn::Vec<wide>* sums, float* totals)
{
    const wide floats;
#if HWY_TARGET != HWY_SCALAR
    if constexpr (group % 4 == 0) {
        const hn::Repartition<std::uint64_t, wide> pairs;
        const auto folded = [](auto tag, auto one, auto other) HWY_ATTR {
            const auto a = BitCast(tag, one);
            const auto b = BitCast(tag, other);
            return Add(BitCast(wide{}, InterleaveLower(tag, a, b)),
                       BitCast(wide{}, InterleaveUpper(tag, a, b)));
        };
        for (int k = 0; k < group; k += 4) {
            const auto four = folded(pairs,
                                     folded(floats, sums[k], sums[k + 1]),
                                     folded(floats, sums[k + 2], sums[k + 3]));
            if constexpr (lanes == 4) {
                StoreU(four, floats, totals + k);
            } else {
                const hn::Half<wide> half;
                StoreU(
                    Add(LowerHalf(half, four), UpperHalf(half, four)), half, totals + k);
            }
        }
        return;
    }
#endif
    for (int k = 0; k < group; ++k) {
        totals[k] = GetLane(SumOfLanes(floats, sums[k]));
    }
}

// Several at a time share their loads, and do not wait for each other.
template <int group>
HWY_INLINE void grouped_dots(
    const float* moving, const float* fixed, int size, std::ptrdiff_t step, float* dots)
{
    const wide floats;
    // The last vector overlaps the one before, and is zero where it does.
    const int last = size - lanes;
    const auto tail =
        IfThenZeroElse(FirstN(floats, -size & (lanes - 1)), LoadU(floats, fixed + last));
    hn::Vec<wide> sums[group];
    for (int k = 0; k < group; ++k) {
        sums[k] = Mul(LoadU(floats, moving + k * step + last), tail);
    }
    for (int i = 0; i < last; i += lanes) {
        const auto some = LoadU(floats, fixed + i);
        for (int k = 0; k < group; ++k) {
            sums[k] = MulAdd(LoadU(floats, moving + k * step + i), some, sums[k]);
        }
    }
    store_totals<group>(sums, dots);
}

HWY_INLINE void sliding_dots(
    const float* moving, const float* fixed, int size, int step, int count, float* dots)
{
    int k = 0;
    for (; k + 8 <= count && size >= lanes; k += 8) {
        grouped_dots<8>(moving + k * step, fixed, size, step, dots + k);
    }
    for (; k + 4 <= count && size >= lanes; k += 4) {
        grouped_dots<4>(moving + k * step, fixed, size, step, dots + k);
    }
    for (; k + 2 <= count && size >= lanes; k += 2) {
        grouped_dots<2>(moving + k * step, fixed, size, step, dots + k);
    }
    for (; k < count && size >= lanes; ++k) {
        grouped_dots<1>(moving + k * step, fixed, size, step, dots + k);
    }
    for (; k < count; ++k) {
        dots[k] = std::inner_product(fixed, fixed + size, moving + k * step, 0.0F);
    }
}

void circular_dots(
    const float* blocks, int count, int size, int step, float* earlier, float* dots)
{
    const wide floats;
    const int turns = size / step;
    for (; count > 0; --count, blocks += size, dots += turns) {
        sliding_dots(earlier + step, blocks, size, step, turns, dots);
        int i = 0;
        for (; i + lanes <= size; i += lanes) {
            const auto some = LoadU(floats, blocks + i);
            StoreU(some, floats, earlier + i);
            StoreU(some, floats, earlier + size + i);
        }
        for (; i < size; ++i) {
            earlier[i] = earlier[size + i] = blocks[i];
        }
    }
}

void least_sums(
    const double* table, int rows, int columns, const double* offsets, double* least)
{
#if HWY_HAVE_FLOAT64
    const hn::CappedTag<double, padded_rows(1)> doubles;
    const std::ptrdiff_t stride = padded_rows(rows);
    for (int i = 0; i < rows; i += static_cast<int>(Lanes(doubles))) {
        const auto sum = [&](int j) HWY_ATTR {
            return Add(LoadU(doubles, table + j * stride + i), Set(doubles, offsets[j]));
        };
        // Two minima do not wait for each other.
        auto even = sum(columns - 1);
        auto odd = even;
        for (int j = 0; j + 1 < columns; j += 2) {
            even = Min(even, sum(j));
            odd = Min(odd, sum(j + 1));
        }
        StoreU(Min(even, odd), doubles, least + i);
    }
#else // 32-bit Arm has no vectors of doubles
    for (int i = 0; i < rows; ++i) {
        least[i] = table[i] + offsets[0];
        for (int j = 1; j < columns; ++j) {
            least[i] = std::min(least[i], table[j * padded_rows(rows) + i] + offsets[j]);
        }
    }
#endif
}

void collect_fingers(const sample* samples,
                     const float* pulse,
                     const int* offsets,
                     int count,
                     sample factor,
                     sample* fingers)
{
    for (int l = 0; l < count; ++l) {
        const sample* first = samples + offsets[l];
        pair sum{};
#if HWY_TARGET == HWY_SCALAR
        for (int n = 0; n < padded_taps; ++n) {
            sum = plus(sum, load(first, n), pulse[2 * n]);
        }
#else
        const wide floats;
        const auto* parts = reinterpret_cast<const float*>(first);
        auto sums = Zero(floats);
        for (int n = 0; n < 2 * padded_taps; n += lanes) {
            sums = MulAdd(LoadU(floats, parts + n), LoadU(floats, pulse + n), sums);
        }
        if constexpr (lanes > 4) {
            sums = Add(sums, ConcatLowerUpper(floats, sums, sums));
        }
        HWY_ALIGN std::array<float, lanes> both;
        Store(Add(sums, Shuffle1032(sums)), floats, both.data());
        sum = { both[0], both[1] };
#endif
        store(times(sum, load(&factor, 0)), fingers, l);
    }
}

} // namespace gr::uwbstc::kernel::vectors::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::uwbstc::kernel::vectors {

HWY_EXPORT(gather_usable);
unsigned gather_usable(const void* const* ports,
                       int port_count,
                       const int* order,
                       int runs,
                       int size,
                       float* to)
{
    return HWY_DYNAMIC_DISPATCH(gather_usable)(ports, port_count, order, runs, size, to);
}

HWY_EXPORT(sliding_dots);
void sliding_dots(
    const float* moving, const float* fixed, int size, int step, int count, float* dots)
{
    HWY_DYNAMIC_DISPATCH(sliding_dots)(moving, fixed, size, step, count, dots);
}

HWY_EXPORT(circular_dots);
void circular_dots(
    const float* blocks, int count, int size, int step, float* earlier, float* dots)
{
    HWY_DYNAMIC_DISPATCH(circular_dots)(blocks, count, size, step, earlier, dots);
}

HWY_EXPORT(least_sums);
void least_sums(
    const double* table, int rows, int columns, const double* offsets, double* least)
{
    HWY_DYNAMIC_DISPATCH(least_sums)(table, rows, columns, offsets, least);
}

HWY_EXPORT(collect_fingers);
void collect_fingers(const sample* samples,
                     const float* pulse,
                     const int* offsets,
                     int count,
                     sample factor,
                     sample* fingers)
{
    HWY_DYNAMIC_DISPATCH(collect_fingers)
    (samples, pulse, offsets, count, factor, fingers);
}

} // namespace gr::uwbstc::kernel::vectors
#endif

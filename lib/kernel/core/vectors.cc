// SPDX-License-Identifier: GPL-3.0-or-later
#include "vectors.h"

#include "faults.h"
#include "simd.h"

#include <algorithm>
#include <array>
#include <numeric>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernel/core/vectors.cc"
#include <hwy/foreach_target.h>

#include <hwy/contrib/math/math-inl.h>
#include <hwy/highway.h>

// The plain loops here are left to the compiler, which vectorises them for each target.
HWY_BEFORE_NAMESPACE();
namespace gr::uwbstc::kernel::vectors::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;
using wide = hn::CappedTag<float, 8>;
constexpr int lanes = static_cast<int>(hn::MaxLanes(wide{}));

//! Arithmetic on std::complex keeps a compiler from vectorising.
struct pair {
    float re;
    float im;
};

HWY_INLINE pair load(const sample* values, int i)
{
    const auto* parts = reinterpret_cast<const float*>(values);
    return { parts[2 * i], parts[2 * i + 1] };
}

HWY_INLINE void store(pair value, sample* values, int i)
{
    auto* parts = reinterpret_cast<float*>(values);
    parts[2 * i] = value.re;
    parts[2 * i + 1] = value.im;
}

HWY_INLINE pair conj(pair a)
{
    return { a.re, -a.im };
}

HWY_INLINE pair times(pair a, pair b)
{
    return { a.re * b.re - a.im * b.im, a.re * b.im + a.im * b.re };
}

//! a + scale * b
HWY_INLINE pair plus(pair a, pair b, float scale = 1)
{
    return { a.re + scale * b.re, a.im + scale * b.im };
}

HWY_INLINE float norm(pair a)
{
    return a.re * a.re + a.im * a.im;
}

unsigned copy_usable(const float* HWY_RESTRICT from, int size, float* HWY_RESTRICT to)
{
    unsigned unusable = 0;
    for (int i = 0; i < size; ++i) {
        const bool usable = is_usable(from[i]);
        to[i] = usable ? from[i] : 0.0F;
        unusable += usable ? 0 : 1;
    }
    return unusable;
}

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

unsigned gather_usable(const void* const* ports,
                       int port_count,
                       const int* order,
                       int runs,
                       int size,
                       float* to)
{
    const hn::CappedTag<float, 4> floats;
    const int width = static_cast<int>(Lanes(floats));
    const std::ptrdiff_t stride = port_count * size;
    // Unusable values are rare, so they are only noticed at first.
    auto all_usable = FirstN(floats, size >= width ? width : 0);
    for (int port = 0; port < port_count && size >= width; ++port) {
        for (int i = 0; i < size; i += width) {
            const int start = std::min(i, size - width);
            const float* source = static_cast<const float*>(ports[port]) + start;
            float* target = to + port * size + start;
            for (int run = 0; run < runs; ++run, target += stride) {
                const auto some =
                    LoadU(floats, source + std::ptrdiff_t{ order[run] } * size);
                all_usable = And(all_usable, Le(Abs(some), Set(floats, largest_sample)));
                StoreU(some, floats, target);
            }
        }
    }
    if (AllTrue(floats, all_usable)) {
        return 0;
    }
    return gather_one_by_one(ports, port_count, order, runs, size, to);
}

void multiply(const sample* HWY_RESTRICT factors, int size, sample* HWY_RESTRICT values)
{
    for (int i = 0; i < size; ++i) {
        store(times(load(values, i), load(factors, i)), values, i);
    }
}

void add_products(const sample* HWY_RESTRICT values,
                  sample offset,
                  const sample* HWY_RESTRICT factors,
                  int size,
                  sample* HWY_RESTRICT sums)
{
    for (int i = 0; i < size; ++i) {
        const pair centred = plus(load(values, i), { offset.real(), offset.imag() }, -1);
        store(plus(load(sums, i), times(centred, load(factors, i))), sums, i);
    }
}

void scale_and_clip(const sample* HWY_RESTRICT from,
                    int size,
                    float scale,
                    float limit,
                    sample* HWY_RESTRICT to)
{
    int clipped = 0;
    for (int i = 0; i < size; ++i) {
        const pair value = plus({}, load(from, i), scale);
        store(value, to, i);
        clipped += norm(value) > limit * limit ? 1 : 0;
    }
    for (int i = 0; i < size && clipped > 0; ++i) {
        to[i] *= limit / std::max(limit, std::sqrt(norm(load(to, i))));
    }
}

void add_matches(const sample* HWY_RESTRICT b,
                 const sample* HWY_RESTRICT a,
                 int size,
                 float scale,
                 sample* HWY_RESTRICT sums)
{
    for (int column = 0; column < 2; ++column, sums += size) {
        const sample* straight = a + column * size;
        const sample* crossed = a + (1 - column) * size;
        const float sign = column == 0 ? 1 : -1;
        for (int i = 0; i < size; ++i) {
            const pair matched = plus(times(load(b, i), conj(load(straight, i))),
                                      times(conj(load(b + size, i)), load(crossed, i)),
                                      sign);
            store(plus(load(sums, i), matched, scale), sums, i);
        }
    }
}

// The compiler would spend most of its time on sorting real from imaginary parts.
void turn_blocks(const sample* HWY_RESTRICT s, int size, sample* HWY_RESTRICT w)
{
    int i = 0;
#if HWY_TARGET != HWY_SCALAR
    const wide floats;
    const auto signs = OddEven(Set(floats, 1), Set(floats, -1));
    for (; i + lanes / 2 <= size; i += lanes / 2) {
        auto* left = reinterpret_cast<float*>(w + i);
        auto* right = reinterpret_cast<float*>(w + size + i);
        const auto s1 = LoadU(floats, reinterpret_cast<const float*>(s + i));
        const auto s2 = LoadU(floats, reinterpret_cast<const float*>(s + size + i));
        const auto j_s1 = Mul(Reverse2(floats, s1), signs);
        const auto j_s2 = Mul(Reverse2(floats, s2), signs);
        const auto w1 = LoadU(floats, left), w2 = LoadU(floats, right);
        const auto re1 = DupEven(w1), im1 = DupOdd(w1), re2 = DupEven(w2),
                   im2 = DupOdd(w2);
        const auto first =
            MulAdd(s1, re1, MulAdd(j_s1, im1, MulSub(j_s2, im2, Mul(s2, re2))));
        const auto second =
            MulAdd(s1, re2, MulAdd(j_s1, im2, MulSub(s2, re1, Mul(j_s2, im1))));
        const auto squares = MulAdd(first, first, Mul(second, second));
        const auto scale = NegMulAdd(Set(floats, 0.5F),
                                     Add(squares, Reverse2(floats, squares)),
                                     Set(floats, 1.5F));
        StoreU(Mul(first, scale), floats, left);
        StoreU(Mul(second, scale), floats, right);
    }
#endif
    for (; i < size; ++i) {
        const pair s1 = load(s, i), s2 = load(s + size, i);
        const pair w1 = load(w, i), w2 = load(w + size, i);
        const pair first = plus(times(s1, w1), times(s2, conj(w2)), -1);
        const pair second = plus(times(s1, w2), times(s2, conj(w1)));
        const float scale = 1.5F - 0.5F * (norm(first) + norm(second)); // Newton's step
        store(plus({}, first, scale), w, i);
        store(plus({}, second, scale), w + size, i);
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
    for (int k = 0; k < group; ++k) {
        dots[k] = GetLane(SumOfLanes(floats, sums[k]));
    }
}

void sliding_dots(
    const float* moving, const float* fixed, int size, int step, int count, float* dots)
{
    int k = 0;
    for (; k + 8 <= count && size >= lanes; k += 8) {
        grouped_dots<8>(moving + k * step, fixed, size, step, dots + k);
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

void sweep(double* matrix, int size, int pivot)
{
    double* HWY_RESTRICT own = matrix + pivot * size;
    const double scale = 1 / own[pivot];
    for (int j = 0; j < size; ++j) {
        if (const double share = scale * matrix[j * size + pivot];
            j != pivot && share != 0) {
            double* HWY_RESTRICT column = matrix + j * size;
            for (int i = 0; i < size; ++i) {
                column[i] -= share * own[i];
            }
            column[pivot] = share;
        }
    }
    for (int i = 0; i < size; ++i) {
        own[i] *= scale;
    }
    own[pivot] = -scale;
}

void sum_lags(const sample* samples, int lag, int steps, lag_sums* sums)
{
    const wide floats;
    const auto total = [&](auto values) { return GetLane(SumOfLanes(floats, values)); };
    for (int step = 0; step < steps; ++step) {
        auto re = Zero(floats), im = re, energy = re;
        auto now_re = re, now_im = re, earlier_re = re, earlier_im = re;
        for (int i = 0; i < lag_step; i += lanes, samples += lanes) {
            hn::Vec<wide> a, b, c, d;
            LoadInterleaved2(floats, reinterpret_cast<const float*>(samples), a, b);
            LoadInterleaved2(floats, reinterpret_cast<const float*>(samples - lag), c, d);
            re = MulAdd(a, c, MulAdd(b, d, re));
            im = MulAdd(b, c, NegMulAdd(a, d, im));
            energy = MulAdd(a, a, MulAdd(b, b, energy));
            now_re = Add(now_re, a);
            now_im = Add(now_im, b);
            earlier_re = Add(earlier_re, c);
            earlier_im = Add(earlier_im, d);
        }
        sums[step] = { { total(re), total(im) },
                       { total(now_re), total(now_im) },
                       { total(earlier_re), total(earlier_im) },
                       total(energy) };
    }
}

template <class Words>
HWY_INLINE Words scrambled(Words x)
{
    const hn::RebindToUnsigned<wide> words;
    x = Mul(Xor(x, hn::ShiftRight<16>(x)), Set(words, 0x21F0AAADU));
    x = Mul(Xor(x, hn::ShiftRight<15>(x)), Set(words, 0x735A2D97U));
    return Xor(x, hn::ShiftRight<15>(x));
}

// Box and Muller's method, on a hash of the index. The tails reach 6.7 deviations.
void add_noise(std::uint64_t key,
               std::uint64_t first,
               std::int64_t size,
               float deviation,
               float* values)
{
    constexpr int block = 256;
    const wide floats;
    const hn::RebindToUnsigned<wide> words;
    const hn::RebindToSigned<wide> integers;
    const auto steps = Iota(words, 0);
    std::array<float, block> drawn{};
    while (size > 0) {
        const std::uint64_t mixed = key + (first >> 32) * 0x9E3779B97F4A7C15ULL;
        const auto start = static_cast<std::uint32_t>(first - first % block);
        // In passes, so that no step waits for the one before.
        for (int i = 0; i < block; i += lanes) {
            const auto index = Xor(Add(steps, Set(words, start + i)),
                                   Set(words, static_cast<std::uint32_t>(mixed)));
            const auto hash = scrambled(Add(
                scrambled(index), Set(words, static_cast<std::uint32_t>(mixed >> 32))));
            const auto whole =
                ConvertTo(floats, BitCast(integers, hn::ShiftRight<1>(hash)));
            StoreU(MulAdd(whole, Set(floats, 0x1p-31F), Set(floats, 0x1p-32F)),
                   floats,
                   &drawn[i]);
        }
        for (int i = 0; i < block / 2; i += lanes) {
            const auto square =
                Abs(Mul(Set(floats, 2), hn::Log(floats, LoadU(floats, &drawn[i]))));
            StoreU(Mul(Sqrt(square), Set(floats, deviation)), floats, &drawn[i]);
        }
        for (int i = 0; i < block / 2; i += lanes) {
            const auto radius = LoadU(floats, &drawn[i]);
            const auto angle =
                Mul(LoadU(floats, &drawn[block / 2 + i]), Set(floats, 6.2831853F));
            StoreU(Mul(radius, hn::Cos(floats, angle)), floats, &drawn[i]);
            StoreU(Mul(radius, hn::Sin(floats, angle)), floats, &drawn[block / 2 + i]);
        }
        const int skipped = static_cast<int>(first % block);
        const int count = static_cast<int>(std::min<std::int64_t>(block - skipped, size));
        for (int i = 0; i < count; ++i) {
            values[i] += drawn[skipped + i];
        }
        values += count;
        first += count;
        size -= count;
    }
}

} // namespace gr::uwbstc::kernel::vectors::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::uwbstc::kernel::vectors {

HWY_EXPORT(copy_usable);
unsigned copy_usable(const float* from, int size, float* to)
{
    return HWY_DYNAMIC_DISPATCH(copy_usable)(from, size, to);
}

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

HWY_EXPORT(multiply);
void multiply(const sample* factors, int size, sample* values)
{
    HWY_DYNAMIC_DISPATCH(multiply)(factors, size, values);
}

HWY_EXPORT(add_products);
void add_products(
    const sample* values, sample offset, const sample* factors, int size, sample* sums)
{
    HWY_DYNAMIC_DISPATCH(add_products)(values, offset, factors, size, sums);
}

HWY_EXPORT(scale_and_clip);
void scale_and_clip(const sample* from, int size, float scale, float limit, sample* to)
{
    HWY_DYNAMIC_DISPATCH(scale_and_clip)(from, size, scale, limit, to);
}

HWY_EXPORT(add_matches);
void add_matches(const sample* b, const sample* a, int size, float scale, sample* sums)
{
    HWY_DYNAMIC_DISPATCH(add_matches)(b, a, size, scale, sums);
}

HWY_EXPORT(turn_blocks);
void turn_blocks(const sample* s, int size, sample* w)
{
    HWY_DYNAMIC_DISPATCH(turn_blocks)(s, size, w);
}

HWY_EXPORT(sliding_dots);
void sliding_dots(
    const float* moving, const float* fixed, int size, int step, int count, float* dots)
{
    HWY_DYNAMIC_DISPATCH(sliding_dots)(moving, fixed, size, step, count, dots);
}

HWY_EXPORT(sweep);
void sweep(double* matrix, int size, int pivot)
{
    HWY_DYNAMIC_DISPATCH(sweep)(matrix, size, pivot);
}

HWY_EXPORT(sum_lags);
void sum_lags(const sample* samples, int lag, int steps, lag_sums* sums)
{
    HWY_DYNAMIC_DISPATCH(sum_lags)(samples, lag, steps, sums);
}

HWY_EXPORT(add_noise);
void add_noise(std::uint64_t key,
               std::uint64_t first,
               std::int64_t size,
               float deviation,
               float* values)
{
    HWY_DYNAMIC_DISPATCH(add_noise)(key, first, size, deviation, values);
}

} // namespace gr::uwbstc::kernel::vectors
#endif

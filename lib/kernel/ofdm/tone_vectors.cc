// SPDX-License-Identifier: GPL-3.0-or-later
#include "tone_vectors.h"

#include "kernel/core/simd.h"

#include <algorithm>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernel/ofdm/tone_vectors.cc"
#include <hwy/foreach_target.h>

#include "kernel/core/vectors_inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::uwbstc::kernel::vectors::HWY_NAMESPACE {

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

} // namespace gr::uwbstc::kernel::vectors::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::uwbstc::kernel::vectors {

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

} // namespace gr::uwbstc::kernel::vectors
#endif

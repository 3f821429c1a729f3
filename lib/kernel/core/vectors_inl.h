// SPDX-License-Identifier: GPL-3.0-or-later

// What the vector loops share. It is compiled once for each instruction set, so it has
// Highway's alternating guard in place of #pragma once.
#if defined(UWBSTC_VECTORS_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef UWBSTC_VECTORS_INL_H
#undef UWBSTC_VECTORS_INL_H
#else
#define UWBSTC_VECTORS_INL_H
#endif

#include "vectors.h"

#include <hwy/highway.h>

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

} // namespace gr::uwbstc::kernel::vectors::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif

// SPDX-License-Identifier: GPL-3.0-or-later
#include "vectors.h"

#include "faults.h"
#include "simd.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernel/core/vectors.cc"
#include <hwy/foreach_target.h>

#include "vectors_inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::uwbstc::kernel::vectors::HWY_NAMESPACE {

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

#if HWY_TARGET != HWY_SCALAR
// The compiler would spend most of its time on sorting real from imaginary parts.
HWY_INLINE hn::Vec<wide> product(hn::Vec<wide> a, const sample* b)
{
    const wide floats;
    const auto factors = LoadU(floats, reinterpret_cast<const float*>(b));
    const auto turned =
        Mul(Reverse2(floats, a), OddEven(Set(floats, 1), Set(floats, -1)));
    return MulAdd(a, DupEven(factors), Mul(turned, DupOdd(factors)));
}
#endif

void multiply(const sample* HWY_RESTRICT factors, int size, sample* HWY_RESTRICT values)
{
    int i = 0;
#if HWY_TARGET != HWY_SCALAR
    for (; i + lanes / 2 <= size; i += lanes / 2) {
        auto* parts = reinterpret_cast<float*>(values + i);
        StoreU(product(LoadU(wide{}, parts), factors + i), wide{}, parts);
    }
#endif
    for (; i < size; ++i) {
        store(times(load(values, i), load(factors, i)), values, i);
    }
}

void correct(const sample* from,
             sample offset,
             const sample* factors,
             sample gain,
             int size,
             sample* to)
{
    int i = 0;
#if HWY_TARGET != HWY_SCALAR
    const wide floats;
    const auto signs = OddEven(Set(floats, 1), Set(floats, -1));
    const auto offsets = OddEven(Set(floats, offset.imag()), Set(floats, offset.real()));
    const auto gain_re = Set(floats, gain.real());
    const auto gain_im = Mul(Set(floats, gain.imag()), signs);
    for (; i + lanes / 2 <= size; i += lanes / 2) {
        const auto centred =
            Sub(LoadU(floats, reinterpret_cast<const float*>(from + i)), offsets);
        const auto scaled =
            MulAdd(centred, gain_re, Mul(Reverse2(floats, centred), gain_im));
        StoreU(product(scaled, factors + i), floats, reinterpret_cast<float*>(to + i));
    }
#endif
    for (; i < size; ++i) {
        const pair centred = plus(load(from, i), load(&offset, 0), -1);
        store(times(times(centred, load(&gain, 0)), load(factors, i)), to, i);
    }
}

void add_products(const sample* HWY_RESTRICT values,
                  const sample* HWY_RESTRICT factors,
                  int size,
                  sample* HWY_RESTRICT sums)
{
    for (int i = 0; i < size; ++i) {
        store(plus(load(sums, i), times(load(values, i), load(factors, i))), sums, i);
    }
}

void add_norms(const sample* HWY_RESTRICT values, int size, float* HWY_RESTRICT sums)
{
    for (int i = 0; i < size; ++i) {
        sums[i] += norm(load(values, i));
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

HWY_EXPORT(multiply);
void multiply(const sample* factors, int size, sample* values)
{
    HWY_DYNAMIC_DISPATCH(multiply)(factors, size, values);
}

HWY_EXPORT(add_products);
void add_products(const sample* values, const sample* factors, int size, sample* sums)
{
    HWY_DYNAMIC_DISPATCH(add_products)(values, factors, size, sums);
}

HWY_EXPORT(correct);
void correct(const sample* from,
             sample offset,
             const sample* factors,
             sample gain,
             int size,
             sample* to)
{
    HWY_DYNAMIC_DISPATCH(correct)(from, offset, factors, gain, size, to);
}

HWY_EXPORT(add_norms);
void add_norms(const sample* values, int size, float* sums)
{
    HWY_DYNAMIC_DISPATCH(add_norms)(values, size, sums);
}

} // namespace gr::uwbstc::kernel::vectors
#endif

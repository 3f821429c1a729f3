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
void add_products(
    const sample* values, sample offset, const sample* factors, int size, sample* sums)
{
    HWY_DYNAMIC_DISPATCH(add_products)(values, offset, factors, size, sums);
}

} // namespace gr::uwbstc::kernel::vectors
#endif

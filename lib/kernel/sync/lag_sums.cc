// SPDX-License-Identifier: GPL-3.0-or-later
#include "lag_sums.h"

#include "kernel/core/simd.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernel/sync/lag_sums.cc"
#include <hwy/foreach_target.h>

#include "kernel/core/vectors_inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::uwbstc::kernel::vectors::HWY_NAMESPACE {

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

} // namespace gr::uwbstc::kernel::vectors::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::uwbstc::kernel::vectors {

HWY_EXPORT(sum_lags);
void sum_lags(const sample* samples, int lag, int steps, lag_sums* sums)
{
    HWY_DYNAMIC_DISPATCH(sum_lags)(samples, lag, steps, sums);
}

} // namespace gr::uwbstc::kernel::vectors
#endif

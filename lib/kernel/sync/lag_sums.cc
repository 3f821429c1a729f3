// SPDX-License-Identifier: GPL-3.0-or-later
#include "lag_sums.h"

#include "kernel/core/simd.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernel/sync/lag_sums.cc"
#include <hwy/foreach_target.h>

#include "kernel/core/vectors_inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::uwbstc::kernel::vectors::HWY_NAMESPACE {

constexpr int lag = lag_sums::per_period * lag_sums::step;

HWY_INLINE void sum_step(const sample* samples, int i, lag_sums& sums)
{
#if HWY_TARGET == HWY_SCALAR
    pair product{}, total{};
    float energy = 0;
    for (int n = 0; n < lag_sums::step; ++n) {
        const pair now = load(samples, n);
        product = plus(product, times(now, conj(load(samples, n - lag))));
        total = plus(total, now);
        energy += norm(now);
    }
    sums.product_re[i] = product.re;
    sums.product_im[i] = product.im;
    sums.total_re[i] = total.re;
    sums.total_im[i] = total.im;
    sums.energy[i] = energy;
#else
    const wide floats;
    const auto zero = Zero(floats);
    const auto* parts = reinterpret_cast<const float*>(samples);
    auto straight = zero, crossed = zero, energy = zero, total = zero;
    for (int n = 0; n < 2 * lag_sums::step; n += lanes) {
        const auto now = LoadU(floats, parts + n);
        const auto earlier = LoadU(floats, parts + n - 2 * lag);
        straight = MulAdd(now, earlier, straight);
        crossed = MulAdd(now, Reverse2(floats, earlier), crossed);
        energy = MulAdd(now, now, energy);
        total = Add(total, now);
    }
    // Sums across the lanes are slow, so the product and the total share theirs.
    const hn::Repartition<std::uint64_t, wide> pairs;
    const auto product = OddEven(Sub(crossed, Reverse2(floats, crossed)),
                                 Add(straight, Reverse2(floats, straight)));
    const auto one = BitCast(pairs, product), other = BitCast(pairs, total);
    HWY_ALIGN std::array<float, lanes> both;
    auto halves = Add(BitCast(floats, InterleaveLower(pairs, one, other)),
                      BitCast(floats, InterleaveUpper(pairs, one, other)));
    if constexpr (lanes > 4) {
        halves = Add(halves, ConcatLowerUpper(floats, halves, halves));
    }
    Store(halves, floats, both.data());
    sums.product_re[i] = both[0];
    sums.product_im[i] = both[1];
    sums.total_re[i] = both[2];
    sums.total_im[i] = both[3];
    sums.energy[i] = GetLane(SumOfLanes(floats, energy));
#endif
}

void sum_lags(const sample* samples, int steps, lag_sums& sums)
{
    // This share of the energy stays when DC is taken out, so that the rounding error of
    // a strong DC is not taken for a signal.
    constexpr float rounding = 1e-5F;
    constexpr float least_energy = 1e-30F; // so that silence can be divided by it
    constexpr int first = lag_sums::past, period = lag_sums::per_period,
                  run = lag_sums::per_run;
    constexpr float per_sample = 1.0F / (run * lag_sums::step);
    const int end = first + steps;
    const auto over_run = [](const lag_sums::series& values, int i) {
        return values[i] + values[i - 1] + values[i - 2] + values[i - 3];
    };
    const auto run_total = [&](int i) {
        return pair{ over_run(sums.total_re, i), over_run(sums.total_im, i) };
    };
    const auto over_half = [](const lag_sums::series& values, int i) {
        return values[i] - values[i - run] - values[i - 2 * run] + values[i - 3 * run];
    };

    for (int i = first; i < end; ++i, samples += lag_sums::step) {
        sum_step(samples, i, sums);
    }
    for (int i = first; i < end; ++i) {
        sums.run_energy[i] =
            (1 + rounding) * over_run(sums.energy, i) - per_sample * norm(run_total(i));
    }
    for (int i = first; i < end; ++i) {
        const pair product =
            plus({ over_run(sums.product_re, i), over_run(sums.product_im, i) },
                 times(run_total(i), conj(run_total(i - period))),
                 -per_sample);
        // The samples a period earlier may be the stronger ones.
        const float now = sums.run_energy[i], earlier = sums.run_energy[i - period];
        const float scale = 1 / ((now > earlier ? now : earlier) + least_energy);
        sums.run_re[i] = scale * product.re;
        sums.run_im[i] = scale * product.im;
    }
    for (int i = first; i < end; ++i) {
        sums.half_re[i] = over_half(sums.run_re, i);
        sums.half_im[i] = over_half(sums.run_im, i);
    }
    for (int i = first; i < end; ++i) {
        const int before = i - lag_sums::per_half;
        const pair half{ sums.half_re[i], sums.half_im[i] };
        sums.half_norm[i] = norm(half);
        sums.whole_norm[i] =
            norm(plus(half, { sums.half_re[before], sums.half_im[before] }));
    }
}

} // namespace gr::uwbstc::kernel::vectors::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::uwbstc::kernel::vectors {

HWY_EXPORT(sum_lags);
void sum_lags(const sample* samples, int steps, lag_sums& sums)
{
    HWY_DYNAMIC_DISPATCH(sum_lags)(samples, steps, sums);
}

} // namespace gr::uwbstc::kernel::vectors
#endif

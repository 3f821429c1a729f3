// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <complex>
#include <cstdint>

namespace gr::uwbstc::kernel {

using sample = std::complex<float>;

//! The loops over many values, compiled for each instruction set and chosen at run time.
namespace vectors {

//! Writes 0 for each value that is not usable, and returns how many there were.
unsigned copy_usable(const float* from, int size, float* to);

//! The same for runs of `size` floats: every port's run order[0], then order[1], and so
//! on.
unsigned gather_usable(const void* const* ports,
                       int port_count,
                       const int* order,
                       int runs,
                       int size,
                       float* to);

//! values *= factors
void multiply(const sample* factors, int size, sample* values);

//! sums += (values - offset) * factors
void add_products(
    const sample* values, sample offset, const sample* factors, int size, sample* sums);

//! Scales, and then limits the magnitude.
void scale_and_clip(const sample* from, int size, float scale, float limit, sample* to);

/*!
 * For two blocks of two columns of `size` tones each:
 * sums += scale * (b1 a1* + b2* a2, b1 a2* - b2* a1).
 */
void add_matches(const sample* b, const sample* a, int size, float scale, sample* sums);

//! (w1, w2) becomes (s1 w1 - s2 w2*, s1 w2 + s2 w1*), brought from nearly to unit norm.
void turn_blocks(const sample* s, int size, sample* w);

//! dots[i] is the product of `fixed` with `size` values from `moving + i * step`.
void sliding_dots(
    const float* moving, const float* fixed, int size, int step, int count, float* dots);

//! A step of Gauss-Jordan elimination. One for each pivot gives minus the inverse.
void sweep(double* matrix, int size, int pivot);

struct lag_sums {
    sample product; //!< of the samples with the conjugates of the earlier ones
    sample total;
    sample earlier_total;
    float energy;
};
constexpr int lag_step = 16;

//! For each of `steps` runs of lag_step samples, and those `lag` samples earlier.
void sum_lags(const sample* samples, int lag, int steps, lag_sums* sums);

//! Adds Gaussian noise. Each value depends only on the key and on its index in the
//! stream.
void add_noise(std::uint64_t key,
               std::uint64_t first,
               std::int64_t size,
               float deviation,
               float* values);

} // namespace vectors
} // namespace gr::uwbstc::kernel

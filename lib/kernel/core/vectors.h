// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <complex>
#include <cstdint>

namespace gr::uwbstc::kernel {

using sample = std::complex<float>;

/*!
 * The loops over many values, compiled for each instruction set and chosen at run time.
 * Those here serve every subject, and each subject's folder adds its own. The ones that
 * are written as plain loops are vectorised by the compiler.
 */
namespace vectors {

//! Writes 0 for each value that is not usable, and returns how many there were.
unsigned copy_usable(const float* from, int size, float* to);

//! values *= factors
void multiply(const sample* factors, int size, sample* values);

//! sums += values * factors
void add_products(const sample* values, const sample* factors, int size, sample* sums);

//! to = (from - offset) * factors * gain. They may be the same array.
void correct(const sample* from,
             sample offset,
             const sample* factors,
             sample gain,
             int size,
             sample* to);

//! sums += |values|^2
void add_norms(const sample* values, int size, float* sums);

} // namespace vectors
} // namespace gr::uwbstc::kernel

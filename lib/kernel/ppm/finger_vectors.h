// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/core/vectors.h"

namespace gr::uwbstc::kernel::vectors {

//! As copy_usable, for runs of `size` floats: every port's run order[0], then order[1],
//! and so on. The order is a permutation.
unsigned gather_usable(const void* const* ports,
                       int port_count,
                       const int* order,
                       int runs,
                       int size,
                       float* to);

//! dots[i] is the product of `fixed` with `size` values from `moving + i * step`.
void sliding_dots(
    const float* moving, const float* fixed, int size, int step, int count, float* dots);

/*!
 * Correlates each of `count` blocks of `size` values with the block before it, which
 * turns cyclically. A block's `size / step` dots are for turns by step, 2 step, and so
 * on.
 *
 * \param earlier the block before the first, twice over; afterwards, the last block
 */
void circular_dots(
    const float* blocks, int count, int size, int step, float* earlier, float* dots);

//! A pulse's samples, with the zeros that fill whole vectors.
constexpr int padded_taps = 20;

/*!
 * fingers[l] = factor times the sum over n of pulse[n] samples[offsets[l] + n]
 *
 * \param pulse each of its padded_taps values twice, for I and Q
 */
void collect_fingers(const sample* samples,
                     const float* pulse,
                     const int* offsets,
                     int count,
                     sample factor,
                     sample* fingers);

//! The rows that least_sums needs in a table and its result, to work on whole vectors.
constexpr int padded_rows(int rows)
{
    return (rows + 3) / 4 * 4;
}

//! least[i] is the least table(i, j) + offsets[j]. The table is stored by columns.
void least_sums(
    const double* table, int rows, int columns, const double* offsets, double* least);

} // namespace gr::uwbstc::kernel::vectors

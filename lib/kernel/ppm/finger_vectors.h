// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

namespace gr::uwbstc::kernel::vectors {

//! As copy_usable, for runs of `size` floats: every port's run order[0], then order[1],
//! and so on.
unsigned gather_usable(const void* const* ports,
                       int port_count,
                       const int* order,
                       int runs,
                       int size,
                       float* to);

//! dots[i] is the product of `fixed` with `size` values from `moving + i * step`.
void sliding_dots(
    const float* moving, const float* fixed, int size, int step, int count, float* dots);

//! The rows that least_sums needs in a table and its result, to work on whole vectors.
constexpr int padded_rows(int rows)
{
    return (rows + 3) / 4 * 4;
}

//! least[i] is the least table(i, j) + offsets[j]. The table is stored by columns.
void least_sums(
    const double* table, int rows, int columns, const double* offsets, double* least);

//! A step of Gauss-Jordan elimination. One for each pivot gives minus the inverse.
void sweep(double* matrix, int size, int pivot);

} // namespace gr::uwbstc::kernel::vectors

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

//! A step of Gauss-Jordan elimination. One for each pivot gives minus the inverse.
void sweep(double* matrix, int size, int pivot);

} // namespace gr::uwbstc::kernel::vectors

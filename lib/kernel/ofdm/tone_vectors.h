// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/core/vectors.h"

namespace gr::uwbstc::kernel::vectors {

//! Scales, and then limits the magnitude.
void scale_and_clip(const sample* from, int size, float scale, float limit, sample* to);

/*!
 * For two blocks of two columns of `size` tones each:
 * sums += scale * (b1 a1* + b2* a2, b1 a2* - b2* a1).
 */
void add_matches(const sample* b, const sample* a, int size, float scale, sample* sums);

//! (w1, w2) becomes (s1 w1 - s2 w2*, s1 w2 + s2 w1*), brought from nearly to unit norm.
void turn_blocks(const sample* s, int size, sample* w);

} // namespace gr::uwbstc::kernel::vectors

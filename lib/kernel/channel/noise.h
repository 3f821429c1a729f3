// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstdint>

namespace gr::uwbstc::kernel::vectors {

//! Adds Gaussian noise. Each value depends only on the key and on its index in the
//! stream.
void add_noise(std::uint64_t key,
               std::uint64_t first,
               std::int64_t size,
               float deviation,
               float* values);

} // namespace gr::uwbstc::kernel::vectors

// SPDX-License-Identifier: GPL-3.0-or-later
#include "lag_array.h"

#include "kernel/core/faults.h"

#include <algorithm>
#include <array>
#include <functional>
#include <numeric>
#include <stdexcept>

namespace gr::uwbstc::kernel {
namespace {

std::size_t size_of(const std::vector<std::size_t>& shape)
{
    return std::accumulate(
        shape.begin(), shape.end(), std::size_t{ 1 }, std::multiplies{});
}

} // namespace

lag_array::lag_array(shaped_array array, const format& expected)
    : d_values(std::move(array.values)),
      d_columns(static_cast<int>(expected.shape.back()))
{
    const bool is_flat = array.shape.size() == 1;
    const auto axes = expected.shape.size();
    auto size = size_of(expected.shape);
    std::array<std::size_t, 2> lags{};
    std::size_t lag_axes = 0;
    const auto needs_axis = [&] {
        return is_flat ? size < d_values.size() : axes + lag_axes < array.shape.size();
    };
    if (needs_axis()) {
        d_position_lags = 2 * expected.positions - 1;
        size *= lags[lag_axes++] = d_position_lags;
    }
    if (needs_axis()) {
        d_duration_lags = static_cast<int>(d_values.size() / size) | 1;
        size *= lags[lag_axes++] = d_duration_lags;
    }
    const auto has_shape = [&] {
        const auto* given = array.shape.data();
        return array.shape.size() == axes + lag_axes &&
               std::equal(given, given + axes, expected.shape.begin()) &&
               std::equal(given + axes, given + axes + lag_axes, lags.begin());
    };
    if (size != d_values.size() || !(is_flat || has_shape())) {
        throw std::invalid_argument(
            expected.name + " must have shape (" + expected.axes +
            ") = " + shape_text(expected.shape) + ", not " + shape_text(array.shape) +
            "; it may add an axis of " + std::to_string(2 * expected.positions - 1) +
            " position lags, and then an odd number of duration lags");
    }
    // Counting has no branches, so it is vectorised.
    const auto* parts = reinterpret_cast<const float*>(d_values.data());
    unsigned unusable = 0;
    unsigned imaginary = 0;
    for (std::size_t i = 0; i < 2 * size; i += 2) {
        unusable += (is_usable(parts[i]) ? 0 : 1) + (is_usable(parts[i + 1]) ? 0 : 1);
        imaginary += parts[i + 1] != 0 ? 1 : 0;
    }
    if (unusable > 0) {
        throw std::invalid_argument(expected.name +
                                    " must hold no NaN, Inf or value beyond 1e12");
    }
    if (imaginary > 0 && !expected.is_complex) {
        throw std::invalid_argument(expected.name +
                                    " must be real, as sample_type is 'real'");
    }
}

} // namespace gr::uwbstc::kernel

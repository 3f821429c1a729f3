// SPDX-License-Identifier: GPL-3.0-or-later
#include "lag_array.h"

#include "kernel/core/faults.h"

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

lag_array::lag_array(const shaped_array& array, const format& expected)
    : d_values(array.values), d_columns(static_cast<int>(expected.shape.back()))
{
    auto shape = expected.shape;
    const bool is_flat = array.shape.size() == 1;
    const auto needs_axis = [&] {
        return is_flat ? size_of(shape) < d_values.size()
                       : shape.size() < array.shape.size();
    };
    if (needs_axis()) {
        d_position_lags = 2 * expected.positions - 1;
        shape.push_back(d_position_lags);
    }
    if (needs_axis()) {
        d_duration_lags = static_cast<int>(d_values.size() / size_of(shape)) | 1;
        shape.push_back(d_duration_lags);
    }
    if (size_of(shape) != d_values.size() || (!is_flat && shape != array.shape)) {
        throw std::invalid_argument(
            expected.name + " must have shape (" + expected.axes +
            ") = " + shape_text(expected.shape) + ", not " + shape_text(array.shape) +
            "; it may add an axis of " + std::to_string(2 * expected.positions - 1) +
            " position lags, and then an odd number of duration lags");
    }
    for (const auto& value : d_values) {
        if (!is_usable(value.real()) || !is_usable(value.imag())) {
            throw std::invalid_argument(expected.name +
                                        " must hold no NaN, Inf or value beyond 1e12");
        }
        if (value.imag() != 0 && !expected.is_complex) {
            throw std::invalid_argument(expected.name +
                                        " must be real, as sample_type is 'real'");
        }
    }
}

} // namespace gr::uwbstc::kernel

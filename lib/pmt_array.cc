// SPDX-License-Identifier: GPL-3.0-or-later
#include "pmt_array.h"

#include <gnuradio/gr_complex.h>

#include <algorithm>

namespace gr::uwbstc {
namespace {

template <class T>
std::size_t append(kernel::shaped_array& array,
                   const pmt::pmt_t& vector,
                   const T* (*elements)(pmt::pmt_t, std::size_t&))
{
    std::size_t size = 0;
    const T* values = elements(vector, size);
    const auto known = static_cast<std::ptrdiff_t>(array.values.size());
    array.values.resize(known + size);
    std::transform(
        values, values + size, array.values.begin() + known, [](const T& value) {
            return gr_complex(std::real(value), std::imag(value));
        });
    return size;
}

//! Appends the numbers of a uniform vector, or of nested vectors, and gives their shape.
std::vector<std::size_t> flatten(const pmt::pmt_t& value, kernel::shaped_array& array)
{
    if (pmt::is_f32vector(value)) {
        return { append(array, value, pmt::f32vector_elements) };
    }
    if (pmt::is_f64vector(value)) {
        return { append(array, value, pmt::f64vector_elements) };
    }
    if (pmt::is_c32vector(value)) {
        return { append(array, value, pmt::c32vector_elements) };
    }
    if (pmt::is_c64vector(value)) {
        return { append(array, value, pmt::c64vector_elements) };
    }
    if (pmt::is_number(value) && !pmt::is_uint64(value)) {
        array.values.emplace_back(pmt::to_complex(value));
        return {};
    }
    if (!pmt::is_vector(value) && !pmt::is_tuple(value)) {
        throw std::invalid_argument(
            "its value must be a vector of real or complex numbers");
    }
    std::vector<std::size_t> shape;
    for (std::size_t i = 0; i < pmt::length(value); ++i) {
        const auto row = flatten(pmt::is_tuple(value) ? pmt::tuple_ref(value, i)
                                                      : pmt::vector_ref(value, i),
                                 array);
        if (i > 0 && row != shape) {
            throw std::invalid_argument("its value must have rows of equal length");
        }
        shape = row;
    }
    shape.insert(shape.begin(), pmt::length(value));
    return shape;
}

} // namespace

kernel::shaped_array array_from(const pmt::pmt_t& value)
{
    kernel::shaped_array array;
    array.shape = flatten(value, array);
    return array;
}

} // namespace gr::uwbstc

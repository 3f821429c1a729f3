// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <pybind11/complex.h>
#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

namespace py = pybind11;

template <class T>
using c_array = py::array_t<T, py::array::c_style | py::array::forcecast>;

void bind_blocks(py::module& module);
void bind_kernels(py::module& module);

//! Channel knowledge from anything that NumPy can make an array of numbers from.
inline auto csi_from(const py::object& object)
{
    const auto array = c_array<std::complex<float>>::ensure(object);
    if (!array) {
        throw py::value_error("csi must be an array of real or complex numbers");
    }
    return std::pair(
        std::vector(array.data(), array.data() + array.size()),
        std::vector<std::size_t>(array.shape(), array.shape() + array.ndim()));
}

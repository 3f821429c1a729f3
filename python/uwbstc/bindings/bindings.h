// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/uwbstc/linear_ppm.h>

#include <pybind11/complex.h>
#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

namespace py = pybind11;

template <class T>
using c_array = py::array_t<T, py::array::c_style | py::array::forcecast>;

void bind_blocks(py::module& module);
void bind_kernels(py::module& module);
void bind_dense(py::module& module);
void bind_ofdm(py::module& module);
void bind_sync(py::module& module);
void bind_payloads(py::module& module);
void bind_receiver(py::module& module);
void bind_channel(py::module& module);

//! The values of an unbroken array of float32 or complex64, to be changed in place.
inline float* writable_floats(py::array array)
{
    const bool has_floats = py::isinstance<py::array_t<float>>(array) ||
                            py::isinstance<py::array_t<std::complex<float>>>(array);
    if (!has_floats || (array.flags() & py::array::c_style) == 0) {
        throw py::value_error("the array must be unbroken, and of single precision");
    }
    return static_cast<float*>(array.mutable_data());
}

template <class Block, class Base = gr::uwbstc::coder_block>
auto block_class(py::module& module, const char* name, const char* doc)
{
    return py::class_<Block, Base, gr::block, gr::basic_block, std::shared_ptr<Block>>(
        module, name, doc);
}

//! The values and the shape of anything that NumPy can make an array of numbers from.
template <class T = std::complex<float>>
auto array_from(const std::string& name, const py::object& object)
{
    const auto array = c_array<T>::ensure(object);
    if (!array) {
        throw py::value_error(name + " must be an array of real or complex numbers");
    }
    return std::pair(
        std::vector(array.data(), array.data() + array.size()),
        std::vector<std::size_t>(array.shape(), array.shape() + array.ndim()));
}

inline gr::uwbstc::dispersion_code code_from(const py::object& code)
{
    if (!py::hasattr(code, "dispersion")) {
        throw py::value_error(
            "code must come from linear_code() or dispersion_code(), not " +
            std::string(py::repr(code)));
    }
    auto [values, shape] = array_from<double>("dispersion", code.attr("dispersion"));
    return { std::move(values), std::move(shape), code.attr("amplitudes").cast<int>() };
}

// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <complex>
#include <string>
#include <vector>

namespace gr::uwbstc::kernel {

//! Values in C order, as a user gives them. A flat array has a shape of one dimension.
struct shaped_array {
    std::vector<std::complex<float>> values;
    std::vector<std::size_t> shape;
};

inline std::string shape_text(const std::vector<std::size_t>& shape)
{
    std::string text;
    for (const auto size : shape) {
        text += (text.empty() ? "" : ", ") + std::to_string(size);
    }
    return "(" + text + ")";
}

} // namespace gr::uwbstc::kernel

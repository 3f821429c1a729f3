// SPDX-License-Identifier: GPL-3.0-or-later
#include "bindings.h"
#include "kernel/channel/convolver.h"
#include "kernel/channel/noise.h"
#include "kernel/channel/resampler.h"

using namespace gr::uwbstc::kernel;

namespace {

c_array<sample> resample_array(const c_array<sample>& samples,
                               const c_array<float>& bank,
                               double start,
                               double step,
                               py::ssize_t count)
{
    const auto phases = bank.shape(0);
    const auto taps = bank.shape(1);
    const double end = start + step * static_cast<double>(count - 1) + 1;
    if (start < 0 || step <= 0 ||
        end + static_cast<double>(taps) > static_cast<double>(samples.size())) {
        throw py::value_error("resampling reaches beyond the samples");
    }
    c_array<sample> output(count);
    auto* to = output.mutable_data();
    {
        const py::gil_scoped_release release;
        resample(samples.data(),
                 Eigen::ArrayXXf::Map(bank.data(), taps, phases),
                 start,
                 step,
                 count,
                 to);
    }
    return output;
}

c_array<double> place_ray_arrays(const c_array<double>& times,
                                 const c_array<double>& gains,
                                 const c_array<double>& bank)
{
    const auto starts = Eigen::ArrayXd::Map(times.data(), times.size());
    if (starts.size() == 0 || !(starts.minCoeff() >= 0) || gains.ndim() != 2 ||
        gains.shape(1) != starts.size()) {
        throw py::value_error("rays must have times from 0 on, and a gain in each row");
    }
    const auto shapes = Eigen::ArrayXXd::Map(bank.data(), bank.shape(1), bank.shape(0));
    c_array<double> taps(
        { gains.shape(0), static_cast<py::ssize_t>(starts.maxCoeff()) + shapes.rows() });
    for (py::ssize_t row = 0; row < gains.shape(0); ++row) {
        place_rays(starts,
                   gains.data(row),
                   shapes,
                   Eigen::ArrayXd::Map(taps.mutable_data(row), taps.shape(1)));
    }
    return taps;
}

c_array<sample> convolve(convolver& filters, const c_array<sample>& rows)
{
    if (rows.ndim() != 2 || rows.shape(0) != filters.inputs()) {
        throw py::value_error("the samples must have a row for each input");
    }
    c_array<sample> output(
        { py::ssize_t{ filters.outputs() }, rows.shape(1) + filters.tail() });
    auto* to = output.mutable_data();
    {
        const py::gil_scoped_release release;
        filters.run(rows.data(), rows.shape(1), to);
    }
    return output;
}

void add_noise(std::uint64_t key,
               std::uint64_t first,
               float deviation,
               const py::array& row)
{
    auto* values = writable_floats(row);
    const py::gil_scoped_release release;
    vectors::add_noise(key, first, row.nbytes() / 4, deviation, values);
}

} // namespace

void bind_channel(py::module& module)
{
    module.def("place_rays", &place_ray_arrays);
    module.def("resample", &resample_array);
    module.def("add_noise", &add_noise);
    py::class_<convolver>(module, "convolver")
        .def(py::init([](const c_array<sample>& taps) {
            const auto size = [&](int axis) {
                return static_cast<int>(taps.shape(axis));
            };
            return convolver(taps.data(), size(0), size(1), size(2));
        }))
        .def("__call__", &convolve);
}

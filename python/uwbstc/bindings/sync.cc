// SPDX-License-Identifier: GPL-3.0-or-later
#include "bindings.h"
#include "kernel/core/polarity.h"
#include "kernel/sync/acquisition.h"
#include "kernel/sync/burst_finder.h"

#include <pybind11/eigen.h>

using namespace gr::uwbstc::kernel;

// The packet receiver calls these itself. They are here so that each can be tested alone.
namespace {

sample_span span_of(const c_array<sample>& rows, std::int64_t first)
{
    constexpr int least_span = 2048; // more than any estimator reads in one place
    if (rows.ndim() != 2 || rows.shape(0) > 8 || rows.shape(1) < least_span) {
        throw py::value_error("samples must have a long row for each antenna");
    }
    sample_span span{ {}, first, rows.shape(1) };
    for (int antenna = 0; antenna < rows.shape(0); ++antenna) {
        span.antennas.push_back(rows.data(antenna));
    }
    return span;
}

unsigned copy_usable(const c_array<float>& from, const py::array& to)
{
    auto* target = writable_floats(to);
    if (from.nbytes() != to.nbytes()) {
        throw py::value_error("the arrays must be of equal size");
    }
    const py::gil_scoped_release release;
    return vectors::copy_usable(from.data(), static_cast<int>(from.size()), target);
}

void bind_estimators(py::module& module)
{
    using namespace estimators;
    module.def(
        "refined_frequency", [](const c_array<sample>& row, int lag, double rough) {
            return refined_frequency(
                lag_product(row.data(), static_cast<int>(row.size()), lag), lag, rough);
        });
    module.def("dc_and_noise", &dc_and_noise);
    module.def("noise_weights", &noise_weights);
    module.def("echo_window", &echo_window);
    module.def("transmit_skews", &transmit_skews);
    py::class_<delay_profile>(module, "delay_profile")
        .def(py::init<const Eigen::VectorXf&, int>())
        .def_readonly("power", &delay_profile::power)
        .def_readonly("floor", &delay_profile::floor);

    py::class_<steady_tone>(module, "steady_tone")
        .def_readonly("frequency", &steady_tone::frequency)
        .def_readonly("share", &steady_tone::share);
    module.def(
        "find_tones", [](const c_array<sample>& row, const c_array<sample>& silence) {
            tone_finder finder(static_cast<int>(row.size()));
            auto tones = finder.find(row.data());
            const auto faint = confirmed_tones(
                finder.suspects(), silence.data(), static_cast<int>(silence.size()));
            tones.insert(tones.end(), faint.begin(), faint.end());
            return tones;
        });
    module.def("cancel_tones",
               [](const std::vector<steady_tone>& tones, Eigen::VectorXcf row) {
                   cancel_tones(tones, static_cast<int>(row.size()), row.data());
                   return row;
               });
}

void bind_acquisition(py::module& module)
{
    py::class_<sighting>(module, "sighting")
        .def_readonly("position", &sighting::position)
        .def_readonly("frequency", &sighting::frequency)
        .def_readonly("quality", &sighting::quality);
    module.def("find_preambles", [](const c_array<sample>& rows) {
        const auto span = span_of(rows, -preamble_detector::period);
        return burst_finder(static_cast<int>(span.antennas.size())).scan(span);
    });

    py::class_<acquisition>(module, "acquisition")
        .def_readonly("start", &acquisition::start)
        .def_readonly("frequency", &acquisition::frequency)
        .def_readonly("antennas", &acquisition::antennas)
        .def_readonly("responses", &acquisition::responses);
    module.def("acquire",
               [](const c_array<sample>& rows,
                  const sighting& seen,
                  const Eigen::MatrixXcf& sequences) {
                   const auto span = span_of(rows, -preamble_detector::period);
                   const auto sounded = sounding_finder(sequences).find(span, seen);
                   std::vector<acquisition> found;
                   for (const auto& group : sounded.groups()) {
                       found.push_back(acquire(span, sounded, group));
                   }
                   return found;
               });
}

} // namespace

void bind_sync(py::module& module)
{
    module.attr("PREAMBLE_PERIOD") = preamble_detector::period;
    module.attr("PREAMBLE_SIGNS") = preamble_detector::signs;
    module.attr("PREAMBLE_SILENCE") = acquisition::silence_length;
    module.def("copy_usable", &copy_usable);
    module.def("is_negative_polarity", py::vectorize(&is_negative_polarity));
    bind_estimators(module);
    bind_acquisition(module);
}

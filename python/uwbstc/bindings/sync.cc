// SPDX-License-Identifier: GPL-3.0-or-later
#include "bindings.h"
#include "kernel/core/polarity.h"
#include "kernel/ofdm/ofdm_modem.h"
#include "kernel/ppm/pulse_rake.h"
#include "kernel/sync/acquirer.h"
#include "kernel/sync/preamble_detector.h"

#include <pybind11/eigen.h>

using namespace gr::uwbstc::kernel;

namespace {

constexpr int least_span = 4096; // more than any kernel reads in one place

//! The rows need not follow each other, so a slice of a buffer is not copied.
sample_span span_of(const py::array_t<sample>& rows, std::int64_t first, int antennas)
{
    if (rows.ndim() != 2 || rows.shape(0) != antennas || rows.shape(1) < least_span ||
        rows.strides(1) != sizeof(sample)) {
        throw py::value_error("samples must have a long, unbroken row for each antenna");
    }
    sample_span span{ {}, first, rows.shape(1) };
    for (int antenna = 0; antenna < antennas; ++antenna) {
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

// The estimators take and give a column per antenna.
void bind_acquisition(py::module& module)
{
    using namespace estimators;
    module.def("refined_frequency", &refined_frequency);
    module.def("dc_and_noise", &dc_and_noise);
    module.def("noise_weights", &noise_weights);
    module.def("echo_window", &echo_window);
    py::class_<sounder>(module, "sounder")
        .def(py::init<const Eigen::MatrixXcf&, int>())
        .def("responses", &sounder::responses);
    py::class_<delay_profile>(module, "delay_profile")
        .def(py::init<const Eigen::MatrixXcf&, int>())
        .def_readonly("power", &delay_profile::power)
        .def_readonly("floor", &delay_profile::floor);

    py::class_<burst_lock>(module, "burst_lock")
        .def_readonly("position", &burst_lock::position);
    py::class_<acquisition>(module, "acquisition")
        .def("lock", &acquisition::lock)
        .def("symbol_window", &acquisition::symbol_window)
        .def_readonly("origin", &acquisition::origin)
        .def_readonly("start", &acquisition::start)
        .def_readonly("frequency", &acquisition::frequency)
        .def_readonly("responses", &acquisition::responses)
        .def_readonly("profile", &acquisition::profile)
        .def_readonly("dc", &acquisition::dc)
        .def_readonly("scales", &acquisition::scales)
        .def_readonly("signal", &acquisition::signal)
        .def_readonly("noise", &acquisition::noise);
    py::class_<acquirer>(module, "acquirer")
        .def(py::init<const Eigen::MatrixXcf&>())
        .def_readonly_static("silence_length", &acquirer::silence_length)
        .def_readonly_static("most_delay", &acquirer::most_delay)
        .def("acquire",
             [](acquirer& reader,
                const py::array_t<sample>& rows,
                std::int64_t first,
                const preamble_detector::detection& found) {
                 return reader.acquire(
                     span_of(rows, first, static_cast<int>(rows.shape(0))), found);
             });
}

} // namespace

void bind_sync(py::module& module)
{
    module.attr("LEAST_SPAN") = least_span;
    module.def("copy_usable", &copy_usable);
    module.def("is_negative_polarity", py::vectorize(&is_negative_polarity));

    bind_acquisition(module);

    using detection = preamble_detector::detection;
    py::class_<detection>(module, "detection")
        .def_readonly("position", &detection::position)
        .def_readonly("frequency", &detection::frequency)
        .def_readonly("quality", &detection::quality);
    py::class_<preamble_detector>(module, "preamble_detector")
        .def(py::init<int, std::int64_t>())
        .def_readonly_static("period", &preamble_detector::period)
        .def_readonly_static("signs", &preamble_detector::signs)
        .def("scan",
             [](preamble_detector& detector,
                const py::array_t<sample>& rows,
                std::int64_t first) {
                 const auto span = span_of(rows, first, detector.rx_antennas());
                 const py::gil_scoped_release release;
                 return detector.scan(span);
             });

    py::class_<pulse_frame>(module, "pulse_frame").def(py::init<int, int, int, int>());
    py::class_<pulse_rake>(module, "pulse_rake")
        .def(py::init([](const pulse_frame& frame,
                         const c_array<float>& pulses,
                         int antennas,
                         int fingers) {
            const auto rows = pulses.size() / pulse_rake::taps;
            return pulse_rake(
                frame,
                pulse_rake::pulse_bank::Map(pulses.data(), rows, pulse_rake::taps),
                antennas,
                fingers);
        }))
        .def_readonly_static("taps", &pulse_rake::taps)
        .def("start", &pulse_rake::start)
        .def("position", &pulse_rake::position)
        .def("delay", &pulse_rake::delay)
        .def("channel",
             [](const pulse_rake& rake) {
                 return c_array<sample>(static_cast<py::ssize_t>(rake.channel().size()),
                                        rake.channel().data());
             })
        .def("read",
             [](pulse_rake& rake,
                const py::array_t<sample>& rows,
                std::int64_t first,
                int slots) {
                 const auto span = span_of(rows, first, rake.rx_antennas());
                 c_array<sample> fingers({ rake.rx_antennas(), slots, rake.fingers() });
                 auto* to = fingers.mutable_data();
                 {
                     const py::gil_scoped_release release;
                     rake.read(span, slots, to);
                 }
                 return fingers;
             });

    py::class_<ofdm_demodulator, coder>(module, "demodulator")
        .def(py::init<const tone_layout&, int, int, bool>())
        .def("start", &ofdm_demodulator::start)
        .def("position", &ofdm_demodulator::position)
        .def("delay", &ofdm_demodulator::delay)
        .def("read",
             [](ofdm_demodulator& demodulator,
                const py::array_t<sample>& rows,
                std::int64_t first,
                int symbols) {
                 const auto& side = demodulator.output();
                 const auto span = span_of(rows, first, side.ports);
                 c_array<sample> tones(
                     { side.ports, symbols, side.item_size / int{ sizeof(sample) } });
                 auto* to = tones.mutable_data();
                 {
                     const py::gil_scoped_release release;
                     demodulator.read(span, symbols, to);
                 }
                 return tones;
             });
}

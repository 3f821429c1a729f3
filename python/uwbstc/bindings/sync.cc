// SPDX-License-Identifier: GPL-3.0-or-later
#include "bindings.h"
#include "kernel/ofdm_modem.h"
#include "kernel/preamble_detector.h"
#include "kernel/pulse_rake.h"
#include "kernel/resampler.h"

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

unsigned copy_usable_array(const c_array<float>& from, py::array_t<float> to)
{
    if (from.size() != to.size() || (to.flags() & py::array::c_style) == 0) {
        throw py::value_error("the arrays must be flat, and of equal size");
    }
    auto* target = to.mutable_data();
    const py::gil_scoped_release release;
    return copy_usable(from.data(), static_cast<int>(from.size()), target);
}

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

} // namespace

void bind_sync(py::module& module)
{
    module.attr("LEAST_SPAN") = least_span;
    module.def("copy_usable", &copy_usable_array);
    module.def("place_rays", &place_ray_arrays);
    module.def("resample", &resample_array);
    module.def("is_negative_polarity", py::vectorize(&is_negative_polarity));

    py::class_<burst_lock>(module, "burst_lock")
        .def(py::init<std::int64_t, double, std::vector<sample>>());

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

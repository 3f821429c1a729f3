// SPDX-License-Identifier: GPL-3.0-or-later
#include "bindings.h"
#include "kernel/burst/deframer.h"

#include <pybind11/eigen.h>

using namespace gr::uwbstc::kernel;

namespace {

using without_gil = py::call_guard<py::gil_scoped_release>;

py::object shaped(const shaped_array& array)
{
    if (array.shape.empty()) {
        return py::none();
    }
    return py::array_t<sample>(array.shape, array.values.data());
}

template <class T>
py::tuple tuple_of(const std::vector<T>& values)
{
    py::tuple items(values.size());
    for (std::size_t i = 0; i < values.size(); ++i) {
        items[i] = values[i];
    }
    return items;
}

//! A tuple, as reading so many attributes would take longer than finding the packet.
py::tuple fields_of(const burst_report& report)
{
    py::dict signals;
    for (const auto& [name, values] : report.signals) {
        signals[py::str(name)] = shaped(values);
    }
    if (const auto& delays = report.finger_delays; !delays.empty()) {
        signals["finger_delays"] =
            py::array_t<double>(static_cast<py::ssize_t>(delays.size()), delays.data());
    }
    return py::make_tuple(
        py::bytes(report.kind),
        py::bytes(report.data),
        report.is_intact,
        report.sequence,
        report.start,
        report.samples,
        report.frequency,
        report.signal,
        report.noise,
        report.delay,
        py::array_t<float>(static_cast<py::ssize_t>(report.profile.size()),
                           report.profile.data()),
        shaped(report.channel),
        tuple_of(report.antennas),
        tuple_of(report.rx_skews),
        tuple_of(report.tx_skews),
        tuple_of(report.tones),
        signals);
}

py::tuple take_results(deframer& receiver)
{
    const auto results = receiver.take();
    py::list reports;
    for (const auto& report : results.reports) {
        reports.append(fields_of(report));
    }
    py::dict counts;
    for (const auto& [name, count] :
         { std::pair("detections", results.detections),
           std::pair("good_headers", results.good_headers),
           std::pair("other_settings", results.other_settings),
           std::pair("cut_packets", results.cut_packets),
           std::pair("dropped_packets", results.dropped_packets),
           std::pair("invalid_samples", results.invalid_values) }) {
        if (count > 0) {
            counts[name] = count;
        }
    }
    return py::make_tuple(reports, counts, py::bytes(results.foreign));
}

void feed_rows(deframer& receiver, const std::vector<c_array<sample>>& rows)
{
    std::vector<const sample*> starts;
    for (const auto& row : rows) {
        if (row.ndim() == 1 && row.size() == rows[0].size()) {
            starts.push_back(row.data());
        }
    }
    if (starts.size() != rows.size() ||
        static_cast<int>(rows.size()) != receiver.rx_antennas()) {
        throw py::value_error("samples must have a row of one length for each antenna");
    }
    const auto count = rows[0].size();
    const py::gil_scoped_release release;
    receiver.feed(starts, count);
}

std::unique_ptr<deframer>
make_deframer(const burst_plan& plan, py::function recognise, int workers, bool drops)
{
    auto ask = [recognise = std::move(recognise)](const std::string& kind) {
        const py::gil_scoped_acquire acquire;
        const py::object link = recognise(py::bytes(kind));
        return link.is_none() ? nullptr : link.cast<std::shared_ptr<payload_link>>();
    };
    return std::make_unique<deframer>(plan, std::move(ask), workers, drops);
}

void bind_matcher(py::module& module)
{
    using text = const std::string&;
    py::class_<antenna_matcher>(module, "antenna_matcher")
        .def(py::init<int>())
        .def_readonly_static("most_skew", &antenna_matcher::most_skew)
        .def("add",
             [](antenna_matcher& matcher,
                std::int64_t start,
                unsigned antennas,
                text header,
                float snr) {
                 constexpr int length = 3500, patience = 1 << 20;
                 matcher.add({ start,
                               start,
                               start,
                               antennas,
                               header,
                               header.empty() ? 0 : length,
                               snr,
                               patience });
             })
        .def("take", [](antenna_matcher& matcher, std::int64_t settled) {
            std::vector<std::vector<std::int64_t>> packets;
            while (const auto found = matcher.next(settled)) {
                std::vector<std::int64_t> starts;
                std::string header;
                for (const auto& entry : *found) {
                    starts.push_back(entry.start);
                    header = std::max(header, entry.header);
                }
                if (matcher.accept(*found, header)) {
                    packets.push_back(starts);
                }
            }
            return packets;
        });
}

} // namespace

void bind_receiver(py::module& module)
{
    bind_matcher(module);
    py::class_<header_field>(module, "header_field").def(py::init<int, int>());
    py::class_<header_format>(module, "header_format")
        .def(py::init<const ofdm_format&, int, int, header_field, header_field>())
        .def("parse",
             [](const header_format& format, const py::bytes& data) -> py::object {
                 const auto whole =
                     py::len(data) == std::size_t{ 1 } * format.bytes + check_bytes;
                 const auto header =
                     whole ? packet_header::parse(data, format, 0) : std::nullopt;
                 return header ? py::make_tuple(header->length,
                                                header->sequence,
                                                py::bytes(header->kind))
                               : py::object(py::none());
             });
    py::class_<burst_plan>(module, "burst_plan")
        .def(py::init<int,
                      Eigen::MatrixXcf,
                      std::vector<int>,
                      std::vector<header_format>,
                      bool>());
    py::class_<deframer>(module, "deframer")
        .def(py::init(&make_deframer))
        .def("feed", &feed_rows)
        .def(
            "wait",
            [](deframer& receiver, int microseconds) {
                return receiver.wait(std::chrono::microseconds(microseconds));
            },
            without_gil())
        .def("finish", &deframer::finish, without_gil())
        .def("rest", &deframer::rest, without_gil())
        .def("take", &take_results)
        .def("is_waiting", &deframer::is_waiting)
        .def("lag", &deframer::lag)
        .def("skews", &deframer::skews);
}

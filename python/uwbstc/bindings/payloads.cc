// SPDX-License-Identifier: GPL-3.0-or-later
#include "bindings.h"
#include "kernel/burst/dense_payload.h"
#include "kernel/burst/fingers.h"
#include "kernel/burst/ofdm_payload.h"
#include "kernel/burst/spaced_payload.h"

#include <pybind11/eigen.h>

using namespace gr::uwbstc::kernel;

namespace {

template <class T>
py::array_t<T> array_of(const std::vector<T>& values)
{
    return py::array_t<T>(static_cast<py::ssize_t>(values.size()), values.data());
}

template <class Packing>
py::array_t<std::uint8_t> symbols_of(const Packing& packing, const py::bytes& data)
{
    return array_of(packing.symbols(data));
}

void require_values(const py::array& array, py::ssize_t count)
{
    if (array.size() < count) {
        throw py::value_error("the array is too short for so many bytes");
    }
}

pulse_format format_from(const py::object& code,
                         const std::string& code_rate,
                         const py::bytes& whitening,
                         int spacing,
                         int slots,
                         std::vector<int> starts,
                         const c_array<float>& pulses)
{
    const auto number = [&](const char* name) { return code.attr(name).cast<int>(); };
    const int alphabet = number("alphabet");
    return { { number("tx_antennas"),
               number("durations"),
               number("positions"),
               number("symbols") },
             alphabet,
             code.attr("is_coherent").cast<bool>(),
             code.attr("peak").cast<float>(),
             symbol_packing(alphabet),
             code_rate == "none" ? std::nullopt
                                 : std::optional(symbol_coding(alphabet, code_rate)),
             whitening,
             spacing,
             slots,
             std::move(starts),
             pulse_rake::pulse_bank::Map(
                 pulses.data(), pulses.size() / pulse_rake::taps, pulse_rake::taps) };
}

void bind_symbols(py::module& module)
{
    py::class_<symbol_packing>(module, "symbol_packing")
        .def(py::init<int>())
        .def("count", &symbol_packing::count)
        .def("symbols", &symbols_of<symbol_packing>)
        .def("data",
             [](const symbol_packing& packing,
                const c_array<std::uint8_t>& symbols,
                int length) {
                 require_values(symbols, packing.count(length));
                 return py::bytes(packing.data(symbols.data(), length));
             });
    py::class_<symbol_coding>(module, "symbol_coding")
        .def(py::init<int, const std::string&>())
        .def("count", &symbol_coding::count)
        .def("bits_per_symbol", &symbol_coding::bits_per_symbol)
        .def("symbols", &symbols_of<symbol_coding>)
        .def("soft_bits",
             [](const symbol_coding& coding, const c_array<float>& costs) {
                 return array_of(
                     coding.soft_bits(costs.data(), static_cast<int>(costs.shape(0))));
             })
        .def("data",
             [](const symbol_coding& coding, const c_array<float>& costs, int length) {
                 require_values(costs, coding.count(length) * costs.shape(1));
                 return py::bytes(
                     coding.data(costs.data(), length, *coding.make_decoder()));
             });
}

} // namespace

void bind_payloads(py::module& module)
{
    bind_symbols(module);
    module.attr("PULSE_TAPS") = pulse_rake::taps;
    module.attr("CHIP") = pulse_format::chip;
    module.def("strongest_on_grid", &strongest_on_grid);
    module.def("place_fingers", &place_fingers);

    py::class_<reader_options>(module, "reader_options")
        .def(py::init<int, std::string, bool>());
    py::class_<payload_link, std::shared_ptr<payload_link>>(module, "payload_link")
        .def("prepare", [](payload_link& link, int rx_antennas) {
            link.give_back(rx_antennas, link.lend(rx_antennas));
        });
    module.def("ofdm_symbols", &ofdm_symbols);
    module.def("ofdm_link", &ofdm_link);

    py::class_<pulse_format>(module, "pulse_format")
        .def(py::init(&format_from))
        .def("codewords", &pulse_format::codewords)
        .def("symbols", &symbols_of<pulse_format>);
    py::class_<pulse_frame>(module, "pulse_frame")
        .def_readonly("training", &pulse_frame::training)
        .def_readonly("interval", &pulse_frame::interval);
    py::class_<spaced_layout>(module, "spaced_layout")
        .def(py::init<const pulse_format&>())
        .def_readonly("frame", &spaced_layout::frame)
        .def("data_slots", &spaced_layout::data_slots)
        .def("samples", &spaced_layout::samples)
        .def("link", &spaced_link);
    py::class_<dense_layout>(module, "dense_layout")
        .def(py::init<const pulse_format&>())
        .def_readonly_static("slot_chips", &dense_layout::slot_chips)
        .def_readonly("frame", &dense_layout::frame)
        .def_readonly("step", &dense_layout::step)
        .def_readonly("codeword_chips", &dense_layout::codeword_chips)
        .def_readonly("run_codewords", &dense_layout::run_codewords)
        .def_readonly("batch_codewords", &dense_layout::batch_codewords)
        .def("data_slots", &dense_layout::data_slots)
        .def("samples", &dense_layout::samples)
        .def("chips", &dense_layout::chips)
        .def("link", &dense_link);
}

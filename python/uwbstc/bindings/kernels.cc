// SPDX-License-Identifier: GPL-3.0-or-later
#include "bindings.h"
#include "kernel/alamouti_ppm.h"
#include "kernel/diff_ppm.h"
#include "kernel/dstfc.h"

using namespace gr::uwbstc::kernel;

namespace {

//! Runs one burst. Both arrays hold raw bytes, a row per port.
py::array run(coder& code, const c_array<std::uint8_t>& input)
{
    const auto& in = code.input();
    const auto& out = code.output();
    if (input.ndim() != 2 || input.shape(0) != in.ports ||
        input.shape(1) % in.bytes() != 0) {
        throw py::value_error("the input must be whole codewords of " +
                              std::to_string(in.items) + " items, not " +
                              std::to_string(input.size() / in.ports / in.item_size) +
                              " items");
    }
    const py::ssize_t codewords = input.shape(1) / in.bytes();
    const py::ssize_t capacity = codewords * code.most_output_items() * out.item_size;
    c_array<std::uint8_t> output({ py::ssize_t{ out.ports }, capacity });
    const auto* from = input.data();
    auto* to = output.mutable_data();
    py::ssize_t written = 0;
    {
        const py::gil_scoped_release release;
        std::vector<const void*> sources(in.ports);
        std::vector<void*> targets(out.ports);
        for (py::ssize_t codeword = 0; codeword < codewords; ++codeword) {
            for (int port = 0; port < in.ports; ++port) {
                sources[port] = from + (port * codewords + codeword) * in.bytes();
            }
            for (int port = 0; port < out.ports; ++port) {
                targets[port] = to + port * capacity + written;
            }
            written += code.process(sources.data(), targets.data()) * out.item_size;
        }
    }
    for (std::size_t kind = 0; kind < fault_kinds; ++kind) {
        if (code.faults()[kind] > 0) {
            throw py::value_error(std::string(fault_texts[kind].problem) + " (" +
                                  std::to_string(code.faults()[kind]) + " in all)");
        }
    }
    return output[py::make_tuple(py::ellipsis(), py::slice(0, written, 1))];
}

} // namespace

void bind_kernels(py::module& module)
{
    using text = const std::string&;
    module.attr("LARGEST_SAMPLE") = largest_sample;
    module.attr("DATA_TONES") = data_tones;

    py::class_<coder>(module, "coder")
        .def_property_readonly("input_items",
                               [](const coder& code) { return code.input().items; })
        .def("run", &run);
    py::class_<coherent_decoder, coder>(module, "coherent_decoder")
        .def("set_csi", [](coherent_decoder& decoder, const py::object& csi) {
            const auto [values, shape] = csi_from(csi);
            decoder.set_csi({ values, shape });
        });

    py::class_<finger_layout>(module, "finger_layout").def(py::init<int, int, text>());
    py::class_<diff_ppm_code>(module, "diff_ppm_code")
        .def(py::init<int, int>())
        .def("encoder", &make_diff_ppm_encoder)
        .def("decoder", &make_diff_ppm_decoder);
    py::class_<alamouti_ppm_code>(module, "alamouti_ppm_code")
        .def(py::init<int, int, int>())
        .def("encoder", &make_alamouti_ppm_encoder)
        .def("decoder", &make_alamouti_ppm_decoder);
    py::class_<dstfc_code>(module, "dstfc_code")
        .def(py::init<text, int, int>())
        .def_property_readonly("bits", &dstfc_code::bits)
        .def("encoder", &make_dstfc_mapper)
        .def("decoder", &make_dstfc_demapper);
}

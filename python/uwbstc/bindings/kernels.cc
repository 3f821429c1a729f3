// SPDX-License-Identifier: GPL-3.0-or-later
#include "bindings.h"
#include "kernel/alamouti_ppm.h"
#include "kernel/diff_ppm.h"

using namespace gr::uwbstc::kernel;

namespace {

//! Both arrays hold raw bytes, a row per port.
py::array
run(coder& code, const c_array<std::uint8_t>& input, bool ends_burst, bool is_strict)
{
    const auto& in = code.input();
    const auto& out = code.output();
    const bool takes_rest = ends_burst && code.on_remainder() == remainder::finish;
    if (input.ndim() != 2 || input.shape(0) != in.ports ||
        input.shape(1) % (takes_rest ? in.item_size : in.bytes()) != 0) {
        throw py::value_error("the input must be whole codewords of " +
                              std::to_string(in.items) + " items, not " +
                              std::to_string(input.size() / in.ports / in.item_size) +
                              " items");
    }
    const py::ssize_t items = input.shape(1) / in.item_size;
    const py::ssize_t capacity =
        code.most_output_items(items / in.items + (takes_rest ? 1 : 0)) * out.item_size;
    c_array<std::uint8_t> output({ py::ssize_t{ out.ports }, capacity });
    std::vector<const void*> sources(in.ports);
    std::vector<void*> targets(out.ports);
    for (int port = 0; port < in.ports; ++port) {
        sources[port] = input.data() + port * input.shape(1);
    }
    for (int port = 0; port < out.ports; ++port) {
        targets[port] = output.mutable_data() + port * capacity;
    }
    py::ssize_t written = 0;
    {
        const py::gil_scoped_release release;
        written = code.run(sources, items, targets, ends_burst) * out.item_size;
    }
    for (std::size_t kind = 0; kind < fault_kinds && is_strict; ++kind) {
        if (kind != capped_codeword && code.faults()[kind] > 0) {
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

    py::class_<coder>(module, "coder")
        .def_property_readonly("input_items",
                               [](const coder& code) { return code.input().items; })
        .def_property_readonly(
            "capped_codewords",
            [](const coder& code) { return code.faults()[capped_codeword]; })
        .def_property_readonly(
            "pads",
            [](const coder& code) { return code.on_remainder() == remainder::pad; })
        .def("restart", &coder::restart)
        .def("run", &run);
    py::class_<coherent_decoder, coder>(module, "coherent_decoder")
        .def("set_csi",
             [](coherent_decoder& decoder, const py::object& csi) {
                 const auto [values, shape] = array_from("csi", csi);
                 const py::gil_scoped_release release;
                 decoder.set_csi({ values, shape });
             })
        .def("set_noise_correlation",
             [](coherent_decoder& decoder, const py::object& noise) {
                 const auto [values, shape] = array_from("noise_correlation", noise);
                 const py::gil_scoped_release release;
                 decoder.set_noise_correlation({ values, shape });
             });

    py::class_<search_options>(module, "search_options").def(py::init<int, bool>());
    py::class_<finger_layout>(module, "finger_layout").def(py::init<int, int, text>());
    py::class_<diff_ppm_code>(module, "diff_ppm_code")
        .def(py::init<int, int, bool>())
        .def("encoder", &make_diff_ppm_encoder)
        .def("decoder", &make_diff_ppm_decoder);
    py::class_<alamouti_ppm_code>(module, "alamouti_ppm_code")
        .def(py::init<int, int, int>())
        .def("dispersion", &alamouti_ppm_code::dispersion)
        .def("encoder",
             [](const alamouti_ppm_code& code) -> std::unique_ptr<coder> {
                 return std::make_unique<alamouti_encoder>(code);
             })
        .def("decoder",
             [](const alamouti_ppm_code& code,
                const finger_layout& layout,
                text detector,
                const search_options& options) -> std::unique_ptr<coherent_decoder> {
                 return std::make_unique<alamouti_decoder>(
                     code, layout, detector, options);
             });
    module.def("best_feedback", [](const c_array<float>& rows, int bits) {
        using channel = Eigen::Matrix<float, Eigen::Dynamic, 3, Eigen::RowMajor>;
        return best_feedback(Eigen::Map<const channel>(rows.data(), rows.size() / 3, 3),
                             bits);
    });
    py::class_<linear_ppm_code>(module, "linear_ppm_code")
        .def(py::init([](const py::object& object) {
            const auto code = code_from(object);
            return linear_ppm_code(code.dispersion, code.shape, code.amplitudes);
        }))
        .def("encoder", &make_linear_ppm_encoder)
        .def("decoder",
             [](const linear_ppm_code& code,
                const finger_layout& layout,
                const search_options& options) -> std::unique_ptr<coherent_decoder> {
                 return std::make_unique<linear_decoder>(code, layout, options);
             });
}

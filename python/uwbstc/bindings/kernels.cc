// SPDX-License-Identifier: GPL-3.0-or-later
#include "bindings.h"
#include "kernel/ppm/alamouti_ppm.h"
#include "kernel/ppm/decoder_factory.h"
#include "kernel/ppm/diff_ppm.h"
#include "kernel/ppm/shift_costs.h"

using namespace gr::uwbstc::kernel;

namespace {

//! Raw bytes, a row per port.
struct rows {
    const std::uint8_t* data;
    py::ssize_t ports;
    py::ssize_t bytes;
    py::ssize_t stride;
};

//! The most bytes that a port can get from this input, which must fit the coder.
py::ssize_t capacity_for(const coder& code, const rows& input, bool ends_burst)
{
    const auto& in = code.input();
    const bool takes_rest = ends_burst && code.on_remainder() == remainder::finish;
    if (input.ports != in.ports ||
        input.bytes % (takes_rest ? in.item_size : in.bytes()) != 0) {
        throw py::value_error(
            "the input must be whole codewords of " + std::to_string(in.items) +
            " items, not " +
            std::to_string(input.ports * input.bytes / in.ports / in.item_size) +
            " items");
    }
    return code.most_output_items(input.bytes / in.bytes() + (takes_rest ? 1 : 0)) *
           code.output().item_size;
}

void refuse_faults(const coder& code)
{
    for (std::size_t kind = 0; kind < fault_kinds; ++kind) {
        if (kind != capped_codeword && code.faults()[kind] > 0) {
            throw py::value_error(std::string(fault_texts[kind].problem) + " (" +
                                  std::to_string(code.faults()[kind]) + " in all)");
        }
    }
}

//! Each stage reads what the one before it wrote. The result has items of `type`.
py::array run_kernels(const std::vector<coder*>& stages,
                      const c_array<std::uint8_t>& input,
                      const py::dtype& type,
                      bool ends_burst,
                      bool is_strict)
{
    rows from{ input.data(), input.shape(0), input.shape(1), input.shape(1) };
    std::unique_ptr<std::uint8_t[]> owner;
    {
        const py::gil_scoped_release release;
        std::vector<const void*> sources;
        std::vector<void*> targets;
        for (coder* stage : stages) {
            const auto& out = stage->output();
            const auto capacity = capacity_for(*stage, from, ends_burst);
            decltype(owner) output(new std::uint8_t[out.ports * capacity]);
            sources.resize(from.ports);
            targets.resize(out.ports);
            for (int port = 0; port < from.ports; ++port) {
                sources[port] = from.data + port * from.stride;
            }
            for (int port = 0; port < out.ports; ++port) {
                targets[port] = output.get() + port * capacity;
            }
            const auto written = stage->run(
                sources, from.bytes / stage->input().item_size, targets, ends_burst);
            if (is_strict) {
                refuse_faults(*stage);
            }
            from = { output.get(), out.ports, written * out.item_size, capacity };
            owner = std::move(output);
        }
    }
    const py::capsule base(owner.release(),
                           [](void* data) { delete[] static_cast<std::uint8_t*>(data); });
    return { type,
             { from.ports, from.bytes / type.itemsize() },
             { from.stride, type.itemsize() },
             from.data,
             base };
}

py::array_t<float> costs_of_differences(const c_array<float>& scores,
                                        const c_array<std::uint8_t>& guesses,
                                        double trust)
{
    if (scores.ndim() != 2 || guesses.ndim() != 1 || guesses.size() != scores.shape(0)) {
        throw py::value_error("scores must have a row for each guess");
    }
    py::array_t<float> costs({ scores.shape(0), scores.shape(1) });
    float* target = costs.mutable_data();
    {
        const py::gil_scoped_release release;
        difference_costs(scores.data(),
                         guesses.data(),
                         scores.shape(0),
                         static_cast<int>(scores.shape(1)),
                         trust,
                         target);
    }
    return costs;
}

decoder_factory diff_ppm_decoders(const diff_ppm_code& code, float memory)
{
    return { [=](const auto& layout, const auto& detector, const auto&, auto kind) {
        return make_diff_ppm_decoder(code, layout, detector, memory, kind);
    } };
}

decoder_factory alamouti_decoders(const alamouti_ppm_code& code)
{
    return {
        [=](const auto& layout, const auto& detector, const auto& options, auto kind) {
            return std::make_unique<alamouti_decoder>(
                code, layout, detector, options, kind);
        }
    };
}

decoder_factory linear_decoders(const linear_ppm_code& code)
{
    return { [=](const auto& layout, const auto&, const auto& options, auto kind) {
        return std::make_unique<linear_decoder>(code, layout, options, kind);
    } };
}

//! Python is to see whether it is a coherent one.
py::object make_decoder(const decoder_factory& decoders,
                        const finger_layout& layout,
                        const std::string& detector,
                        const search_options& options,
                        const std::string& output)
{
    auto* decoder =
        decoders.make(layout, detector, options, output_named(output)).release();
    auto* coherent = dynamic_cast<coherent_decoder*>(decoder);
    constexpr auto owned = py::return_value_policy::take_ownership;
    return coherent != nullptr ? py::cast(coherent, owned) : py::cast(decoder, owned);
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
        .def("restart", &coder::restart);
    module.def("run_kernels", &run_kernels);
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

    py::class_<search_options>(module, "search_options")
        .def(py::init<int, bool, double>(),
             py::arg("max_nodes"),
             py::arg("cancel_echoes"),
             py::arg("reach") = search_options{}.reach);
    py::class_<finger_layout>(module, "finger_layout").def(py::init<int, int, text>());
    py::class_<decoder_factory>(module, "decoder_factory").def("make", &make_decoder);
    py::class_<diff_ppm_code>(module, "diff_ppm_code")
        .def("decoders", &diff_ppm_decoders)
        .def(py::init<int, int, bool>())
        .def("encoder", &make_diff_ppm_encoder)
        .def(
            "decoder",
            [](const diff_ppm_code& code,
               const finger_layout& layout,
               text detector,
               float memory,
               text output) {
                return make_diff_ppm_decoder(
                    code, layout, detector, memory, output_named(output));
            },
            py::arg("layout"),
            py::arg("detector"),
            py::arg("memory"),
            py::arg("output") = "symbols");
    module.def("difference_costs", &costs_of_differences);
    py::class_<alamouti_ppm_code>(module, "alamouti_ppm_code")
        .def("decoders", &alamouti_decoders)
        .def(py::init<int, int, int>())
        .def("dispersion", &alamouti_ppm_code::dispersion)
        .def("encoder",
             [](const alamouti_ppm_code& code) -> std::unique_ptr<coder> {
                 return std::make_unique<alamouti_encoder>(code);
             })
        .def(
            "decoder",
            [](const alamouti_ppm_code& code,
               const finger_layout& layout,
               text detector,
               const search_options& options,
               text output) -> std::unique_ptr<coherent_decoder> {
                return std::make_unique<alamouti_decoder>(
                    code, layout, detector, options, output_named(output));
            },
            py::arg("layout"),
            py::arg("detector"),
            py::arg("options"),
            py::arg("output") = "symbols");
    module.def("best_feedback", [](const c_array<float>& rows, int bits) {
        using channel = Eigen::Matrix<float, Eigen::Dynamic, 3, Eigen::RowMajor>;
        return best_feedback(Eigen::Map<const channel>(rows.data(), rows.size() / 3, 3),
                             bits);
    });
    py::class_<linear_ppm_code>(module, "linear_ppm_code")
        .def("decoders", &linear_decoders)
        .def(py::init([](const py::object& object) {
            const auto code = code_from(object);
            return linear_ppm_code(code.dispersion, code.shape, code.amplitudes);
        }))
        .def("encoder", &make_linear_ppm_encoder)
        .def(
            "decoder",
            [](const linear_ppm_code& code,
               const finger_layout& layout,
               const search_options& options,
               text output) -> std::unique_ptr<coherent_decoder> {
                return std::make_unique<linear_decoder>(
                    code, layout, options, output_named(output));
            },
            py::arg("layout"),
            py::arg("options"),
            py::arg("output") = "symbols");
}

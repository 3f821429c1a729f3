// SPDX-License-Identifier: GPL-3.0-or-later
#include "bindings.h"

#include <gnuradio/uwbstc/alamouti_ppm.h>
#include <gnuradio/uwbstc/diff_ppm.h>
#include <gnuradio/uwbstc/dstfc.h>

using namespace gr::uwbstc;
using namespace pybind11::literals;

namespace {

void bind_bases(py::module& module)
{
    py::class_<coder_block, gr::block, gr::basic_block, std::shared_ptr<coder_block>>(
        module, "coder_block")
        .def("faults",
             &coder_block::faults,
             py::call_guard<py::gil_scoped_release>(),
             "How often each kind of bad input has been met. Empty if none has.");

    block_class<coherent_block>(module, "coherent_block", "")
        .def(
            "set_csi",
            [](coherent_block& block, const py::object& csi) {
                const auto [values, shape] = array_from("csi", csi);
                const py::gil_scoped_release release;
                block.set_csi(values, shape);
            },
            "csi"_a,
            R"(Set the channel, an array of shape (rx_antennas, fingers, tx_antennas).

Entry (q, l, p) is what finger l of antenna q collects from a unit pulse of antenna p. Where
pulses overlap, add an axis of 2M-1 position lags, and then one of 2D+1 duration lags.)")
        .def(
            "set_noise_correlation",
            [](coherent_block& block, const py::object& correlation) {
                const auto [values, shape] = array_from("noise_correlation", correlation);
                const py::gil_scoped_release release;
                block.set_noise_correlation(values, shape);
            },
            "noise_correlation"_a,
            R"(Set how fingers share noise, as rake.noise_correlation() gives it.

The shape is (fingers, fingers), with the same optional lags as for set_csi.)");
}

} // namespace

void bind_blocks(py::module& module)
{
    const auto burst_tag = "burst_tag"_a = default_burst_tag;
    const auto repetition = "repetition"_a = false;
    const auto max_nodes = "max_nodes"_a = default_max_nodes;
    const auto cancel_echoes = "cancel_echoes"_a = true;
    const auto soft = "soft"_a = false;
    module.attr("MAX_NODES") = default_max_nodes;
    module.attr("BURST_TAG") = default_burst_tag;
    module.attr("TRACKING_MEMORY") = diff_ppm_decoder::default_memory;
    bind_bases(module);

    block_class<diff_ppm_encoder>(
        module,
        "diff_ppm_encoder",
        R"(Differential space-time PPM: symbols 0..PM-1 to slots.

Each symbol gives PM slots on each of P ports, and each burst begins with a reference
block. With s the sum of the symbols so far and n = (p + s) mod PM, antenna p sends a
unit pulse at position n // P of symbol duration n mod P. PM is at most 256.

With repetition, the paper's baseline, symbols are 0..M-1 and shift only the position.)")
        .def(py::init(&diff_ppm_encoder::make),
             "tx_antennas"_a,
             "positions"_a,
             py::kw_only(),
             repetition,
             burst_tag);

    block_class<diff_ppm_decoder>(module,
                                  "diff_ppm_decoder",
                                  R"(Differential space-time PPM: fingers to symbols.

It needs no channel knowledge. detector is 'ml', 'simplified', 'peak' or 'tracking'.
'tracking' averages past blocks into its reference, keeping the share `memory` per
block. sample_type is 'real' or 'complex'.

With soft, each symbol gives its max-log soft bits, as floats for viterbi_decoder: the
most significant first, and positive for 1.)")
        .def(py::init(&diff_ppm_decoder::make),
             "tx_antennas"_a,
             "positions"_a,
             "rx_antennas"_a,
             "fingers"_a,
             "detector"_a = "ml",
             py::kw_only(),
             "sample_type"_a = "real",
             py::arg_v("memory", diff_ppm_decoder::default_memory, "0.97"),
             repetition,
             burst_tag,
             soft);

    block_class<alamouti_ppm_encoder>(module,
                                      "alamouti_ppm_encoder",
                                      R"(Unipolar Alamouti PPM: symbols 0..M-1 to slots.

For the symbols (a, b), antenna 0 sends positions (a, b) and antenna 1 (b ^ 1, a), with
amplitude 1/sqrt(P). M is even. With three antennas, feedback = 2 * pair + swap says
which two are coupled; a message on the 'feedback' port changes it, and a tag tells the
decoder when.)")
        .def(py::init(&alamouti_ppm_encoder::make),
             "positions"_a,
             "tx_antennas"_a = 2,
             "feedback"_a = 0,
             py::kw_only(),
             burst_tag);

    block_class<alamouti_ppm_decoder, coherent_block>(
        module, "alamouti_ppm_decoder", R"(Unipolar Alamouti PPM: fingers to symbols.

Channel knowledge comes from set_csi() or a 'csi' tag. detector is 'ml' or 'suboptimal'.
sample_type is 'real' or 'complex'. With three antennas and 1 to 3 feedback_bits, the best
feedback state is published on the 'feedback' port. Where pulses overlap, 'ml' searches as
linear_ppm_decoder does.

With soft, each symbol gives its max-log soft bits, as floats for viterbi_decoder: the
most significant first, and positive for 1.)")
        .def(py::init(&alamouti_ppm_decoder::make),
             "positions"_a,
             "rx_antennas"_a,
             "fingers"_a,
             "tx_antennas"_a = 2,
             "feedback"_a = 0,
             "detector"_a = "ml",
             py::kw_only(),
             "sample_type"_a = "real",
             "feedback_bits"_a = 0,
             max_nodes,
             cancel_echoes,
             burst_tag,
             soft);

    block_class<linear_ppm_encoder>(module,
                                    "linear_ppm_encoder",
                                    R"(Any linear PPM-PAM code: symbols to slots.

code comes from linear_code() or dispersion_code(). A codeword takes code.symbols symbols
below code.alphabet, and gives code.durations * code.positions slots on each port.)")
        .def(py::init([](const py::object& code, const std::string& tag) {
                 return linear_ppm_encoder::make(code_from(code), tag);
             }),
             "code"_a,
             py::kw_only(),
             burst_tag);

    block_class<linear_ppm_decoder, coherent_block>(
        module,
        "linear_ppm_decoder",
        R"(Any linear PPM-PAM code: fingers to symbols, by exact maximum likelihood.

Channel knowledge comes from set_csi() or a 'csi' tag. A search that reaches max_nodes
gives its best codeword so far, and counts in faults(). With cancel_echoes, and channel
knowledge that has duration lags, the echoes of decided codewords are subtracted.

With soft, each symbol gives its max-log soft bits, as floats for viterbi_decoder: the
most significant first, and positive for 1.)")
        .def(py::init([](const py::object& code,
                         int rx_antennas,
                         int fingers,
                         const std::string& sample_type,
                         int nodes,
                         bool cancel,
                         const std::string& tag,
                         bool is_soft) {
                 return linear_ppm_decoder::make(code_from(code),
                                                 rx_antennas,
                                                 fingers,
                                                 sample_type,
                                                 nodes,
                                                 cancel,
                                                 tag,
                                                 is_soft);
             }),
             "code"_a,
             "rx_antennas"_a,
             "fingers"_a,
             py::kw_only(),
             "sample_type"_a = "real",
             max_nodes,
             cancel_echoes,
             burst_tag,
             soft)
        .def("visited_nodes",
             &linear_ppm_decoder::visited_nodes,
             py::call_guard<py::gil_scoped_release>(),
             "The nodes that all searches so far have visited.");

    block_class<dstfc_mapper>(module,
                              "dstfc_mapper",
                              R"(Differential space-time-frequency code: bits to tones.

On each of 100 tones W(t) = [[s1, s2], [-s2*, s1*]] W(t-1) / sqrt(2); rows are time and
columns antennas. A window is the identity and window - 1 data blocks. modulation is
'bpsk', 'qpsk', '8psk' or 'dcm'. tx_antennas=1 gives plain differential PSK.)")
        .def(py::init(&dstfc_mapper::make),
             "modulation"_a,
             "window"_a,
             py::kw_only(),
             "tx_antennas"_a = 2,
             burst_tag);

    block_class<dstfc_demapper>(
        module,
        "dstfc_demapper",
        R"(Differential space-time-frequency code: tones to soft bits.

It needs no channel knowledge. A soft bit is N0 times the max-log likelihood ratio, and
positive means 1.)")
        .def(py::init(&dstfc_demapper::make),
             "modulation"_a,
             "window"_a,
             "rx_antennas"_a,
             py::kw_only(),
             "tx_antennas"_a = 2,
             burst_tag);
}

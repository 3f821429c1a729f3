// SPDX-License-Identifier: GPL-3.0-or-later
#include "bindings.h"
#include "kernel/fec/viterbi.h"
#include "kernel/ofdm/bit_stages.h"
#include "kernel/ofdm/ofdm_modem.h"
#include "kernel/ofdm/tone_demapper.h"
#include "kernel/ofdm/two_pass.h"

#include <gnuradio/uwbstc/convolutional.h>
#include <gnuradio/uwbstc/ofdm.h>

using namespace gr::uwbstc;
using namespace pybind11::literals;

namespace {

using text = const std::string&;

ofdm_mode mode_from(const py::object& mode)
{
    if (!py::hasattr(mode, "tfc")) {
        throw py::value_error("mode must be an ofdm_mode, not " +
                              std::string(py::repr(mode)));
    }
    const auto number = [&](const char* name) { return mode.attr(name).cast<int>(); };
    return { mode.attr("scheme").cast<std::string>(),
             mode.attr("rate").cast<double>(),
             mode.attr("modulation").cast<std::string>(),
             number("tfc"),
             number("window"),
             number("training"),
             mode.attr("interleave").cast<bool>(),
             number("fft_size"),
             number("suffix"),
             mode.attr("chirp").cast<bool>() };
}

//! A constructor that takes Python's ofdm_mode where `make` takes ours.
template <class Result, class... Arguments>
auto with_mode(Result (*make)(const ofdm_mode&, Arguments...))
{
    return py::init([make](const py::object& mode, Arguments... arguments) {
        return make(mode_from(mode), arguments...);
    });
}

template <class Target>
void set_csi(Target& target, const py::object& csi)
{
    const auto [values, shape] = array_from("csi", csi);
    const py::gil_scoped_release release;
    if constexpr (std::is_base_of_v<gr::block, Target>) {
        target.set_csi(values, shape);
    } else {
        target.set_csi({ values, shape });
    }
}

void bind_coding_blocks(py::module& module)
{
    const auto burst_tag = "burst_tag"_a = default_burst_tag;
    const auto code_rate = "code_rate"_a = "1/2";

    block_class<ofdm_scrambler>(module, "ofdm_scrambler", R"(Scrambles bits.

It adds x[n] = x[n-14] xor x[n-15], restarted at each burst from a seed of 0 to 3. It
first fills the burst with zeros, so that it takes whole frames after coding.)")
        .def(with_mode(&ofdm_scrambler::make),
             "mode"_a,
             "seed"_a = 0,
             py::kw_only(),
             burst_tag);
    block_class<ofdm_descrambler>(
        module,
        "ofdm_descrambler",
        "Undoes ofdm_scrambler. The zeros that filled the burst stay.")
        .def(with_mode(&ofdm_descrambler::make),
             "mode"_a,
             "seed"_a = 0,
             py::kw_only(),
             burst_tag);

    block_class<convolutional_encoder>(module,
                                       "convolutional_encoder",
                                       R"(The K = 7 code 133, 165, 171: bits to bits.

code_rate is '1/3', or punctured to '1/2', '5/8' or '3/4'. Each burst starts in state 0
and gets six zero tail bits.)")
        .def(py::init(&convolutional_encoder::make), code_rate, py::kw_only(), burst_tag);
    block_class<viterbi_decoder>(module,
                                 "viterbi_decoder",
                                 R"(Undoes convolutional_encoder: soft bits to bits.

Soft bits have any scale, and positive means 1. decisions is 'soft', or 'hard' to use only
their signs. Each burst's tail is dropped.)")
        .def(py::init(&viterbi_decoder::make),
             code_rate,
             "decisions"_a = "soft",
             py::kw_only(),
             burst_tag);

    block_class<ofdm_interleaver>(module, "ofdm_interleaver", R"(Interleaves coded bits.

Its stages are across six OFDM symbols, across tones, and a cyclic shift per symbol. It
fills a burst's last frame with zeros, even if the mode is not interleaved.)")
        .def(with_mode(&ofdm_interleaver::make), "mode"_a, py::kw_only(), burst_tag);
    block_class<ofdm_deinterleaver>(
        module, "ofdm_deinterleaver", "Undoes ofdm_interleaver, on soft bits.")
        .def(with_mode(&ofdm_deinterleaver::make), "mode"_a, py::kw_only(), burst_tag);

    block_class<ofdm_spreader>(
        module,
        "ofdm_spreader",
        "Repeats bits in time up to 200 Mb/s, and also in frequency up to 80 Mb/s.")
        .def(with_mode(&ofdm_spreader::make), "mode"_a, py::kw_only(), burst_tag);
    block_class<ofdm_despreader>(
        module, "ofdm_despreader", "Adds up the soft bits that ofdm_spreader repeated.")
        .def(with_mode(&ofdm_despreader::make), "mode"_a, py::kw_only(), burst_tag);
}

void bind_tone_blocks(py::module& module)
{
    const auto burst_tag = "burst_tag"_a = default_burst_tag;
    static_assert(ofdm_two_pass_decoder::default_memory == kernel::second_pass_memory);
    module.attr("SECOND_PASS_MEMORY") = ofdm_two_pass_decoder::default_memory;

    block_class<ofdm_mapper>(module,
                             "ofdm_mapper",
                             R"(The mode's scheme: bits to tones, a port per antenna.

'dstfc' is as dstfc_mapper, with a chain for each band. 'stfc' sends each Alamouti matrix
itself, and not the product. 'diff-ofdm' and 'ofdm' are the same on one antenna.)")
        .def(with_mode(&ofdm_mapper::make), "mode"_a, py::kw_only(), burst_tag);

    block_class<ofdm_demapper>(module,
                               "ofdm_demapper",
                               R"(Undoes ofdm_mapper: tones to soft bits.

A soft bit is N0 times the max-log likelihood ratio, and positive means 1. A coherent
scheme estimates the channel from its training blocks. The 'constellation' port gives a
PDU of equalised symbols ten times a second.)")
        .def(with_mode(&ofdm_demapper::make),
             "mode"_a,
             "rx_antennas"_a,
             py::kw_only(),
             burst_tag)
        .def(
            "set_csi",
            &set_csi<ofdm_demapper>,
            "csi"_a,
            R"(Give a coherent mode without training each tone's gain, as a 'csi' tag does.

The shape is (rx_antennas, tones, tx_antennas). With hopping the bands come first.)");

    block_class<ofdm_two_pass_decoder>(
        module, "ofdm_two_pass_decoder", R"(Decodes a differential scheme twice.

It takes tones and gives bits, in place of the stages from ofdm_demapper to
viterbi_decoder. With the first pass's bits, the blocks around each block are averaged
into references with less noise. memory is the weight of a block relative to the next
nearer one. More of it removes more noise, and spreads wrong decisions further.)")
        .def(with_mode(&ofdm_two_pass_decoder::make),
             "mode"_a,
             "rx_antennas"_a,
             py::kw_only(),
             py::arg_v("memory", ofdm_two_pass_decoder::default_memory, "0.4"),
             burst_tag);
}

void bind_stage_kernels(py::module& module)
{
    using namespace kernel;
    module.attr("DATA_TONES") = standard_data_tones;

    py::class_<tone_demapper, coder>(module, "tone_demapper")
        .def("set_csi", &set_csi<tone_demapper>);
    py::class_<tone_code>(module, "tone_code")
        .def(py::init([](text modulation, int window, int tx_antennas) {
            return tone_code(tone_modulation(modulation), window, tx_antennas);
        }))
        .def_readonly("tx_antennas", &tone_code::tx_antennas)
        .def_readonly("differential", &tone_code::differential)
        .def_readonly("references", &tone_code::references)
        .def_readonly("window", &tone_code::window)
        .def_readonly("symbols", &tone_code::symbols)
        .def("encoder", &make_tone_mapper)
        .def("decoder", [](const tone_code& code, int rx_antennas) {
            return tone_demapper(code, rx_antennas);
        });
    py::class_<convolutional_code>(module, "convolutional_code")
        .def(py::init<text>())
        .def("coded_bits", &convolutional_code::coded_bits)
        .def("encoder", &make_convolutional_encoder)
        .def("decoder", &make_viterbi_decoder);
    py::class_<ofdm_format>(module, "ofdm_format")
        .def(
            py::init([](const py::object& mode) { return ofdm_format(mode_from(mode)); }))
        .def_readonly("modulation", &ofdm_format::modulation)
        .def_readonly("bands", &ofdm_format::bands)
        .def_readonly("fec", &ofdm_format::fec)
        .def_readonly("code", &ofdm_format::code)
        .def_readonly("frame_symbols", &ofdm_format::frame_symbols)
        .def_property_readonly("frame_bits", &ofdm_format::frame_bits)
        .def_property_readonly(
            "code_rate", [](const ofdm_format& format) { return format.row.code_rate; })
        .def_property_readonly(
            "spreads", [](const ofdm_format& format) { return format.row.spreads_time; })
        .def("scrambler", &make_scrambler)
        .def("descrambler", &make_descrambler)
        .def("interleaver", &make_interleaver)
        .def("deinterleaver", &make_deinterleaver)
        .def("spreader", &make_spreader)
        .def("despreader", &make_despreader)
        .def("two_pass_decoder", &make_two_pass_decoder);
    py::class_<tone_layout>(module, "tone_layout")
        .def(py::init<const ofdm_format&, bool>())
        .def_readonly("data", &tone_layout::data)
        .def_readonly("pilots", &tone_layout::pilots)
        .def_readonly("guards_per_side", &tone_layout::guards_per_side);
    py::class_<ofdm_modulator, coder>(module, "modulator")
        .def(py::init<const tone_layout&, int, float, float>(),
             "layout"_a,
             "tx_antennas"_a,
             "gain"_a = 1,
             "limit"_a = std::numeric_limits<float>::infinity());
    py::class_<ofdm_demodulator, coder>(module, "demodulator")
        .def(py::init<const tone_layout&, int, int, bool>());
}

} // namespace

void bind_ofdm(py::module& module)
{
    bind_coding_blocks(module);
    bind_tone_blocks(module);
    bind_stage_kernels(module);
}

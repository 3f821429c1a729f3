// SPDX-License-Identifier: GPL-3.0-or-later
#include "bindings.h"
#include "kernel/ppm/dense_detector.h"

using namespace gr::uwbstc::kernel;

namespace {

//! Runs of `run_codewords` begin `run_chips` apart. Gives symbols, or a row of costs
//! each.
py::array decode_runs(dense_detector& detector,
                      const c_array<sample>& chips,
                      int codewords,
                      int run_codewords,
                      int run_chips,
                      bool gives_costs)
{
    if (codewords < 1 || run_codewords < 1 ||
        run_chips < detector.chips_for(run_codewords)) {
        throw py::value_error("a run must hold its codewords and their echoes");
    }
    const int last = (codewords - 1) / run_codewords;
    if (chips.ndim() != 2 || chips.shape(0) != detector.rx_antennas() ||
        chips.shape(1) < std::int64_t{ last } * run_chips +
                             detector.chips_for(codewords - last * run_codewords)) {
        throw py::value_error(
            "chips must have a row for each antenna, with all the runs");
    }
    const py::ssize_t size = detector.code().shape.symbols;
    const py::ssize_t alphabet = detector.code().points.size();
    c_array<std::uint8_t> symbols(codewords * size);
    c_array<float> costs({ gives_costs ? codewords * size : 0, alphabet });
    auto* to_symbols = symbols.mutable_data();
    auto* to_costs = costs.mutable_data();
    {
        const py::gil_scoped_release release;
        for (int run = 0, done = 0; run <= last; ++run, done += run_codewords) {
            detector.decode(chips.data() + std::ptrdiff_t{ run } * run_chips,
                            chips.shape(1),
                            std::min(run_codewords, codewords - done),
                            to_symbols + done * size,
                            gives_costs ? to_costs + done * size * alphabet : nullptr);
        }
    }
    return gives_costs ? py::array(costs) : py::array(symbols);
}

} // namespace

void bind_dense(py::module& module)
{
    py::class_<chip_layout>(module, "chip_layout")
        .def(py::init<int, int, std::vector<int>>());
    py::class_<dense_detector>(module, "dense_detector")
        .def(py::init<const linear_ppm_code&,
                      const chip_layout&,
                      int,
                      int,
                      const search_options&>())
        .def("set_channel",
             [](dense_detector& detector, const c_array<sample>& channel) {
                 if (channel.size() != detector.rx_antennas() * detector.taps() *
                                           detector.code().shape.tx_antennas) {
                     throw py::value_error("the channel must have shape (Q, taps, P)");
                 }
                 const py::gil_scoped_release release;
                 detector.set_channel(channel.data());
             })
        .def("decode", &decode_runs);
}

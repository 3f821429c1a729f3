// SPDX-License-Identifier: GPL-3.0-or-later
#include "bindings.h"
#include "end_of_stream.h"
#include "kernel/core/simd.h"

#include <hwy/targets.h>

PYBIND11_MODULE(_native, module)
{
    py::module::import("gnuradio.gr"); // registers the blocks' base classes
    module.attr("VERSION") = UWBSTC_VERSION;
    module.attr("GNURADIO_VERSION") = UWBSTC_GNURADIO_VERSION;
    bind_blocks(module);
    bind_kernels(module);
    bind_dense(module);
    bind_ofdm(module);
    bind_sync(module);
    bind_payloads(module);
    bind_receiver(module);
    bind_channel(module);

    // What the Python blocks need to know and GNU Radio's bindings do not tell.
    module.def("input_has_ended",
               &gr::uwbstc::input_has_ended,
               py::arg("block"),
               py::arg("left") = 0);
    module.def("owner_count",
               [](gr::block& block) { return block.weak_from_this().use_count(); });

    // GNU Radio makes a new state of Python's for each call into a block, which maps and
    // unmaps memory. While it is held, the calls of this thread share one.
    module.def("hold_thread_state", [] { PyGILState_Ensure(); });
    module.def("release_thread_state", [] { PyGILState_Release(PyGILState_LOCKED); });

    // PMT's own bindings convert vectors one element at a time.
    module.def("u8vector", [](const py::bytes& data) {
        const auto bytes = static_cast<std::string>(data);
        return pmt::make_blob(bytes.data(), bytes.size());
    });
    module.def("bytes_of", [](const pmt::pmt_t& vector) {
        return py::bytes(static_cast<const char*>(pmt::blob_data(vector)),
                         pmt::blob_length(vector));
    });
    module.def("c32vector", [](const c_array<gr_complex>& values) {
        return pmt::init_c32vector(values.size(), values.data());
    });
    module.def("f32vector", [](const c_array<float>& values) {
        return pmt::init_f32vector(values.size(), values.data());
    });

    // So that tests can run each instruction set. Target 0 restores the best one.
    module.def("simd_targets", [] {
        std::map<std::string, std::int64_t> targets;
        for (const auto target : hwy::SupportedAndGeneratedTargets()) {
            targets[hwy::TargetName(target)] = target;
        }
        return targets;
    });
    module.def("use_simd_target", &hwy::SetSupportedTargetsForTest);
}

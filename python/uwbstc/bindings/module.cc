// SPDX-License-Identifier: GPL-3.0-or-later
#include "bindings.h"
#include "end_of_stream.h"
#include "kernel/simd.h"

#include <hwy/targets.h>

PYBIND11_MODULE(_native, module)
{
    py::module::import("gnuradio.gr"); // registers the blocks' base classes
    module.attr("VERSION") = UWBSTC_VERSION;
    bind_blocks(module);
    bind_kernels(module);
    bind_ofdm(module);

    // What the Python blocks need to know and GNU Radio's bindings do not tell.
    module.def("input_has_ended", &gr::uwbstc::input_has_ended);
    module.def("owner_count",
               [](gr::block& block) { return block.weak_from_this().use_count(); });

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

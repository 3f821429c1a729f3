// SPDX-License-Identifier: GPL-3.0-or-later
#include "bindings.h"
#include "end_of_stream.h"

PYBIND11_MODULE(_native, module)
{
    py::module::import("gnuradio.gr"); // registers the blocks' base classes
    module.attr("VERSION") = UWBSTC_VERSION;
    bind_blocks(module);
    bind_kernels(module);

    // What the Python blocks need to know and GNU Radio's bindings do not tell.
    module.def("input_has_ended", &gr::uwbstc::input_has_ended);
    module.def("owner_count",
               [](gr::block& block) { return block.weak_from_this().use_count(); });
}

// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/core/shaped_array.h"

#include <pmt/pmt.h>

namespace gr::uwbstc {

//! The numbers in a uniform vector or in nested vectors. Anything else throws.
kernel::shaped_array array_from(const pmt::pmt_t& value);

} // namespace gr::uwbstc

// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

// Include this before any other Highway header. Our kernels keep vectors in arrays,
// which the targets with run-time vector lengths cannot do.
#define HWY_DISABLED_TARGETS (HWY_SVE | HWY_SVE2 | HWY_SVE_256 | HWY_SVE2_128 | HWY_RVV)

// Highway leaves out its plain target where every processor has a better one. The tests
// compare the others with it.
#define HWY_COMPILE_ALL_ATTAINABLE

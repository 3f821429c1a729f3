// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "bit_routing.h"

namespace gr::uwbstc::kernel {

/*!
 * The three stages of ECMA-368's interleaver, on blocks of `symbols` times `size` bits:
 *
 * 1. Successive bits go to successive symbols.
 * 2. Each symbol's bits are written in rows of ten, and read by columns.
 * 3. Symbol m is shifted cyclically by m * (size / symbols) bits.
 *
 * \param bits in a codeword, a whole number of blocks
 */
routing interleaving(int size, int symbols, int bits);

} // namespace gr::uwbstc::kernel

// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

namespace gr::uwbstc::kernel {

/*!
 * PPM-PAM: symbol s has one nonzero dimension, s / A. Its amplitude there is
 * 2 (s mod A) + 1 - A, or 1 if A is 1.
 */
struct constellation {
    int dimensions;
    int amplitudes;

    int size() const { return dimensions * amplitudes; }
    //! The nonzero entry of symbol k, when a codeword's symbols are stacked.
    int entry(int k, int symbol) const { return k * dimensions + symbol / amplitudes; }
    int amplitude(int symbol) const
    {
        return amplitudes == 1 ? 1 : 2 * (symbol % amplitudes) + 1 - amplitudes;
    }
};

} // namespace gr::uwbstc::kernel

// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/core/transform.h"

#include <vector>

namespace gr::uwbstc::kernel {

/*!
 * A MIMO channel with P inputs and Q outputs, computed by overlap-add:
 *
 *     y[q][n] = sum over p and k of taps[q][p][k] x[p][n - k]
 */
class convolver
{
public:
    //! \param taps with the shape (Q, P, length)
    convolver(const sample* taps, int outputs, int inputs, int length);

    int outputs() const { return d_outputs; }
    int inputs() const { return d_inputs; }
    int tail() const { return d_tail; }

    //! Rows of `count` samples give rows of `count + tail()`.
    void run(const sample* from, std::int64_t count, sample* to);

private:
    void forward(const sample* from, int count, sample* spectrum);

    int d_outputs;
    int d_inputs;
    int d_tail;
    transform d_forward;
    transform d_backward;
    std::vector<sample> d_filters;
    std::vector<sample> d_spectra;
};

} // namespace gr::uwbstc::kernel

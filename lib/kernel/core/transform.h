// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "vectors.h"

#include <fftw3.h>

#include <memory>

namespace gr::uwbstc::kernel {

/*!
 * An FFT without scaling: X[k] = sum of x[n] exp(-j 2 pi k n / N), or +j for `backward`.
 *
 * gr::fft would time its plans and rewrite a file of them for each one that is made,
 * which is slow and rounds differently from run to run.
 */
class transform
{
public:
    enum direction { forward = FFTW_FORWARD, backward = FFTW_BACKWARD };

    transform(int size, direction sign);

    int size() const { return d_size; }
    sample* input() { return d_values.get(); }
    const sample* output() const { return d_values.get() + d_size; }
    void execute() { fftwf_execute(d_plan.get()); }

private:
    int d_size;
    std::unique_ptr<sample, void (*)(void*)> d_values;
    std::unique_ptr<fftwf_plan_s, void (*)(fftwf_plan)> d_plan;
};

} // namespace gr::uwbstc::kernel

// SPDX-License-Identifier: GPL-3.0-or-later
#include "transform.h"

#include <gnuradio/fft/fft.h>

#include <mutex>

namespace gr::uwbstc::kernel {
namespace {

// FFTW's planner is not thread-safe, and GNU Radio's blocks use it too.
void destroy(fftwf_plan plan)
{
    const std::lock_guard lock(gr::fft::planner::mutex());
    fftwf_destroy_plan(plan);
}

} // namespace

transform::transform(int size, direction sign)
    : d_size(size),
      d_values(reinterpret_cast<sample*>(fftwf_alloc_complex(2 * size)), fftwf_free),
      d_plan(nullptr, destroy)
{
    if (!d_values) {
        throw std::bad_alloc();
    }
    auto* values = reinterpret_cast<fftwf_complex*>(input());
    const std::lock_guard lock(gr::fft::planner::mutex());
    d_plan.reset(fftwf_plan_dft_1d(size, values, values + size, sign, FFTW_ESTIMATE));
}

} // namespace gr::uwbstc::kernel

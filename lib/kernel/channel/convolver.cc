// SPDX-License-Identifier: GPL-3.0-or-later
#include "convolver.h"

#include <algorithm>

namespace gr::uwbstc::kernel {
namespace {

// The tail's part of each FFT takes no new samples, so a longer FFT wastes less, but
// costs more for each sample. A very short one is mostly the cost of its calls.
constexpr int tails_per_fft = 4;
constexpr int least_fft_size = 256;

int size_for(int tail)
{
    int size = least_fft_size;
    while (size <= tails_per_fft * tail) {
        size *= 2;
    }
    return size;
}

} // namespace

convolver::convolver(const sample* taps, int outputs, int inputs, int length)
    : d_outputs(outputs), d_inputs(inputs), d_tail(length - 1),
      d_forward(size_for(d_tail), transform::forward),
      d_backward(d_forward.size(), transform::backward),
      d_filters(std::size_t{ 1 } * outputs * inputs * d_forward.size()),
      d_spectra(std::size_t{ 1 } * inputs * d_forward.size())
{
    for (std::size_t link = 0; link < std::size_t{ 1 } * outputs * inputs; ++link) {
        forward(taps + link * length, length, &d_filters[link * d_forward.size()]);
    }
    for (auto& gain : d_filters) {
        gain /= static_cast<float>(d_forward.size());
    }
}

void convolver::forward(const sample* from, int count, sample* spectrum)
{
    std::copy_n(from, count, d_forward.input());
    std::fill_n(d_forward.input() + count, d_forward.size() - count, 0.0F);
    d_forward.execute();
    std::copy_n(d_forward.output(), d_forward.size(), spectrum);
}

void convolver::run(const sample* from, std::int64_t count, sample* to)
{
    const int size = d_forward.size();
    for (int q = 0; q < d_outputs; ++q) {
        std::fill_n(to + q * (count + d_tail), d_tail, 0.0F);
    }
    for (std::int64_t start = 0; start < count; start += size - d_tail) {
        const int piece =
            static_cast<int>(std::min<std::int64_t>(size - d_tail, count - start));
        for (int p = 0; p < d_inputs; ++p) {
            forward(
                from + p * count + start, piece, &d_spectra[std::size_t{ 1 } * p * size]);
        }
        const sample* filter = d_filters.data();
        for (int q = 0; q < d_outputs; ++q) {
            std::fill_n(d_backward.input(), size, 0.0F);
            for (std::size_t first = 0; first < d_spectra.size();
                 first += size, filter += size) {
                vectors::add_products(
                    &d_spectra[first], filter, size, d_backward.input());
            }
            d_backward.execute();
            sample* row = to + q * (count + d_tail) + start;
            std::transform(row, row + d_tail, d_backward.output(), row, std::plus{});
            std::copy_n(d_backward.output() + d_tail, piece, row + d_tail);
        }
    }
}

} // namespace gr::uwbstc::kernel

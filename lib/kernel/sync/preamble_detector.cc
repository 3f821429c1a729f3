// SPDX-License-Identifier: GPL-3.0-or-later
#include "preamble_detector.h"

#include <algorithm>

namespace gr::uwbstc::kernel {
namespace {

using vectors::lag_sums;
static_assert(preamble_detector::period == lag_sums::per_period * lag_sums::step);
constexpr int runs = preamble_detector::signs.size();

// Five times the deviation of 0.04 that noise alone has, and the quality of a preamble at
// an SNR of -6 dB. A lower one finds weaker bursts, and more that are not there.
constexpr float least_quality = 0.2F;
// As far above the noise of four runs. It is that of an SNR of -4 dB.
constexpr float least_half_quality = 0.29F;
// Of each run's correlation, in the mean's direction. A higher one refuses more stray
// pulses, and more weak bursts.
constexpr float least_agreement = 0.04F;
// The ratio of any two periods' energies in a preamble. A payload's pulses exceed it.
constexpr float most_unevenness = 2.5F;
// In a peak's score. Without its start, a preamble matches as well four periods later,
// but for the last four runs.
constexpr float half_weight = 0.4F;

constexpr float squared(float value)
{
    return value * value;
}

} // namespace

void preamble_detector::scan(const sample* samples,
                             int count,
                             std::vector<sighting>& found)
{
    const auto close = [&](std::int64_t position) {
        if (d_best && position > d_best->position + patience) {
            found.push_back(*d_best);
            d_best.reset();
        }
    };
    auto& sums = d_sums;
    while (const int steps = std::min(count / step, lag_sums::batch)) {
        vectors::sum_lags(samples, steps, sums);
        for (int i = lag_sums::past; i < lag_sums::past + steps; ++i) {
            if (sums.whole_norm[i] > squared(runs * least_quality) ||
                sums.half_norm[i] > squared(0.5F * runs * least_half_quality)) {
                const auto position =
                    d_position + (i + 1 - lag_sums::past) * step - length;
                close(position - step);
                consider(i, position);
            }
        }
        d_position += steps * step;
        close(d_position - length);
        for (auto* series : { &sums.product_re,
                              &sums.product_im,
                              &sums.total_re,
                              &sums.total_im,
                              &sums.energy,
                              &sums.run_energy,
                              &sums.run_re,
                              &sums.run_im,
                              &sums.half_re,
                              &sums.half_im }) {
            std::copy_n(series->begin() + steps, lag_sums::past, series->begin());
        }
        samples += steps * step;
        count -= steps * step;
    }
}

void preamble_detector::consider(int index, std::int64_t position)
{
    const auto& sums = d_sums;
    const float whole = std::sqrt(sums.whole_norm[index]) / runs;
    const float half = std::sqrt(sums.half_norm[index]) / (0.5F * runs);
    const float score = whole + half_weight * half;
    if (d_best && score <= d_best_score) {
        return;
    }
    const auto run = [&](int k) {
        const int i = index - (runs - 1 - k) * lag_sums::per_run;
        return sample(sums.run_re[i], sums.run_im[i]);
    };
    for (const int first : { 0, runs / 2 }) {
        const float quality = first == 0 ? whole : half;
        if (quality <= (first == 0 ? least_quality : least_half_quality)) {
            continue;
        }
        const float share = 1.0F / static_cast<float>(runs - first);
        sample mean = 0, steady = 0;
        for (int k = first; k < runs; ++k) {
            mean += share * static_cast<float>(signs[k]) * run(k);
            steady += share * run(k);
        }
        // A few pulses can give a high mean, but seldom in every run.
        const auto agrees = [&](sample common) {
            for (int k = first; k < runs; ++k) {
                const float along = ((run(k) - common) * std::conj(mean)).real();
                if (static_cast<float>(signs[k]) * along < least_agreement * quality) {
                    return false;
                }
            }
            return true;
        };
        // A tone adds the same to every run.
        if ((first == 0 && agrees(0)) ||
            (is_even(index, 2 * (runs - first)) && agrees(steady))) {
            d_best = { position, std::arg(mean) / period, quality };
            d_best_score = score;
            return;
        }
    }
}

bool preamble_detector::is_even(int index, int periods) const
{
    const auto energy = [&](int age) {
        const int i = index - age * lag_sums::per_period;
        const sample total(d_sums.total_re[i] + d_sums.total_re[i - 1],
                           d_sums.total_im[i] + d_sums.total_im[i - 1]);
        return d_sums.energy[i] + d_sums.energy[i - 1] - std::norm(total) / period;
    };
    float least = energy(0), most = least;
    for (int age = 1; age < periods; ++age) {
        least = std::min(least, energy(age));
        most = std::max(most, energy(age));
    }
    return most < most_unevenness * least;
}

} // namespace gr::uwbstc::kernel

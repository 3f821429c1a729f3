// SPDX-License-Identifier: GPL-3.0-or-later
#include "preamble_detector.h"

namespace gr::uwbstc::kernel {
namespace {

// Five times the deviation of 0.04 that noise alone has, and the quality of a preamble at
// an SNR of -6 dB. A lower one finds weaker bursts, and more that are not there.
constexpr float least_quality = 0.2F;
// Of each run's correlation, in the mean's direction. A higher one refuses more stray
// pulses, and more weak bursts.
constexpr float least_agreement = 0.04F;
// This share of the energy stays when DC is taken out, so that the rounding error of a
// strong DC is not taken for a signal.
constexpr float rounding = 1e-5F;
constexpr float least_energy = 1e-30F; // so that silence can be divided by it

} // namespace

preamble_detector::preamble_detector(int rx_antennas, std::int64_t position)
    : d_position(position + period), d_sums(rx_antennas)
{
}

std::vector<preamble_detector::detection>
preamble_detector::scan(const sample_span& samples)
{
    std::vector<detection> found;
    const auto end = samples.first + samples.count;
    while (const int steps = static_cast<int>(
               std::clamp<std::int64_t>((end - d_position) / step, 0, batch))) {
        for (std::size_t q = 0; q < d_sums.size(); ++q) {
            const sample* first =
                samples.at(q, d_position - period, period + steps * step);
            vectors::sum_lags(first + period, period, steps, &d_sums[q][steps_per_run]);
        }
        for (int i = 0; i < steps; ++i) {
            close_run(steps_per_run + i);
            d_position += step;
            if (const auto candidate = match();
                candidate && (!d_best || candidate->quality > d_best->quality)) {
                d_best = candidate;
            }
            // Part of a preamble matches too, so wait half its length for a better match.
            if (d_best && d_position > d_best->position + length + length / 2) {
                found.push_back(*d_best);
                d_best.reset();
            }
        }
        for (auto& sums : d_sums) {
            std::copy_n(sums.begin() + steps, steps_per_run, sums.begin());
        }
    }
    return found;
}

void preamble_detector::close_run(int last)
{
    sample correlation = 0;
    float energy = 0;
    for (const auto& sums : d_sums) {
        vectors::lag_sums run{};
        for (int i = last - steps_per_run + 1; i <= last; ++i) {
            run.product += sums[i].product;
            run.total += sums[i].total;
            run.earlier_total += sums[i].earlier_total;
            run.energy += sums[i].energy;
        }
        correlation +=
            run.product - run.total * std::conj(run.earlier_total) * (0.5F / period);
        energy += (1 + rounding) * run.energy - std::norm(run.total) * (0.5F / period);
    }
    ++d_step;
    d_energies[d_step % history] = energy;
    // The samples a period earlier may be the stronger ones.
    constexpr int steps_per_period = (period + step - 1) / step;
    energy = std::max(
        { energy, d_energies[(d_step - steps_per_period) % history], least_energy });
    d_runs[d_step % history] = correlation * (1 / energy);
}

std::optional<preamble_detector::detection> preamble_detector::match() const
{
    const auto run = [&](std::size_t k) {
        const auto age = (signs.size() - 1 - k) * steps_per_run;
        return static_cast<float>(signs[k]) * d_runs[(d_step - age) % history];
    };
    sample mean = 0;
    for (std::size_t k = 0; k < signs.size(); ++k) {
        mean += run(k) * (1.0F / signs.size());
    }
    if (!(std::norm(mean) > least_quality * least_quality)) {
        return {};
    }
    // A few pulses can give a high mean, but seldom in every run.
    const float quality = std::sqrt(std::norm(mean));
    for (std::size_t k = 0; k < signs.size(); ++k) {
        if ((run(k) * std::conj(mean)).real() < least_agreement * quality) {
            return {};
        }
    }
    return detection{ d_position - length, std::arg(mean) / period, quality };
}

} // namespace gr::uwbstc::kernel

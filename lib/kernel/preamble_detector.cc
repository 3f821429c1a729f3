// SPDX-License-Identifier: GPL-3.0-or-later
#include "preamble_detector.h"

#include <Eigen/Core>
#include <numeric>

namespace gr::uwbstc::kernel {
namespace {

constexpr float least_quality = 0.2F; // noise alone has a deviation of 0.04
constexpr float least_agreement = 0.04F;
constexpr float rounding = 1e-5F; // of the energy, once DC is taken from it

} // namespace

preamble_detector::preamble_detector(int rx_antennas, std::int64_t position)
    : d_position(position + period), d_totals(std::size_t{ 2 } * rx_antennas)
{
}

std::vector<preamble_detector::detection>
preamble_detector::scan(const sample_span& samples)
{
    std::vector<detection> found;
    while (d_position + step <= samples.first + samples.count) {
        add_step(samples);
        close_run();
        d_position += step;
        if (const auto candidate = match();
            candidate && (!d_best || candidate->quality > d_best->quality)) {
            d_best = candidate;
        }
        if (d_best && d_position > d_best->position + length + length / 2) {
            found.push_back(*d_best);
            d_best.reset();
        }
    }
    return found;
}

void preamble_detector::add_step(const sample_span& samples)
{
    using piece = Eigen::Array<sample, step, 1>;
    using parts = Eigen::Array<float, 2 * step, 1>;
    const auto slot = d_position / step % steps_per_run;
    ++d_step;
    step_sums sums{};
    for (std::size_t q = 0; q < samples.antennas.size(); ++q) {
        const sample* first = samples.at(q, d_position - period, period + step);
        const piece::ConstMapType earlier(first);
        const piece::ConstMapType now(first + period);
        sums.correlation += (now * earlier.conjugate()).sum();
        sums.energy +=
            parts::Map(reinterpret_cast<const float*>(now.data())).square().sum();
        d_totals[2 * q][slot] = now.sum();
        d_totals[2 * q + 1][slot] = earlier.sum();
    }
    d_steps[slot] = sums;
}

void preamble_detector::close_run()
{
    sample correlation = 0;
    float energy = 0;
    for (const auto& sums : d_steps) {
        correlation += sums.correlation;
        energy += sums.energy;
    }
    energy *= 1 + rounding;
    for (std::size_t i = 0; i < d_totals.size(); i += 2) {
        const auto now =
            std::accumulate(d_totals[i].begin(), d_totals[i].end(), sample{});
        const auto earlier =
            std::accumulate(d_totals[i + 1].begin(), d_totals[i + 1].end(), sample{});
        correlation -= now * std::conj(earlier) * (0.5F / period);
        energy -= std::norm(now) * (0.5F / period);
    }
    d_energies[d_step % history] = energy;
    // The samples a period earlier may be the stronger ones.
    energy = std::max({ energy, d_energies[(d_step - 3) % history], 1e-30F });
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

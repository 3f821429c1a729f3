// SPDX-License-Identifier: GPL-3.0-or-later
#include "interference.h"

#include "sample_span.h"

#include <Eigen/Core>
#include <array>

namespace gr::uwbstc::kernel {
namespace {

// Over the upper quartile of the bins beside it, which a channel's nulls hardly lower.
// Noise stays under it, even where the ripple doubles it. A tone that reaches it is 16 dB
// under the rest, in 2048 samples.
constexpr float least_prominence = 26;
constexpr int side_bins = 48; // few enough to follow that ripple
constexpr int peak_bins = 3;  // on each side, that a tone spreads to
// A suspect is compared with the mean of a group of bins near it.
constexpr int group_bins = 32;
constexpr float suspect_prominence = 8;
// The sum of a suspect's prominences in the spectrum and in the silence. Noise gives two
// exponential variables, which reach it in one spectrum of a thousand.
constexpr float least_evidence = 17;
constexpr float most_ripple = 2;

constexpr int amplitude_step = 128; // samples that share one estimate of an amplitude

} // namespace

tone_finder::tone_finder(int size)
    : d_transform(size, transform::forward), d_window(size), d_power(size),
      d_group_sums(size / group_bins)
{
    for (int n = 0; n < size; ++n) {
        d_window[n] = static_cast<float>(1 - std::cos(2 * M_PI * n / size)) /
                      static_cast<float>(size);
    }
}

std::vector<steady_tone> tone_finder::find(const sample* samples)
{
    auto tones = peaks(samples);
    if (tones.empty()) {
        return tones;
    }
    std::vector<sample> left(samples, samples + size());
    for (auto latest = tones; !latest.empty() && tones.size() < most_tones;) {
        cancel_tones(latest, size(), left.data());
        latest = peaks(left.data());
        tones.insert(tones.end(), latest.begin(), latest.end());
    }
    tones.resize(std::min(tones.size(), most_tones));
    return tones;
}

std::vector<steady_tone> tone_finder::peaks(const sample* samples, float least_share)
{
    const int bins = size(), groups = bins / group_bins;
    vectors::correct(samples, 0, d_window.data(), 1, bins, d_transform.input());
    d_transform.execute();
    const sample* spectrum = d_transform.output();
    auto powers = Eigen::ArrayXf::Map(d_power.data(), bins);
    powers.setZero();
    vectors::add_norms(spectrum, bins, powers.data());
    // Hann's window spreads DC to these three bins alone.
    powers[0] = 0;
    for (const int bin : { 1, bins - 1 }) {
        powers[bin] = std::norm(spectrum[bin] + 0.5F * spectrum[0]);
    }

    const auto group = [&](int g) { return powers.segment<group_bins>(g * group_bins); };
    float total = 0;
    for (int g = 0; g < groups; ++g) {
        total += d_group_sums[g] = group(g).sum();
    }
    std::vector<steady_tone> tones;
    d_suspects.clear();
    const float to_white =
        static_cast<float>(bins) / 1.5F; // the window's noise bandwidth
    for (int g = 0; g < groups; ++g) {
        const float before = d_group_sums[(g + groups - 1) % groups] / group_bins;
        const float after = d_group_sums[(g + 1) % groups] / group_bins;
        const float least =
            std::max(least_share / 3 * total,
                     std::min(suspect_prominence * (before + after) / 2,
                              least_prominence * std::min(before, after)));
        if (!(group(g).maxCoeff() > least)) {
            continue;
        }
        for (int bin = g * group_bins; bin < (g + 1) * group_bins; ++bin) {
            const float peak = power(bin), below = power(bin - 1), above = power(bin + 1);
            if (!(peak > least && peak > below && peak >= above)) {
                continue;
            }
            const auto tone = [&] {
                const float left = std::sqrt(below), right = std::sqrt(above);
                const double offset =
                    2 * (right - left) / (left + 2 * std::sqrt(peak) + right);
                const int signed_bin = bin < bins / 2 ? bin : bin - bins;
                return steady_tone{ 2 * M_PI * (signed_bin + offset) / bins,
                                    (below + peak + above) / total };
            };
            const float around =
                (d_group_sums[g] - below - peak - above) / (group_bins - 3);
            const float floor = std::max((before + after) / 2, around);
            if (peak > least_prominence * std::min(before, after) &&
                below + peak + above >= least_share * total && stands_out(bin, -1) &&
                stands_out(bin, 1)) {
                tones.push_back(tone());
            } else if (peak > suspect_prominence * floor) {
                d_suspects.push_back({ tone(), to_white * peak, to_white * floor });
            }
        }
    }
    std::sort(tones.begin(), tones.end(), [](const auto& one, const auto& other) {
        return one.share > other.share;
    });
    tones.resize(std::min(tones.size(), most_tones));
    return tones;
}

bool tone_finder::stands_out(int bin, int direction) const
{
    const float level = power(bin) / least_prominence;
    int higher = 0;
    for (int i = 0; i < side_bins && higher < side_bins / 4; ++i) {
        higher += power(bin + direction * (peak_bins + i)) >= level ? 1 : 0;
    }
    return higher < side_bins / 4;
}

std::vector<steady_tone> confirmed_tones(const std::vector<suspected_tone>& suspects,
                                         const sample* silence,
                                         int count)
{
    std::vector<steady_tone> tones;
    if (suspects.empty()) {
        return tones;
    }
    Eigen::VectorXcf quiet = Eigen::VectorXcf::Map(silence, count), wave(count);
    quiet.array() -= quiet.mean();
    const float energy = quiet.squaredNorm(), noise = energy / static_cast<float>(count);
    for (const auto& [tone, peak, floor] : suspects) {
        fill_turns(0, tone.frequency, count, wave.data());
        const float highest_floor =
            std::max(floor, noise + most_ripple * (floor - noise));
        const float heard = std::norm(wave.dot(quiet));
        if (peak / highest_floor + heard / energy > least_evidence &&
            tones.size() < tone_finder::most_tones) {
            tones.push_back(tone);
        }
    }
    return tones;
}

std::vector<double> distinct_frequencies(const std::vector<steady_tone>& tones)
{
    constexpr double notch = 2 * M_PI / tone_reach;
    std::vector<double> frequencies;
    for (const auto& tone : tones) {
        const auto is_near = [&](double other) {
            return std::abs(tone.frequency - other) < notch;
        };
        if (std::none_of(frequencies.begin(), frequencies.end(), is_near)) {
            frequencies.push_back(tone.frequency);
        }
    }
    return frequencies;
}

void cancel_tones(const std::vector<steady_tone>& tones, int count, sample* samples)
{
    constexpr int step = amplitude_step, reach = tone_reach / step;
    static const auto weights = [] {
        std::array<float, reach + 1> hann{};
        for (int k = 0; k <= reach; ++k) {
            hann[k] = static_cast<float>(1 + std::cos(M_PI * k / (reach + 1)));
        }
        return hann;
    }();
    const int steps = (count + step - 1) / step;
    const auto part = [&](int i) {
        return Eigen::VectorXcf::Map(samples + i * step,
                                     std::min(step, count - i * step));
    };
    for (const auto& tone : tones) {
        Eigen::VectorXcf wave(step), starts(steps), sums(steps);
        fill_turns(0, tone.frequency, step, wave.data());
        fill_turns(0, tone.frequency * step, steps, starts.data());
        for (int i = 0; i < steps; ++i) {
            sums[i] = wave.head(part(i).size()).dot(part(i)) * std::conj(starts[i]);
        }
        for (int i = 0; i < steps; ++i) {
            sample sum = 0;
            float weight = 0;
            for (int k = std::max(0, i - reach); k <= std::min(steps - 1, i + reach);
                 ++k) {
                sum += weights[std::abs(k - i)] * sums[k];
                weight += weights[std::abs(k - i)] * static_cast<float>(part(k).size());
            }
            part(i) -= (sum / weight * starts[i]) * wave.head(part(i).size());
        }
    }
}

} // namespace gr::uwbstc::kernel

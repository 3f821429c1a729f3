// SPDX-License-Identifier: GPL-3.0-or-later
#include "acquisition.h"

namespace gr::uwbstc::kernel {
namespace {

// The SNR is held between -30 and 70 dB, so that signal and noise are always positive.
constexpr float least_signal_share = 1e-3F;
constexpr float least_noise_share = 1e-7F;
constexpr float least_power = 1e-28F; // its noise share is still a normal float

// An OFDM window is widened to catch echoes that the estimate misses. Each added sample
// also folds in its noise, so the margin grows with the SNR, taken as a ratio.
constexpr int least_margin = 3;
constexpr float margin_per_snr = 0.1F;
// One part in so many lies before the first path, as echoes mostly come after it.
constexpr int margin_parts = 3;

std::vector<int> antennas_in_use(const sounding& found, antenna_set group)
{
    antenna_set clear;
    for (const auto& other : found.groups()) {
        clear |= other;
    }
    const int count = static_cast<int>(found.antennas.size());
    int first = sounding::lags;
    for (int q = 0; q < count; ++q) {
        first = group[q] ? std::min(first, found.antennas[q].first) : first;
    }
    std::vector<int> used;
    for (int q = 0; q < count; ++q) {
        if (group[q] || (!clear[q] && found.is_faint(q, first))) {
            used.push_back(q);
        }
    }
    return used;
}

estimators::delay_profile profile_of(const sounding& found,
                                     const std::vector<int>& used,
                                     const Eigen::VectorXf& gains)
{
    const int count = static_cast<int>(used.size());
    Eigen::VectorXf total = Eigen::VectorXf::Zero(sounding::lags);
    for (int i = 0; i < count; ++i) {
        total += gains[i] / static_cast<float>(count) * found.antennas[used[i]].power;
    }
    return { total, count * found.tx_antennas };
}

double carrier_offset(const sample_span& samples, const acquisition& burst, double rough)
{
    constexpr int period = preamble_detector::period, length = preamble_detector::length;
    const auto product = [&](int offset, int count, int lag) {
        std::complex<double> sum = 0;
        for (std::size_t i = 0; i < burst.antennas.size(); ++i) {
            const sample* row =
                samples.at(burst.antennas[i], burst.start + offset, count);
            sum += estimators::lag_product(row, count, lag) *
                   std::pow(burst.scales[static_cast<Eigen::Index>(i)], 2);
        }
        return sum;
    };
    // The second half of the periods repeats the first. If most of the first was not
    // sent, the last two periods still repeat those six periods before.
    constexpr int long_lag = 8 * period, short_lag = 6 * period;
    const auto halves = product(period, length - period, long_lag);
    const auto ends = product(length - long_lag, long_lag, short_lag);
    return 2 * std::abs(halves) > std::abs(ends)
               ? estimators::refined_frequency(halves, long_lag, rough)
               : estimators::refined_frequency(ends, short_lag, rough);
}

} // namespace

std::pair<std::int64_t, int> acquisition::symbol_window(int offset, int suffix) const
{
    const auto [first, last] = estimators::echo_window(profile.power, suffix + 1);
    const int margin =
        std::min(suffix - (last - first),
                 least_margin + static_cast<int>(margin_per_snr * signal / noise));
    return { origin + offset + first - margin / margin_parts, last - first + margin };
}

acquisition acquire(const sample_span& samples, const sounding& found, antenna_set group)
{
    const auto used = antennas_in_use(found, group);
    const int count = static_cast<int>(used.size()), senders = found.tx_antennas;
    Eigen::VectorXf levels(count);
    for (int i = 0; i < count; ++i) {
        levels[i] = std::max(least_power, found.antennas[used[i]].level);
    }
    // The noise is not known yet, so each antenna counts the same, however loud it is.
    const int rough_first =
        estimators::echo_window(profile_of(found, used, levels.cwiseInverse()).power,
                                sounding::echo_samples)
            .first;
    const auto quiet_start = found.origin + rough_first + preamble_detector::length +
                             found.length + sounding::echo_samples;

    constexpr int quiet = acquisition::quiet_length;
    Eigen::MatrixXcf silence(quiet, samples.antennas.size());
    for (Eigen::Index q = 0; q < silence.cols(); ++q) {
        std::copy_n(samples.at(q, quiet_start, quiet), quiet, silence.col(q).data());
    }
    auto [dc, all_noises] = estimators::dc_and_noise(silence);
    const Eigen::VectorXf noises = all_noises(used);
    const Eigen::VectorXf weights =
        estimators::noise_weights(noises, least_noise_share * levels.minCoeff());
    const Eigen::VectorXf gains = weights.cwiseAbs2();

    Eigen::MatrixXcf responses(sounding::lags, count * senders);
    for (int i = 0; i < count; ++i) {
        responses.middleCols(i * senders, senders) =
            weights[i] * found.responses.middleCols(used[i] * senders, senders);
    }
    auto profile = profile_of(found, used, gains);
    const int first =
        estimators::echo_window(profile.power, sounding::echo_samples).first;
    const float power = std::max(least_power, levels.cwiseProduct(gains).mean());
    const float noise =
        std::max(noises.cwiseProduct(gains).mean(), least_noise_share * power);
    acquisition burst{ found.origin,
                       found.origin + first,
                       quiet_start,
                       0,
                       senders,
                       std::move(dc),
                       used,
                       std::move(responses),
                       std::move(profile),
                       weights / std::sqrt(power),
                       std::max(power - noise, least_signal_share * power),
                       noise };
    burst.frequency = carrier_offset(samples, burst, found.frequency);
    return burst;
}

} // namespace gr::uwbstc::kernel

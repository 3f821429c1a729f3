// SPDX-License-Identifier: GPL-3.0-or-later
#include "acquirer.h"

namespace gr::uwbstc::kernel {
namespace {

constexpr int period = preamble_detector::period;
constexpr int echo_samples = 48; // into the silence
constexpr int early_samples = 8; // of the header, which may come before its time
constexpr float least_sounded_share = 0.08F; // of the received power

Eigen::MatrixXcf stretch(const sample_span& samples, std::int64_t position, int length)
{
    Eigen::MatrixXcf columns(length, samples.antennas.size());
    for (Eigen::Index q = 0; q < columns.cols(); ++q) {
        std::copy_n(samples.at(q, position, length), length, columns.col(q).data());
    }
    return columns;
}

} // namespace

burst_lock acquisition::lock(int offset, int first_delay) const
{
    return { origin + first_delay + offset,
             frequency,
             { dc.begin(), dc.end() },
             { scales.begin(), scales.end() } };
}

std::pair<burst_lock, int> acquisition::symbol_window(int offset, int suffix) const
{
    const auto [first, last] = estimators::echo_window(profile.power, suffix + 1);
    // The weaker the noise, the more it pays to catch echoes that the estimate misses.
    const int margin =
        std::min(suffix - (last - first), 3 + static_cast<int>(0.1F * signal / noise));
    return { lock(offset, first - margin / 3), last - first + margin };
}

acquirer::acquirer(const Eigen::MatrixXcf& soundings)
    : d_sounding_length(static_cast<int>(soundings.rows())), d_sounder(soundings, lags)
{
}

std::optional<acquisition> acquirer::acquire(const sample_span& samples,
                                             const preamble_detector::detection& found)
{
    constexpr int periods = preamble_detector::length;
    const int antennas = static_cast<int>(samples.antennas.size());
    // The second half of the periods repeats the first.
    const double frequency = estimators::refined_frequency(
        stretch(samples, found.position + period / 2, periods - period),
        (periods - period) / 2,
        found.frequency);

    const auto origin = found.position + most_delay - lags;
    Eigen::MatrixXcf heard = stretch(samples, origin + periods, d_sounder.span());
    for (auto antenna : heard.colwise()) {
        antenna.array() -= antenna.mean();
    }
    Eigen::MatrixXcf responses = d_sounder.responses(heard, frequency);
    estimators::delay_profile profile(responses, antennas);
    const auto [first, last] = estimators::echo_window(profile.power, echo_samples);
    const Eigen::VectorXf powers =
        heard.middleRows(first, d_sounding_length).cwiseAbs2().colwise().mean();
    if (!(powers.mean() > 1e-28F && profile.power.segment(first, last - first + 1).sum() >
                                        least_sounded_share * powers.mean())) {
        return {};
    }

    const auto [dc, noises] = estimators::dc_and_noise(
        stretch(samples,
                origin + first + periods + d_sounding_length + echo_samples,
                silence_length - echo_samples - early_samples));
    const Eigen::VectorXf weights =
        estimators::noise_weights(noises, 1e-7F * powers.mean());
    if (weights.minCoeff() < 1) {
        for (Eigen::Index link = 0; link < responses.cols(); ++link) {
            responses.col(link) *= weights[link * antennas / responses.cols()];
        }
        profile = { responses, antennas };
    }
    // Limited to ratios of -30 and 70 dB, so that both are always positive.
    const float power = std::max(1e-28F, powers.cwiseProduct(weights.cwiseAbs2()).mean());
    const float noise =
        std::max(noises.cwiseProduct(weights.cwiseAbs2()).mean(), 1e-7F * power);
    return acquisition{ origin,
                        origin + first,
                        frequency,
                        std::move(responses),
                        std::move(profile),
                        dc,
                        weights / std::sqrt(power),
                        std::max(power - noise, 1e-3F * power),
                        noise };
}

} // namespace gr::uwbstc::kernel

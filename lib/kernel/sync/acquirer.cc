// SPDX-License-Identifier: GPL-3.0-or-later
#include "acquirer.h"

namespace gr::uwbstc::kernel {
namespace {

constexpr int period = preamble_detector::period;

// The silence is measured without its ends: the sounding's echoes reach into its start,
// and the header may come early. Wider margins leave fewer samples for the estimate.
constexpr int echo_samples = 48;
constexpr int early_samples = 8;

// Of the received power, what the soundings must explain: that of an SNR of -11 dB. It is
// well under the detector's limit, so it refuses false alarms rather than weak bursts.
constexpr float least_sounded_share = 0.08F;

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
    const int margin =
        std::min(suffix - (last - first),
                 least_margin + static_cast<int>(margin_per_snr * signal / noise));
    return { lock(offset, first - margin / margin_parts), last - first + margin };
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
    if (!(powers.mean() > least_power &&
          profile.power.segment(first, last - first + 1).sum() >
              least_sounded_share * powers.mean())) {
        return {};
    }

    const auto [dc, noises] = estimators::dc_and_noise(
        stretch(samples,
                origin + first + periods + d_sounding_length + echo_samples,
                silence_length - echo_samples - early_samples));
    const Eigen::VectorXf weights =
        estimators::noise_weights(noises, least_noise_share * powers.mean());
    if (weights.minCoeff() < 1) {
        for (Eigen::Index link = 0; link < responses.cols(); ++link) {
            responses.col(link) *= weights[link * antennas / responses.cols()];
        }
        profile = { responses, antennas };
    }
    const float power =
        std::max(least_power, powers.cwiseProduct(weights.cwiseAbs2()).mean());
    const float noise = std::max(noises.cwiseProduct(weights.cwiseAbs2()).mean(),
                                 least_noise_share * power);
    return acquisition{ origin,
                        origin + first,
                        frequency,
                        std::move(responses),
                        std::move(profile),
                        dc,
                        weights / std::sqrt(power),
                        std::max(power - noise, least_signal_share * power),
                        noise };
}

} // namespace gr::uwbstc::kernel

// SPDX-License-Identifier: GPL-3.0-or-later
#include "sounding.h"

namespace gr::uwbstc::kernel {
namespace {

constexpr int early_delays = 8; // before the first path, where a weak one may be missed
constexpr float least_level = 1e-28F; // the least noise under it is still a normal float

// Of an antenna's power, what the soundings must explain: that of an SNR of -11 dB. It is
// well under the detector's limit, so it refuses false alarms rather than weak bursts.
constexpr float least_sounded_share = 0.08F;
// The same in deviations of the floor: at any delay, and at one that is known.
constexpr float clear_deviations = 5.5F;
constexpr float faint_deviations = 3.5F;
// No wrong carrier offset explains so much, so the search can end.
constexpr float certain_share = 0.3F;
// Of a sighting's quality. With less periodicity, a search would be wasted.
constexpr float least_periodicity = 0.5F;

// Fading alone seldom moves one antenna's mean delay so far from another's.
constexpr float most_delay_difference = 10;

int window_start(int first)
{
    return std::clamp(first - early_delays, 0, sounding::lags - sounding::echo_samples);
}

//! The power at a window's delays over the floor, relative to the antenna's level.
Eigen::ArrayXf excess(const sounding& found, const sounding::antenna& heard, int first)
{
    constexpr int width = sounding::echo_samples;
    const auto inside = heard.power.segment(window_start(first), width).array();
    // White noise gives the first. The second is larger if the spectrum has peaks.
    const float floor =
        std::max(heard.level * static_cast<float>(found.tx_antennas) /
                     static_cast<float>(found.length),
                 (heard.power.sum() - inside.sum()) / (sounding::lags - width));
    return (inside - floor) / std::max(heard.level, least_level);
}

float floor_deviation(const sounding& found)
{
    return std::sqrt(static_cast<float>(found.tx_antennas * sounding::echo_samples)) /
           static_cast<float>(found.length);
}

} // namespace

float sounding::best_share() const
{
    float best = 0;
    for (const auto& heard : antennas) {
        best = std::max(best,
                        heard.share - clear_deviations *
                                          (heard.deviation - floor_deviation(*this)));
    }
    return best;
}

std::vector<antenna_set> sounding::groups() const
{
    const float least =
        std::max(least_sounded_share, clear_deviations * floor_deviation(*this));
    std::vector<int> left;
    // If interference leaves every antenna in doubt, they are all that there is.
    for (const bool is_strict : { true, false }) {
        for (std::size_t q = 0; q < antennas.size(); ++q) {
            const auto& heard = antennas[q];
            if (heard.share > least && heard.level > least_level &&
                (!is_strict || heard.share > clear_deviations * heard.deviation)) {
                left.push_back(static_cast<int>(q));
            }
        }
        if (!left.empty()) {
            break;
        }
    }
    std::vector<antenna_set> found;
    while (!left.empty()) {
        const int best =
            *std::max_element(left.begin(), left.end(), [&](int one, int other) {
                return antennas[one].share < antennas[other].share;
            });
        auto& group = found.emplace_back();
        for (const int q : left) {
            group[q] = !(std::abs(antennas[q].centre - antennas[best].centre) >
                         most_delay_difference);
        }
        left.erase(
            std::remove_if(left.begin(), left.end(), [&](int q) { return group[q]; }),
            left.end());
    }
    return found;
}

bool sounding::is_faint(int antenna, int first) const
{
    return antennas[antenna].level > least_level &&
           excess(*this, antennas[antenna], first).sum() >
               faint_deviations * antennas[antenna].deviation;
}

sounding_finder::sounding_finder(const Eigen::MatrixXcf& sequences)
    : d_length(static_cast<int>(sequences.rows())),
      d_tx_antennas(static_cast<int>(sequences.cols())),
      d_sounder(sequences, sounding::lags)
{
}

sounding sounding_finder::find(const sample_span& samples, const sighting& seen)
{
    sounding best = at(samples, seen.position, seen.frequency);
    if (best.best_share() > certain_share ||
        periodicity(samples, seen) < least_periodicity * seen.quality) {
        return best;
    }
    // The odd ones are for a sighting that is four periods off, which inverts its signs.
    for (const int steps : { 2, -2, 4, -4, 1, -1, 3, -3 }) {
        auto other = at(samples,
                        seen.position,
                        seen.frequency + steps * M_PI / preamble_detector::period);
        if (other.best_share() > best.best_share()) {
            best = std::move(other);
        }
        if (best.best_share() > certain_share) {
            break;
        }
    }
    return best;
}

sounding
sounding_finder::at(const sample_span& samples, std::int64_t position, double frequency)
{
    const auto origin = position - sounding::most_delay;
    const int span = d_sounder.span(), count = static_cast<int>(samples.antennas.size());
    Eigen::MatrixXcf heard(span, count);
    for (int q = 0; q < count; ++q) {
        const auto row = Eigen::ArrayXcf::Map(
            samples.at(q, origin + preamble_detector::length, span), span);
        heard.col(q) = row - row.mean();
    }
    sounding found{
        origin, frequency, d_tx_antennas, d_length, d_sounder.responses(heard, frequency),
        {}
    };
    for (int q = 0; q < count; ++q) {
        auto& own = found.antennas.emplace_back();
        own.power.setZero(sounding::lags);
        for (int p = 0; p < d_tx_antennas; ++p) {
            vectors::add_norms(found.responses.col(q * d_tx_antennas + p).data(),
                               sounding::lags,
                               own.power.data());
        }
        own.first = estimators::echo_window(
                        estimators::delay_profile(own.power, d_tx_antennas).power,
                        sounding::echo_samples)
                        .first;
        own.level =
            Eigen::VectorXf::Map(reinterpret_cast<const float*>(&heard(own.first, q)),
                                 2 * d_length)
                .squaredNorm() /
            static_cast<float>(d_length);
        const auto shares = excess(found, own, own.first);
        own.share = shares.sum();
        own.deviation =
            floor_deviation(found) * std::sqrt(std::max(1.0F, d_sounder.narrowness()[q]));
        const auto start = static_cast<float>(window_start(own.first));
        const auto delays = Eigen::ArrayXf::LinSpaced(
            shares.size(), start, start + sounding::echo_samples - 1);
        own.centre = (shares * delays).sum() / std::max(own.share, least_sounded_share);
    }
    return found;
}

float periodicity(const sample_span& samples, const sighting& seen)
{
    constexpr int period = preamble_detector::period,
                  runs = preamble_detector::signs.size();
    constexpr int periods = runs, count = periods * period;
    float best = 0;
    for (std::size_t q = 0; q < samples.antennas.size(); ++q) {
        Eigen::ArrayXcf row = Eigen::ArrayXcf::Map(
            samples.at(q, seen.position + preamble_detector::length - count, count),
            count);
        row -= row.mean();
        Eigen::ArrayXcf sum = Eigen::ArrayXcf::Zero(period);
        std::complex<double> turn = 1;
        for (int k = 0; k < periods; ++k) {
            turn *= std::polar(1.0, -seen.frequency * period) *
                    static_cast<double>(preamble_detector::signs[(runs + k) / 2]);
            sum += sample(turn) * row.segment(k * period, period);
        }
        const float gain = sum.abs2().sum() / std::max(row.abs2().sum(), least_level);
        best = std::max(best, (gain - 1) / (periods - 1));
    }
    return best;
}

} // namespace gr::uwbstc::kernel

// SPDX-License-Identifier: GPL-3.0-or-later
#include "estimators.h"

#include "sample_span.h"

#include <limits>

namespace gr::uwbstc::kernel::estimators {
namespace {

// Antennas whose noise powers are within this ratio keep equal weights, as weighting them
// by the errors of so short an estimate would lose more than it gains.
constexpr float noise_tolerance = 1.5F;

// A delay stands out if it is this many deviations above the floor, which is a sum of one
// exponential variable for each link. Fewer would keep weaker paths, and more noise.
constexpr float floor_deviations = 4;

// A window grows by a sample only for this share of the energy, so that a stray peak of
// the estimate's floor does not stretch it. Echoes trail off slowly after the peak, so
// weak power there is likelier to be real, and costs less.
constexpr double early_cost = 0.005;
constexpr double late_cost = 0.001;

//! How far from `peak` towards `end` the delays are worth their cost.
int worthwhile(const Eigen::VectorXf& power, int peak, int end, double cost)
{
    int best = peak;
    double gain = 0;
    for (int delay = peak; delay != end;) {
        delay += end > peak ? 1 : -1;
        gain += power[delay] - cost;
        if (gain > 0) {
            best = delay;
            gain = 0;
        }
    }
    return best;
}

} // namespace

std::complex<double> lag_product(const sample* samples, int count, int lag)
{
    const auto earlier = Eigen::VectorXcf::Map(samples, count - lag);
    const auto now = Eigen::VectorXcf::Map(samples + lag, count - lag);
    return (earlier.dot(now) - now.sum() * std::conj(earlier.mean())) /
           static_cast<float>(count - lag);
}

double refined_frequency(std::complex<double> product, int lag, double rough)
{
    return rough + std::arg(product * std::polar(1.0, -rough * lag)) / lag;
}

std::pair<Eigen::VectorXcf, Eigen::VectorXf> dc_and_noise(const Eigen::MatrixXcf& silence)
{
    const Eigen::RowVectorXcf dc = silence.colwise().mean();
    return { dc.transpose(),
             (silence.rowwise() - dc).cwiseAbs2().colwise().sum().transpose() /
                 static_cast<float>(silence.rows() - 1) };
}

Eigen::VectorXf noise_weights(const Eigen::VectorXf& noise, float least)
{
    const float loudest = std::max(least, noise.maxCoeff());
    const float level = noise_tolerance *
                        (noise.array() > least).select(noise.array(), loudest).minCoeff();
    return (level / noise.array().max(level)).sqrt();
}

sounder::sounder(const Eigen::MatrixXcf& sequences, int lags)
    : d_lags(lags),
      d_forward(static_cast<int>(sequences.rows()) + lags, transform::forward),
      d_backward(span(), transform::backward), d_filters(span(), sequences.cols()),
      d_turns(span())
{
    for (Eigen::Index p = 0; p < sequences.cols(); ++p) {
        Eigen::VectorXcf::Map(d_forward.input(), span()) << sequences.col(p),
            Eigen::VectorXcf::Zero(lags);
        d_forward.execute();
        d_filters.col(p) = Eigen::VectorXcf::Map(d_forward.output(), span()).conjugate() /
                           static_cast<float>(span() * sequences.rows());
    }
}

Eigen::MatrixXcf sounder::responses(const Eigen::MatrixXcf& samples, double frequency)
{
    fill_turns(0, -frequency, span(), d_turns.data());
    Eigen::MatrixXcf found(d_lags, samples.cols() * d_filters.cols());
    Eigen::VectorXf spectrum(span());
    d_narrowness.resize(samples.cols());
    for (Eigen::Index q = 0; q < samples.cols(); ++q) {
        vectors::correct(
            samples.col(q).data(), 0, d_turns.data(), 1, span(), d_forward.input());
        d_forward.execute();
        spectrum.setZero();
        vectors::add_norms(d_forward.output(), span(), spectrum.data());
        const float scale =
            1 / std::max(spectrum.sum(), std::numeric_limits<float>::min());
        d_narrowness[q] =
            (scale * spectrum).squaredNorm() * static_cast<float>(span()) / 2;
        for (Eigen::Index p = 0; p < d_filters.cols(); ++p) {
            vectors::correct(d_forward.output(),
                             0,
                             d_filters.col(p).data(),
                             1,
                             span(),
                             d_backward.input());
            d_backward.execute();
            std::copy_n(
                d_backward.output(), d_lags, found.col(q * d_filters.cols() + p).data());
        }
    }
    return found;
}

delay_profile::delay_profile(const Eigen::VectorXf& total, int links)
    : power(total.size())
{
    const float margin = 1 + floor_deviations / std::sqrt(static_cast<float>(links));
    const float most_quiet = margin * total.mean();
    const int size = static_cast<int>(total.size());
    const float* from = total.data();
    float* to = power.data();
    int quiet = 0;
    for (int k = 0; k < size; ++k) {
        const float value = from[k];
        to[k] = value <= most_quiet ? value : 0;
        quiet += value <= most_quiet ? 1 : 0;
    }
    floor = power.sum() / static_cast<float>(std::max(quiet, 1));
    const float level = floor, least = margin * floor;
    for (int k = 0; k < size; ++k) {
        const float value = from[k];
        to[k] = (value > least ? value : level) - level;
    }
}

std::pair<int, int> echo_window(const Eigen::VectorXf& power, int width)
{
    width = std::clamp(width, 1, static_cast<int>(power.size()));
    // Most delays have no power, and the best window ends at one that has.
    std::vector<int> paths(power.size() + 1);
    int count = 0;
    for (int delay = 0; delay < power.size(); ++delay) {
        paths[count] = delay;
        count += power[delay] != 0 ? 1 : 0;
    }
    double energy = 0, most = 0;
    int start = 0;
    for (int last = 0, first = 0; last < count; ++last) {
        energy += power[paths[last]];
        while (paths[first] <= paths[last] - width) {
            energy -= power[paths[first++]];
        }
        if (energy > most) {
            most = energy;
            start = std::max(0, paths[last] - width + 1);
        }
    }
    const auto* inside = power.data() + start;
    const int peak =
        start + static_cast<int>(std::max_element(inside, inside + width) - inside);
    return { worthwhile(power, peak, start, early_cost * most),
             worthwhile(power, peak, start + width - 1, late_cost * most) };
}

std::vector<double> transmit_skews(const Eigen::MatrixXcf& responses, int tx_antennas)
{
    constexpr int reach = 24; // on each side of the strongest path
    constexpr float least_peak =
        12; // over the mean of all delays, which noise stays under
    constexpr float least_share = 0.05F; // of the peak, which keeps the floor out
    const int lags = static_cast<int>(responses.rows());
    std::vector<double> delays(tx_antennas, std::numeric_limits<double>::quiet_NaN());
    double earliest = lags;
    for (int p = 0; p < tx_antennas; ++p) {
        Eigen::ArrayXf power = Eigen::ArrayXf::Zero(lags);
        for (Eigen::Index link = p; link < responses.cols(); link += tx_antennas) {
            vectors::add_norms(responses.col(link).data(), lags, power.data());
        }
        const float most = power.maxCoeff();
        if (!(most > least_peak * power.mean() *
                         std::sqrt(static_cast<float>(tx_antennas) /
                                   static_cast<float>(responses.cols())))) {
            continue;
        }
        const auto peak =
            static_cast<int>(std::find(power.begin(), power.end(), most) - power.begin());
        const int first = std::max(1, peak - reach),
                  count = std::min(lags - 1, peak + reach) - first;
        // Half of the band is left out, so that the power does not depend on where the
        // samples fall.
        Eigen::ArrayXf smooth = Eigen::ArrayXf::Zero(count);
        for (Eigen::Index link = p; link < responses.cols(); link += tx_antennas) {
            const auto taps = [&](int shift) {
                return responses.col(link).segment(first + shift, count).array();
            };
            smooth += (taps(0) + 0.5F * (taps(-1) + taps(1))).abs2();
        }
        smooth = (smooth - least_share * smooth.maxCoeff()).max(0);
        const auto places =
            Eigen::ArrayXf::LinSpaced(count, 0, static_cast<float>(count - 1));
        delays[p] = first + double{ (smooth * places).sum() / smooth.sum() };
        earliest = std::min(earliest, delays[p]);
    }
    for (double& delay : delays) {
        delay -= earliest;
    }
    return delays;
}

} // namespace gr::uwbstc::kernel::estimators

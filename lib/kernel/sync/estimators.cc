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

double refined_frequency(const Eigen::MatrixXcf& samples, int lag, double rough)
{
    const auto count = samples.rows() - lag;
    std::complex<double> product = 0;
    for (const auto& antenna : samples.colwise()) {
        const auto earlier = antenna.head(count);
        const auto now = antenna.tail(count);
        product += earlier.dot(now) - now.sum() * std::conj(earlier.mean());
    }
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
    for (Eigen::Index q = 0; q < samples.cols(); ++q) {
        std::copy_n(samples.col(q).data(), span(), d_forward.input());
        vectors::multiply(d_turns.data(), span(), d_forward.input());
        d_forward.execute();
        for (Eigen::Index p = 0; p < d_filters.cols(); ++p) {
            std::copy_n(d_forward.output(), span(), d_backward.input());
            vectors::multiply(d_filters.col(p).data(), span(), d_backward.input());
            d_backward.execute();
            std::copy_n(
                d_backward.output(), d_lags, found.col(q * d_filters.cols() + p).data());
        }
    }
    return found;
}

delay_profile::delay_profile(const Eigen::MatrixXcf& responses, int rx_antennas)
    : power(responses.cwiseAbs2().rowwise().sum() / rx_antennas)
{
    const float margin =
        1 + floor_deviations / std::sqrt(static_cast<float>(responses.cols()));
    const auto is_quiet = power.array() <= margin * power.mean();
    floor =
        is_quiet.select(power.array(), 0.0F).sum() / static_cast<float>(is_quiet.count());
    power = (power.array() > margin * floor).select(power.array() - floor, 0.0F);
}

std::pair<int, int> echo_window(const Eigen::VectorXf& power, int width)
{
    width = std::clamp(width, 1, static_cast<int>(power.size()));
    double energy = power.head(width).cast<double>().sum();
    double most = energy;
    int start = 0;
    for (int first = 1; first + width <= power.size(); ++first) {
        energy += double{ power[first + width - 1] } - power[first - 1];
        if (energy > most) {
            most = energy;
            start = first;
        }
    }
    const auto* inside = power.data() + start;
    const int peak =
        start + static_cast<int>(std::max_element(inside, inside + width) - inside);
    return { worthwhile(power, peak, start, early_cost * most),
             worthwhile(power, peak, start + width - 1, late_cost * most) };
}

} // namespace gr::uwbstc::kernel::estimators

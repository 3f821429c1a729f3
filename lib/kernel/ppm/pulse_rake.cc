// SPDX-License-Identifier: GPL-3.0-or-later
#include "pulse_rake.h"

#include "finger_vectors.h"
#include "kernel/core/polarity.h"

#include <numeric>

namespace gr::uwbstc::kernel {
namespace {

constexpr int outermost_tone = 9; // of `window`; the pulse has little energy beyond it
constexpr int window_lead = 4;    // a pulse's first samples are nearly empty
constexpr int most_groups =
    256; // in the channel's mean: less noise, but slower to follow

std::vector<int> pilot_tones()
{
    std::vector<int> tones(2 * outermost_tone + 1);
    std::iota(tones.begin(), tones.end(), -outermost_tone);
    return tones;
}

sample turn(double angle)
{
    return std::polar(
        1.0F, static_cast<float>(angle - 2 * M_PI * std::rint(angle / (2 * M_PI))));
}

} // namespace

pulse_rake::pulse_rake(const pulse_frame& frame,
                       const pulse_bank& pulses,
                       int rx_antennas,
                       int fingers)
    : d_frame(frame),
      d_pulses(Eigen::ArrayXXf::Zero(2 * vectors::padded_taps, pulses.rows())),
      d_antennas(rx_antennas), d_fingers(fingers),
      d_tracker(pilot_tones(), rx_antennas * frame.tx_antennas, 1),
      d_waves(2 * outermost_tone + 1, window),
      d_pilots(d_waves.rows(), rx_antennas * frame.tx_antennas),
      d_pilot_fingers(std::size_t{ 1 } * rx_antennas * fingers),
      d_channel(d_pilot_fingers.size() * frame.tx_antennas)
{
    for (int i = 0; i < 2 * taps; ++i) {
        d_pulses.row(i) = pulses.col(i / 2).transpose();
    }
    for (int k = 0; k < d_waves.rows(); ++k) {
        for (int n = 0; n < window; ++n) {
            d_waves(k, n) = turn(-2 * M_PI * (k - outermost_tone) * n / window);
        }
    }
}

void pulse_rake::start(std::int64_t position, const std::vector<double>& delays)
{
    d_start = position;
    d_first_delay = delays.at(0);
    d_offsets.clear();
    for (const double delay : delays) {
        d_offsets.push_back(static_cast<int>(std::lround(delay - d_first_delay)));
    }
    d_tracker.restart(pilot_tracker::after_preamble);
    std::fill(d_channel.begin(), d_channel.end(), 0.0F);
    d_slot = d_pilot_slot = 0;
    d_groups = d_slots_to_pilot = 0;
}

void pulse_rake::read(const sample_span& samples, int slots, sample* fingers)
{
    for (int slot = 0; slot < slots; ++slot) {
        if (d_slots_to_pilot == 0) {
            do {
                read_pilots(samples);
            } while (d_groups < d_frame.training);
            d_slots_to_pilot = d_frame.interval;
        }
        collect(samples, 0, fingers + slot * d_fingers, slots * d_fingers);
        ++d_slot;
        --d_slots_to_pilot;
    }
}

std::int64_t pulse_rake::position(int slots) const
{
    const int groups =
        (slots - d_slots_to_pilot + d_frame.interval - 1) / d_frame.interval +
        (d_groups == 0 && slots > 0 ? d_frame.training - 1 : 0);
    const auto slot = d_slot + slots + groups * d_frame.tx_antennas;
    return d_start + slot * d_frame.spacing + std::lround(delay());
}

double pulse_rake::delay() const
{
    return delay_of(d_tracker.after(0));
}

double pulse_rake::delay_of(pilot_tracker::drift drift) const
{
    return limited_drift(drift.slope * (-window / (2 * M_PI)),
                         static_cast<double>(d_slot * d_frame.spacing));
}

void pulse_rake::read_pilots(const sample_span& samples)
{
    const int antennas = d_frame.tx_antennas;
    const auto elapsed = static_cast<double>((d_slot - d_pilot_slot) * d_frame.spacing);
    const auto shift = std::lround(delay_of(d_tracker.after(elapsed)));
    const float sign = is_negative_polarity(d_groups) ? -1 : 1;
    for (int p = 0; p < antennas; ++p) {
        const auto time = (d_slot + p) * d_frame.spacing + shift + window_lead;
        for (int q = 0; q < d_antennas; ++q) {
            const auto heard = Eigen::Matrix<sample, window, 1>::Map(
                samples.at(q, d_start + time, window));
            d_pilots.col(q * antennas + p).matrix().noalias() = d_waves * heard;
        }
    }
    // The tracker is to see the whole delay, and not only what the window left of it.
    const double slope = -2 * M_PI * static_cast<double>(shift % window) / window;
    const auto step = turn(slope);
    auto factor = sign * turn(-slope * outermost_tone);
    for (int k = 0; k < d_pilots.rows(); ++k, factor *= step) {
        d_pilots.row(k) *= factor;
    }
    d_tracker.update(d_pilots, 0, elapsed);
    d_pilot_slot = d_slot;

    const float share = 1 / static_cast<float>(std::min(++d_groups, most_groups));
    for (int p = 0; p < antennas; ++p) {
        collect(samples, p, d_pilot_fingers.data(), d_fingers);
        for (std::size_t i = 0; i < d_pilot_fingers.size(); ++i) {
            auto& mean = d_channel[i * antennas + p];
            mean += share * (sign * d_pilot_fingers[i] - mean);
        }
    }
    d_slot += antennas;
}

void pulse_rake::collect(const sample_span& samples,
                         int ahead,
                         sample* fingers,
                         int stride)
{
    const auto time = (d_slot + ahead) * d_frame.spacing;
    const auto drift =
        d_tracker.after(static_cast<double>(time - d_pilot_slot * d_frame.spacing));
    const double late = delay_of(drift);
    const auto phases = d_pulses.cols();
    const double fine = std::rint((late + d_first_delay) * static_cast<double>(phases));
    const auto whole =
        static_cast<std::int64_t>(std::floor(fine / static_cast<double>(phases)));
    const float* pulse = &d_pulses(0, static_cast<std::int64_t>(fine) - whole * phases);
    const auto factor = turn(-drift.phase);

    for (int q = 0; q < d_antennas; ++q, fingers += stride) {
        const sample* first = samples.at(
            q, d_start + time + whole, d_offsets.back() + vectors::padded_taps);
        vectors::collect_fingers(first,
                                 pulse,
                                 d_offsets.data(),
                                 static_cast<int>(d_offsets.size()),
                                 factor,
                                 fingers);
        std::fill(fingers + d_offsets.size(), fingers + d_fingers, 0.0F);
    }
}

} // namespace gr::uwbstc::kernel

// SPDX-License-Identifier: GPL-3.0-or-later
// A receive stream that keeps time as a radio does.
#pragma once

#include "bench.h"
#include "models.h"

#include <SoapySDR/Errors.h>

#include <optional>
#include <random>
#include <utility>

class listener
{
public:
    listener(const bench& place, const model& kind, double rate)
        : d_bench(place), d_model(kind), d_rate(rate), d_noise(noise_length)
    {
        std::mt19937 generator(1);
        std::normal_distribution<float> normal(0, noise_level);
        for (auto& value : d_noise) {
            value = { normal(generator), normal(generator) };
        }
    }

    void start(double time)
    {
        d_position = std::llround(time * d_rate);
        d_started = time;
    }

    void stop()
    {
        while (d_model.is(hangs_on_early_stop) &&
               d_bench.now() < d_started + start_seconds) {
            pause();
        }
        d_position.reset();
    }

    //! Loses this much of the stream at the next read.
    void lose(double seconds) { d_lost = std::llround(seconds * d_rate); }

    //! `time` becomes that of the first sample, on the bench's clock.
    int read(void* const* buffers,
             const std::vector<port>& ports,
             std::int64_t room,
             double& time,
             double timeout)
    {
        const double deadline = d_bench.now() + timeout;
        if (!d_position) {
            d_bench.sleep_until(deadline);
            return SOAPY_SDR_TIMEOUT;
        }
        auto& position = *d_position;
        const auto behind = std::llround(d_bench.now() * d_rate) - position;
        if (behind > d_model.sides[1].queue || d_lost > 0) {
            const auto next = position + (d_lost > 0 ? std::exchange(d_lost, 0) : behind);
            d_bench.note("overflow", seconds(position), seconds(next));
            position = next;
            return d_model.is(hides_overflows) ? 0 : SOAPY_SDR_OVERFLOW;
        }
        const auto count = std::min(room, std::max<std::int64_t>(behind, d_model.packet));
        d_bench.sleep_until(std::min(deadline, seconds(position + count)));
        if (deadline < seconds(position + count)) {
            return SOAPY_SDR_TIMEOUT;
        }
        const auto frames = d_bench.heard(position, count);
        for (std::size_t channel = 0; channel < ports.size(); ++channel) {
            convert(frames,
                    ports[channel],
                    position,
                    static_cast<std::complex<float>*>(buffers[channel]));
        }
        time = seconds(position);
        position += count;
        return static_cast<int>(count);
    }

private:
    static constexpr double start_seconds = 0.05;
    static constexpr float noise_level = 1e-3F;
    static constexpr std::size_t noise_length = 1 << 18;

    double seconds(std::int64_t index) const
    {
        return static_cast<double>(index) / d_rate;
    }

    //! Each antenna hears its own wire, and the other one weaker and turned.
    void convert(const std::vector<frame>& frames,
                 const port& to,
                 std::int64_t position,
                 std::complex<float>* output)
    {
        const std::complex<float> leak(0.3F, 0.5F);
        const auto wire = [](const frame& both, std::size_t which) {
            return std::complex<float>(both[2 * which], both[2 * which + 1]) / full_scale;
        };
        oscillator mixer(to, position);
        for (const auto& both : frames) {
            const auto heard = wire(both, to.wire) + leak * wire(both, 1 - to.wire);
            const auto value =
                heard * std::conj(mixer.next()) + d_noise[d_drawn++ % noise_length];
            *output++ = { std::clamp(value.real(), -1.0F, 1.0F),
                          std::clamp(value.imag(), -1.0F, 1.0F) };
        }
    }

    const bench& d_bench;
    const model& d_model;
    double d_rate;
    std::vector<std::complex<float>> d_noise;
    std::size_t d_drawn = 0;
    std::optional<std::int64_t> d_position;
    std::int64_t d_lost = 0;
    double d_started = 0;
};

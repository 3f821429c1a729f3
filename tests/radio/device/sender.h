// SPDX-License-Identifier: GPL-3.0-or-later
// A transmit stream that keeps time as a radio does.
#pragma once

#include "bench.h"
#include "models.h"

#include <SoapySDR/Constants.h>
#include <SoapySDR/Errors.h>

#include <condition_variable>
#include <deque>
#include <mutex>
#include <optional>

class sender
{
public:
    sender(const bench& place, const model& kind, double rate)
        : d_bench(place), d_model(kind), d_rate(rate)
    {
    }
    sender(const sender&) = delete;
    sender& operator=(const sender&) = delete;

    //! Closing drops whatever has not been played.
    void close()
    {
        if (d_end > now()) {
            d_bench.note("dropped", static_cast<double>(queued()));
            d_bench.silence_from(now());
            d_end = now();
        }
        end_burst();
    }

    //! `time` is that of the first sample, on the bench's clock.
    int write(const void* const* buffers,
              const std::vector<port>& ports,
              std::int64_t offered,
              std::optional<double> time,
              bool ends_burst,
              double timeout)
    {
        const double deadline = d_bench.now() + timeout;
        const auto wanted = std::min(offered, d_model.packet - size(d_packet));
        const auto room = [this] { return d_model.sides[0].queue - queued(); };
        while (room() < std::min(wanted, least_write)) {
            if (d_bench.now() > deadline) {
                return SOAPY_SDR_TIMEOUT;
            }
            d_bench.sleep_until(d_bench.now() + poll_seconds);
        }
        const auto count = std::min(wanted, room());
        if (time) {
            d_next_time = std::llround(*time * d_rate);
        }
        append(buffers, ports, count);
        const bool is_last = ends_burst && count == offered;
        if (d_next_time || is_last || size(d_packet) == d_model.packet) {
            play();
        }
        if (is_last) {
            end_burst();
            d_is_dropping = false;
            d_next_time.reset();
            report(0);
        }
        return static_cast<int>(count);
    }

    //! An error code, 0 for a burst's end, or SOAPY_SDR_TIMEOUT.
    int status(double timeout)
    {
        std::unique_lock lock(d_mutex);
        const auto wait = std::chrono::duration<double>(timeout);
        if (!d_reported.wait_for(lock, wait, [this] { return !d_reports.empty(); })) {
            return SOAPY_SDR_TIMEOUT;
        }
        const int code = d_reports.front();
        d_reports.pop_front();
        return code;
    }

private:
    static constexpr double idle_seconds = 20e-6;    // needed between two bursts
    static constexpr double turn_on_seconds = 60e-6; // of a burst, which are not sent
    static constexpr double poll_seconds = 200e-6;
    static constexpr std::int64_t least_write = 4096;

    static std::int64_t size(const std::vector<frame>& frames)
    {
        return static_cast<std::int64_t>(frames.size());
    }
    std::int64_t samples(double seconds) const { return std::llround(seconds * d_rate); }
    std::int64_t now() const { return samples(d_bench.now()); }
    double seconds(std::int64_t index) const
    {
        return static_cast<double>(index) / d_rate;
    }

    std::int64_t queued()
    {
        const auto time = now();
        while (!d_waiting.empty() && d_waiting.front().second <= time) {
            d_waiting_samples -= d_waiting.front().second - d_waiting.front().first;
            d_waiting.pop_front();
        }
        const auto begun = d_waiting.empty() ? 0 : time - d_waiting.front().first;
        return d_waiting_samples - std::max<std::int64_t>(0, begun) + size(d_packet);
    }

    void
    append(const void* const* buffers, const std::vector<port>& ports, std::int64_t count)
    {
        const auto first = size(d_packet);
        d_packet.resize(first + count);
        for (std::size_t channel = 0; channel < ports.size(); ++channel) {
            const auto* given = static_cast<const std::complex<float>*>(buffers[channel]);
            oscillator mixer(ports[channel], d_written);
            for (std::int64_t n = 0; n < count; ++n) {
                const auto value = given[n] * mixer.next();
                auto* parts = &d_packet[first + n][2 * ports[channel].wire];
                parts[0] = quantised(value.real());
                parts[1] = quantised(value.imag());
            }
        }
        d_written += count;
    }

    static std::int16_t quantised(float value)
    {
        return static_cast<std::int16_t>(full_scale * std::clamp(value, -1.0F, 1.0F));
    }

    void play()
    {
        const auto time = now();
        if (d_burst_start && d_end < time) {
            d_bench.note("underrun", seconds(d_end), seconds(time));
            report(SOAPY_SDR_UNDERFLOW);
            end_burst();
        }
        const auto earliest = std::max(time, d_end + samples(idle_seconds));
        const auto start = d_burst_start ? d_end : d_next_time.value_or(earliest);
        if (!d_is_dropping && !d_burst_start && start < earliest) {
            d_bench.note("late", seconds(start), seconds(earliest));
            report(SOAPY_SDR_TIME_ERROR);
            d_is_dropping = d_model.is(drops_whole_burst);
        } else if (!d_is_dropping) {
            d_burst_start = d_burst_start.value_or(start);
            const auto unsent = *d_burst_start + samples(turn_on_seconds) - start;
            std::fill_n(d_packet.begin(), std::min(unsent, size(d_packet)), frame{});
            d_bench.send(start, d_packet);
            d_end = start + size(d_packet);
            d_waiting.emplace_back(start, d_end);
            d_waiting_samples += size(d_packet);
        }
        if (d_next_time) {
            *d_next_time += size(d_packet);
        }
        d_packet.clear();
    }

    void end_burst()
    {
        if (d_burst_start) {
            d_bench.note("burst", seconds(*d_burst_start), seconds(d_end));
        }
        d_burst_start.reset();
    }

    void report(int code)
    {
        const std::lock_guard lock(d_mutex);
        d_reports.push_back(code);
        d_reported.notify_one();
    }

    const bench& d_bench;
    const model& d_model;
    double d_rate;
    std::vector<frame> d_packet; // not yet passed on
    std::int64_t d_written = 0;
    // These are places on the cable.
    std::optional<std::int64_t> d_next_time;
    std::optional<std::int64_t> d_burst_start;
    std::int64_t d_end = 0;
    std::deque<std::pair<std::int64_t, std::int64_t>> d_waiting;

    std::int64_t d_waiting_samples = 0;
    bool d_is_dropping = false;
    std::mutex d_mutex;
    std::condition_variable d_reported;
    std::deque<int> d_reports;
};

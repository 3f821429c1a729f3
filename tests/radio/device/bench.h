// SPDX-License-Identifier: GPL-3.0-or-later
// What joins the test radios of several processes: a clock, cables and a log, all in
// the directory that UWBSTC_TEST_BENCH names.
#pragma once

#include <fcntl.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <chrono>
#include <complex>
#include <cstdlib>
#include <fstream>
#include <stdexcept>
#include <string>
#include <thread>
#include <vector>

//! One sample of each of the cable's two wires, as 16-bit I and Q.
using frame = std::array<std::int16_t, 4>;
constexpr float full_scale = 32767;

/*!
 * The cable is a sparse file whose frame n is on the air at n / rate seconds. A radio
 * writes ahead of that time, and reads behind it. A second band, for the way back of a
 * two-way link, has a file of its own.
 */
class bench
{
public:
    bench()
    {
        const char* directory = std::getenv("UWBSTC_TEST_BENCH");
        const std::string path = directory != nullptr ? directory : "";
        if (!(std::ifstream(path + "/setup") >> d_epoch >> d_carriers[0] >>
              d_carriers[1])) {
            throw std::runtime_error("UWBSTC_TEST_BENCH names no bench");
        }
        d_cables = { open((path + "/cable").c_str(), O_RDWR),
                     open((path + "/other-band").c_str(), O_RDWR) };
        d_log = open((path + "/log").c_str(), O_WRONLY | O_APPEND);
    }
    bench(const bench&) = delete;
    bench& operator=(const bench&) = delete;
    ~bench()
    {
        close(d_cables[0]);
        close(d_cables[1]);
        close(d_log);
    }

    //! In seconds, the same for every process.
    double now() const
    {
        const auto time = std::chrono::steady_clock::now().time_since_epoch();
        return std::chrono::duration<double>(time).count() - d_epoch;
    }

    void sleep_until(double time) const
    {
        std::this_thread::sleep_for(std::chrono::duration<double>(time - now()));
    }

    void choose_band(double frequency)
    {
        const auto away = [&](int band) {
            return std::abs(frequency - d_carriers[band]);
        };
        d_band = away(1) < away(0) ? 1 : 0;
    }

    //! The frequency that the cable's samples are relative to.
    double carrier() const { return d_carriers[d_band]; }

    void note(const std::string& event, double first = 0, double second = 0) const
    {
        const auto line =
            event + " " + std::to_string(first) + " " + std::to_string(second) + "\n";
        check(write(d_log, line.data(), line.size()));
    }

    void send(std::int64_t start, const std::vector<frame>& frames) const
    {
        check(pwrite(cable(), frames.data(), bytes(frames.size()), bytes(start)));
    }

    void silence_from(std::int64_t start) const
    {
        check(ftruncate(cable(), bytes(start)));
    }

    std::vector<frame> heard(std::int64_t start, std::int64_t count) const
    {
        std::vector<frame> frames(count);
        check(pread(cable(), frames.data(), bytes(count), bytes(start)));
        return frames;
    }

private:
    int cable() const { return d_cables[d_band]; }

    template <typename Count>
    static off_t bytes(Count frames)
    {
        return static_cast<off_t>(frames * sizeof(frame));
    }

    static void check(ssize_t result)
    {
        if (result < 0) {
            throw std::runtime_error("the bench's files cannot be used");
        }
    }

    double d_epoch = 0;
    std::array<double, 2> d_carriers{};
    std::array<int, 2> d_cables{};
    std::size_t d_band = 0;
    int d_log;
};

//! How a stream's channel meets the cable.
struct port {
    std::size_t wire;
    float gain;
    double offset; //!< of its carrier from the bench's, in cycles per sample
};

//! The complex gain of a port, sample by sample.
class oscillator
{
public:
    oscillator(const port& from, std::int64_t start)
        : d_value(std::polar<double>(std::abs(from.offset) < 0.5 ? from.gain : 0,
                                     turn * from.offset * static_cast<double>(start))),
          d_step(std::polar(1.0, turn * from.offset))
    {
    }

    std::complex<float> next()
    {
        const std::complex<float> value(d_value);
        d_value *= d_step;
        return value;
    }

private:
    static constexpr double turn = 2 * M_PI;
    std::complex<double> d_value;
    std::complex<double> d_step;
};

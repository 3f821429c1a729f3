// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/core/shaped_array.h"
#include "kernel/sync/acquisition.h"

#include <functional>
#include <map>
#include <memory>
#include <mutex>

namespace gr::uwbstc::kernel {

//! Positions in a stream, from `first` up to `end`.
struct stretch {
    std::int64_t first;
    std::int64_t end;
};

//! Inner signals by name, for dumps. The first dimension of each is the antennas in use.
using signal_map = std::map<std::string, shaped_array>;

//! Decodes payloads of one link, one after another, from samples without DC or carrier
//! offset.
class payload_reader
{
public:
    //! A batch needs this many samples more, for drift and for the last pulse.
    static constexpr int look_ahead = 48;

    virtual ~payload_reader() = default;

    //! Begins a payload of `length` bytes, `offset` samples into the burst.
    virtual void start(const acquisition& burst, int offset, int length) = 0;

    //! Where the next batch lies. Nothing, once all is read.
    virtual std::optional<stretch> next() const = 0;
    virtual void read(const sample_span& samples) = 0;

    //! How often decode() may be called. Later attempts are slower, and better.
    virtual int attempts() const { return 1; }
    virtual std::string decode(int attempt) = 0;

    //! How many samples the timing has drifted.
    virtual double delay() const = 0;

    //! A coherent scheme's estimate, for the samples as they were given. Otherwise it is
    //! empty.
    virtual shaped_array channel() const = 0;

    //! What the decoder was given, if the reader was made to keep it.
    virtual signal_map signals() const = 0;
    virtual std::vector<double> finger_delays() const { return {}; }
};

//! What a receiver chooses by itself.
struct reader_options {
    int fingers;
    std::string detector;
    bool keep_signals;
};

//! All that a header's settings tell about its payload. Any thread may use it.
class payload_link
{
public:
    using reader_factory =
        std::function<std::unique_ptr<payload_reader>(int rx_antennas)>;

    payload_link(int antennas,
                 std::function<std::int64_t(int)> length_to_samples,
                 reader_factory factory)
        : tx_antennas(antennas), samples(std::move(length_to_samples)),
          d_factory(std::move(factory))
    {
    }

    //! Readers are slow to make, so one that was given back is used again.
    std::unique_ptr<payload_reader> lend(int rx_antennas);
    void give_back(int rx_antennas, std::unique_ptr<payload_reader> reader);

    const int tx_antennas;
    //! How long a payload of so many bytes lasts.
    const std::function<std::int64_t(int)> samples;

private:
    const reader_factory d_factory;
    std::mutex d_mutex;
    std::multimap<int, std::unique_ptr<payload_reader>> d_idle;
};

} // namespace gr::uwbstc::kernel

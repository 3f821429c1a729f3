// SPDX-License-Identifier: GPL-3.0-or-later
/*
 * The SoapySDR driver "testradio". Its arguments:
 *
 *   model=NAME     a row of models.h (default: b210)
 *   ppm=N          its crystal's error, which moves the carrier
 *   inputs=NAMES   what is plugged in: "10mhz", "pps", or "10mhz+pps"
 *   fault=NAME     "start": no stream can be set up. "restart": only the first can.
 *                  And, once, after `after` samples: "stall": writing pauses for
 *                  `seconds`. "overflow": that much is lost. "death": it stops for good.
 */
#include "listener.h"
#include "sender.h"

#include <SoapySDR/Device.hpp>
#include <SoapySDR/Formats.h>
#include <SoapySDR/Registry.hpp>
#include <SoapySDR/Version.h>

#include <memory>

namespace {

using names = std::vector<std::string>;

struct channel_state {
    double gain = 0;
    double analogue = 0;
    double digital = 0;
    double bandwidth = 56e6;
    bool is_automatic = false;
    std::string antenna;
};

struct stream {
    int direction;
    std::vector<std::size_t> channels;
    std::unique_ptr<sender> sending;
    std::unique_ptr<listener> listening;
    std::int64_t samples = 0;
};

class test_radio : public SoapySDR::Device
{
public:
    explicit test_radio(SoapySDR::Kwargs arguments)
        : d_arguments(std::move(arguments)), d_model(models().at(text("model", "b210"))),
          d_fault(text("fault"))
    {
        d_bench.note("open");
        for (auto& channel : d_channels[SOAPY_SDR_RX]) {
            channel.is_automatic = d_model.is(has_agc);
        }
    }

    std::string getDriverKey() const override { return "testradio"; }
    std::string getHardwareKey() const override
    {
        return "test " + text("model", "b210");
    }
    SoapySDR::Kwargs getHardwareInfo() const override
    {
        return d_model.is(has_clock) ? SoapySDR::Kwargs{ { "serial", "1" } }
                                     : SoapySDR::Kwargs{};
    }
    size_t getNumChannels(int way) const override { return d_model.sides[way].channels; }
    bool getFullDuplex(int, size_t) const override { return !d_model.is(half_duplex); }
    void setFrontendMapping(int, const std::string& mapping) override
    {
        d_bench.note("mapping-" + mapping);
    }

    names listAntennas(int way, size_t) const override
    {
        return d_model.sides[way].antennas;
    }
    void setAntenna(int way, size_t channel, const std::string& name) override
    {
        const auto known = listAntennas(way, channel);
        if (std::find(known.begin(), known.end(), name) == known.end()) {
            throw std::runtime_error("no such antenna");
        }
        d_channels[way][channel].antenna = name;
    }
    std::string getAntenna(int way, size_t channel) const override
    {
        const auto& name = d_channels[way][channel].antenna;
        return name.empty() ? listAntennas(way, channel).at(0) : name;
    }

    void setDCOffsetMode(int, size_t, bool) override {}
    bool hasGainMode(int way, size_t) const override
    {
        return way == SOAPY_SDR_RX && d_model.is(has_agc);
    }
    void setGainMode(int way, size_t channel, bool is_automatic) override
    {
        d_channels[way][channel].is_automatic = is_automatic && hasGainMode(way, channel);
    }
    bool getGainMode(int way, size_t channel) const override
    {
        return d_channels[way][channel].is_automatic;
    }
    names listGains(int, size_t) const override { return { "PGA" }; }
    SoapySDR::Range getGainRange(int way, size_t) const override
    {
        return d_model.sides[way].gain;
    }
    SoapySDR::Range
    getGainRange(int way, size_t channel, const std::string&) const override
    {
        return getGainRange(way, channel);
    }
    void setGain(int way, size_t channel, double gain) override
    {
        const auto range = getGainRange(way, channel);
        const double step = range.step() * std::round(gain / range.step());
        d_channels[way][channel].gain =
            std::clamp(step, range.minimum(), range.maximum());
    }
    void setGain(int way, size_t channel, const std::string&, double gain) override
    {
        setGain(way, channel, gain);
    }
    double getGain(int way, size_t channel) const override
    {
        return d_channels[way][channel].gain;
    }
    double getGain(int way, size_t channel, const std::string&) const override
    {
        return getGain(way, channel);
    }

    names listFrequencies(int, size_t) const override
    {
        return d_model.is(has_mixer) ? names{ "RF", "BB" } : names{ "RF" };
    }
    SoapySDR::RangeList
    getFrequencyRange(int, size_t, const std::string& name) const override
    {
        return { name == "RF" ? d_model.frequency : SoapySDR::Range(-15e6, 15e6) };
    }
    void setFrequency(int way,
                      size_t channel,
                      const std::string& name,
                      double frequency,
                      const SoapySDR::Kwargs&) override
    {
        const auto range = getFrequencyRange(way, channel, name)[0];
        auto& state = d_channels[way][channel];
        (name == "RF" ? state.analogue : state.digital) =
            std::clamp(frequency, range.minimum(), range.maximum());
        if (name == "RF") {
            d_benches[way].choose_band(state.analogue);
            d_bench.note("oscillator", state.analogue);
        }
    }
    void setFrequency(int way,
                      size_t channel,
                      double frequency,
                      const SoapySDR::Kwargs& options) override
    {
        Device::setFrequency(way,
                             channel,
                             frequency,
                             d_model.is(ignores_lo_offset) ? SoapySDR::Kwargs{}
                                                           : options);
    }
    double getFrequency(int way, size_t channel, const std::string& name) const override
    {
        const auto& state = d_channels[way][channel];
        return name == "RF" ? state.analogue : state.digital;
    }

    SoapySDR::RangeList getSampleRateRange(int, size_t) const override
    {
        const bool follows_clock =
            d_model.is(shares_converters) && text("type") == "soapy";
        const double clock = std::max({ first_master_clock, d_rates[0], d_rates[1] });
        return { { d_model.rate.minimum(),
                   follows_clock ? clock : d_model.rate.maximum() } };
    }
    void setSampleRate(int way, size_t, double rate) override
    {
        const double master = d_model.master_clock;
        rate = std::clamp(rate, d_model.rate.minimum(), d_model.rate.maximum());
        d_rates[way] = master > 0 ? master / std::round(master / rate) : std::round(rate);
    }
    double getSampleRate(int way, size_t) const override { return d_rates[way]; }

    SoapySDR::RangeList getBandwidthRange(int, size_t) const override
    {
        return { { 2e5, 56e6 } };
    }
    void setBandwidth(int way, size_t channel, double bandwidth) override
    {
        d_channels[way][channel].bandwidth = bandwidth;
        d_bench.note("filter", bandwidth);
    }
    double getBandwidth(int way, size_t channel) const override
    {
        return d_channels[way][channel].bandwidth;
    }

    names listClockSources() const override
    {
        return d_model.is(has_clock) ? names{ "internal", "external" } : names{};
    }
    void setClockSource(const std::string& source) override { d_clock_source = source; }
    std::string getClockSource() const override { return d_clock_source; }
    names listTimeSources() const override { return listClockSources(); }
    void setTimeSource(const std::string& source) override { d_time_source = source; }
    std::string getTimeSource() const override { return d_time_source; }
    names listSensors() const override
    {
        return d_model.is(has_clock) ? names{ "ref_locked" } : names{};
    }
    SoapySDR::ArgInfo getSensorInfo(const std::string& key) const override
    {
        SoapySDR::ArgInfo info;
        info.key = info.name = key;
        info.type = SoapySDR::ArgInfo::BOOL;
        info.value = "false";
        return info;
    }
    std::string readSensor(const std::string&) const override
    {
        return d_clock_source == "internal" || has_input("10mhz") ? "true" : "false";
    }

    bool hasHardwareTime(const std::string&) const override
    {
        return d_model.is(has_clock);
    }
    long long getHardwareTime(const std::string& what) const override
    {
        if (what != "PPS") {
            return radio_time(d_bench.now());
        }
        const bool has_pulse =
            d_time_source == "internal" ? !d_model.is(needs_pps) : has_input("pps");
        return has_pulse ? radio_time(std::floor(d_bench.now())) : 0;
    }
    void setHardwareTime(long long time, const std::string& what) override
    {
        if (what != "CMD") {
            const double when = what == "PPS" ? std::ceil(d_bench.now()) : d_bench.now();
            d_time_origin = when - 1e-9 * static_cast<double>(time);
        }
    }

    SoapySDR::Stream* setupStream(int way,
                                  const std::string& format,
                                  const std::vector<size_t>& channels,
                                  const SoapySDR::Kwargs&) override
    {
        check_stream(way, format, channels);
        if (d_model.is(shares_converters) && channels.size() == 2 &&
            !std::exchange(d_has_paired, true)) {
            d_bench.note("filter",
                         56e6); // a new master clock resets it, unknown to the driver
        }
        d_open[way] = channels.size();
        auto made = std::make_unique<stream>(stream{ way, channels, nullptr, nullptr });
        if (way == SOAPY_SDR_TX) {
            made->sending =
                std::make_unique<sender>(d_benches[way], d_model, d_rates[way]);
        } else {
            made->listening =
                std::make_unique<listener>(d_benches[way], d_model, d_rates[way]);
        }
        return reinterpret_cast<SoapySDR::Stream*>(made.release());
    }
    void closeStream(SoapySDR::Stream* handle) override
    {
        const std::unique_ptr<stream> closed(&opened(handle));
        d_open[closed->direction] = 0;
        if (closed->sending) {
            closed->sending->close();
        }
    }
    size_t getStreamMTU(SoapySDR::Stream*) const override { return d_model.packet; }
    int
    activateStream(SoapySDR::Stream* handle, int flags, long long time, size_t) override
    {
        if (const auto& listening = opened(handle).listening) {
            listening->start(bench_time(flags, time).value_or(d_bench.now()));
        }
        return 0;
    }
    // UHD's bridge deactivates after each burst, so this must not drop what is queued.
    int deactivateStream(SoapySDR::Stream* handle, int, long long) override
    {
        if (const auto& listening = opened(handle).listening) {
            listening->stop();
        }
        return 0;
    }

    int writeStream(SoapySDR::Stream* handle,
                    const void* const* buffers,
                    size_t count,
                    int& flags,
                    long long time,
                    long timeout) override
    {
        auto& to = opened(handle);
        if (is_due("stall", to)) {
            d_fault.clear();
            d_bench.sleep_until(d_bench.now() + number("seconds"));
        }
        return is_due("death", to)
                   ? timed_out(timeout)
                   : counted(to,
                             to.sending->write(buffers,
                                               ports(to),
                                               static_cast<std::int64_t>(count),
                                               bench_time(flags, time),
                                               (flags & SOAPY_SDR_END_BURST) != 0,
                                               seconds(timeout)));
    }
    int readStreamStatus(SoapySDR::Stream* handle,
                         size_t& channels,
                         int& flags,
                         long long&,
                         long timeout) override
    {
        const int code = opened(handle).sending->status(seconds(timeout));
        channels = 1;
        flags = code == 0 ? SOAPY_SDR_END_BURST : 0;
        return code;
    }
    int readStream(SoapySDR::Stream* handle,
                   void* const* buffers,
                   size_t room,
                   int& flags,
                   long long& time,
                   long timeout) override
    {
        auto& from = opened(handle);
        if (is_due("death", from)) {
            return timed_out(timeout);
        }
        if (is_due("overflow", from)) {
            d_fault.clear();
            from.listening->lose(number("seconds"));
        }
        double first = 0;
        const int result = from.listening->read(buffers,
                                                ports(from),
                                                static_cast<std::int64_t>(room),
                                                first,
                                                seconds(timeout));
        flags = d_model.is(has_clock) ? SOAPY_SDR_HAS_TIME : 0;
        time = radio_time(first);
        return counted(from, result);
    }

private:
    //! With no gain at either end, a full-scale signal arrives this much lower.
    static constexpr double transmit_loss_db = 12;
    static constexpr double first_master_clock =
        16e6; // a B210's; a higher rate raises it

    static stream& opened(SoapySDR::Stream* handle)
    {
        return *reinterpret_cast<stream*>(handle);
    }
    static double seconds(long microseconds)
    {
        return 1e-6 * static_cast<double>(microseconds);
    }
    static int counted(stream& used, int result)
    {
        used.samples += std::max(0, result);
        return result;
    }
    int timed_out(long timeout) const
    {
        d_bench.sleep_until(d_bench.now() + seconds(timeout));
        return SOAPY_SDR_TIMEOUT;
    }

    std::string text(const std::string& key, const std::string& otherwise = "") const
    {
        const auto found = d_arguments.find(key);
        return found == d_arguments.end() ? otherwise : found->second;
    }
    double number(const std::string& key) const { return std::stod(text(key, "0")); }
    bool has_input(const std::string& name) const
    {
        return text("inputs").find(name) != std::string::npos;
    }
    bool is_due(const std::string& fault, const stream& used) const
    {
        return d_fault == fault && static_cast<double>(used.samples) >= number("after");
    }

    long long radio_time(double time) const
    {
        return std::llround(1e9 * (time - d_time_origin));
    }
    std::optional<double> bench_time(int flags, long long time) const
    {
        if ((flags & SOAPY_SDR_HAS_TIME) == 0) {
            return std::nullopt;
        }
        return d_time_origin + 1e-9 * static_cast<double>(time);
    }

    void
    check_stream(int way, const std::string& format, const std::vector<size_t>& channels)
    {
        if (d_fault == "start" || (d_fault == "restart" && d_streams_made++ > 0)) {
            throw std::runtime_error("the stream did not start");
        }
        if (format != SOAPY_SDR_CF32 ||
            *std::max_element(channels.begin(), channels.end()) >= getNumChannels(way)) {
            throw std::runtime_error("no such format or channel");
        }
        if (!d_model.is(shares_converters)) {
            return;
        }
        if (channels.size() == 2 && d_rates[way] > 30.72e6) {
            throw std::runtime_error("two channels exceed the largest master clock rate");
        }
        if (channels.size() + d_open[1 - way] == 3) {
            throw std::runtime_error("two channels one way and one the other cannot run");
        }
    }

    std::vector<port> ports(const stream& used) const
    {
        constexpr double automatic_gain_db = 40; // it has wound up on the noise
        const bool transmits = used.direction == SOAPY_SDR_TX;
        std::vector<port> all;
        for (const auto channel : used.channels) {
            const auto& state = d_channels[used.direction][channel];
            const double gain = state.is_automatic ? automatic_gain_db : state.gain;
            const double decibels = transmits ? gain - transmit_loss_db : gain;
            // UHD counts a receiver's digital shift the other way round from SoapySDR.
            const bool is_inverted = !transmits && text("type") == "soapy";
            const double tuned = state.analogue + (is_inverted ? -1 : 1) * state.digital;
            const double carrier = tuned * (1 + 1e-6 * number("ppm"));
            const double offset = carrier - d_benches[used.direction].carrier();
            all.push_back({ channel,
                            static_cast<float>(std::pow(10, decibels / 20)),
                            offset / d_rates[used.direction] });
        }
        return all;
    }

    std::array<bench, 2> d_benches; // each direction may be in its own band
    const bench& d_bench = d_benches[0];
    SoapySDR::Kwargs d_arguments;
    const model& d_model;
    std::string d_fault;
    std::array<std::array<channel_state, 2>, 2> d_channels{};
    std::array<double, 2> d_rates{ 1e6, 1e6 };
    std::array<std::size_t, 2> d_open{}; // the channels of each direction's stream
    int d_streams_made = 0;
    bool d_has_paired = false;
    std::string d_clock_source = "internal";
    std::string d_time_source = "internal";
    double d_time_origin = -1000; // a radio has been on for a while
};

SoapySDR::KwargsList find(const SoapySDR::Kwargs& arguments)
{
    return { arguments };
}

SoapySDR::Device* make(const SoapySDR::Kwargs& arguments)
{
    return new test_radio(arguments);
}

const SoapySDR::Registry registration("testradio", find, make, SOAPY_SDR_ABI_VERSION);

} // namespace

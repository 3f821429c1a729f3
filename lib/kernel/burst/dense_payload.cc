// SPDX-License-Identifier: GPL-3.0-or-later
#include "dense_payload.h"

#include "fingers.h"

namespace gr::uwbstc::kernel {
namespace {

constexpr int slot_chips = dense_layout::slot_chips;
constexpr int run_slots = 32; // the last is left to the echoes
constexpr int dense_training = 16;
constexpr int early_chips =
    2; // a path between two samples spreads to the chips before it too
constexpr float least_tap =
    1.5F; // of the estimate's noise; weaker taps add more error than they remove

class dense_reader final : public payload_reader
{
public:
    dense_reader(const dense_layout& layout,
                 const linear_ppm_code& code,
                 bool keep_signals,
                 int rx_antennas)
        : d_layout(layout), d_format(d_layout.format), d_keeps_signals(keep_signals),
          d_placer(d_format.pulses, slot_chips - early_chips),
          d_rake(layout.frame, d_format.pulses, rx_antennas, slot_chips),
          d_detector(
              code,
              layout.chips(),
              rx_antennas,
              slot_chips,
              { d_format.coding ? pulse_format::soft_nodes : pulse_format::most_nodes,
                true,
                pulse_format::soft_reach }),
          d_decisions(d_format), d_delays(slot_chips)
    {
    }

    void start(const acquisition& burst, int offset, int length) override
    {
        constexpr int chip = pulse_format::chip;
        const auto [first, strongest] = d_placer.place(burst, 1, 0);
        for (int k = 0; k < slot_chips; ++k) {
            d_delays[k] = std::fmod(strongest[0], chip) + chip * k;
        }
        d_rake.start(burst.origin + offset + first - chip * early_chips, d_delays);
        d_noise = burst.noise / (burst.signal + burst.noise);
        d_decisions.start(length);
        d_left = d_format.codewords(length);
        d_groups = d_layout.frame.training - 1;
        d_kept.assign(d_rake.rx_antennas(), {});
    }

    std::optional<stretch> next() const override
    {
        if (batch() == 0) {
            return {};
        }
        return stretch{ d_rake.position(0),
                        d_rake.position(d_layout.data_slots(batch())) };
    }

    void read(const sample_span& samples) override
    {
        const int codewords = batch(), slots = d_layout.data_slots(codewords);
        const int interval = d_layout.frame.interval, stride = slots * slot_chips;
        d_chips.resize(d_rake.rx_antennas() * stride);
        d_rake.read(samples, slots, d_chips.data());
        d_groups += (slots + interval - 1) / interval;
        d_detector.set_channel(channel().values.data());
        for (int run = 0, done = 0; done < codewords;
             ++run, done += d_layout.run_codewords) {
            const int count = std::min(d_layout.run_codewords, codewords - done);
            const auto [symbols, costs] =
                d_decisions.room_for(count * d_format.shape.symbols);
            d_detector.decode(
                &d_chips[run * interval * slot_chips], stride, count, symbols, costs);
        }
        if (d_keeps_signals) {
            extend(d_kept, d_chips);
        }
        d_left -= codewords;
    }

    std::string decode(int /*attempt*/) override { return d_decisions.data(); }
    double delay() const override { return d_rake.delay(); }

    //! The pilots' mean, shrunk where the links have little more than its noise.
    shaped_array channel() const override
    {
        auto taps = pilot_channel(d_rake, d_format);
        const auto chip_of = [&](std::size_t i) {
            return i / d_format.shape.tx_antennas % slot_chips;
        };
        const float share = d_format.peak * d_format.peak * slot_chips /
                            static_cast<float>(taps.values.size());
        std::array<float, slot_chips + 2> power{};
        for (std::size_t i = 0; i < taps.values.size(); ++i) {
            power[chip_of(i) + 1] += share * std::norm(taps.values[i]);
        }
        const float noise = d_noise / static_cast<float>(d_groups);
        for (std::size_t i = 0; i < taps.values.size(); ++i) {
            const auto k = chip_of(i);
            const float smooth = 0.25F * (power[k] + 2 * power[k + 1] + power[k + 2]);
            taps.values[i] *= smooth > least_tap * noise ? 1 - noise / smooth : 0;
        }
        return taps;
    }

    signal_map signals() const override { return { { "chips", joined(d_kept) } }; }
    std::vector<double> finger_delays() const override { return d_delays; }

private:
    int batch() const { return std::min(d_left, d_layout.batch_codewords); }

    const dense_layout d_layout;
    const pulse_format& d_format;
    bool d_keeps_signals;
    finger_placer d_placer;
    pulse_rake d_rake;
    dense_detector d_detector;
    pulse_decisions d_decisions;

    float d_noise = 0;
    int d_left = 0; // codewords
    int d_groups = 0;
    std::vector<double> d_delays;
    std::vector<sample> d_chips;
    std::vector<std::vector<sample>> d_kept;
};

} // namespace

dense_layout::dense_layout(const pulse_format& pulses)
    : format(pulses), step(pulses.spacing / pulse_format::chip),
      codeword_chips(pulses.shape.durations * pulses.slots * step),
      frame{ pulse_format::chip * slot_chips,
             pulses.shape.tx_antennas,
             dense_training,
             std::max(run_slots, slots_for(1)) },
      run_codewords((frame.interval - 1) * slot_chips / codeword_chips),
      batch_codewords(
          run_codewords *
          std::max(1, pulse_format::batch_samples / (frame.interval * frame.spacing)))
{
}

chip_layout dense_layout::chips() const
{
    chip_layout places{ step, step * format.slots, format.starts };
    for (int& copy : places.copies) {
        copy *= step;
    }
    return places;
}

int dense_layout::slots_for(int codewords) const
{
    return (codewords * codeword_chips + slot_chips - 1) / slot_chips + 1;
}

int dense_layout::data_slots(int codewords) const
{
    const int rest = codewords % run_codewords;
    return codewords / run_codewords * frame.interval + (rest > 0 ? slots_for(rest) : 0);
}

std::int64_t dense_layout::samples(int length) const
{
    return frame.samples(data_slots(format.codewords(length)));
}

std::shared_ptr<payload_link> dense_link(const dense_layout& layout,
                                         const linear_ppm_code& code,
                                         const reader_options& options)
{
    return std::make_shared<payload_link>(
        layout.frame.tx_antennas,
        [=](int length) { return layout.samples(length); },
        [=](int rx_antennas) {
            return std::make_unique<dense_reader>(
                layout, code, options.keep_signals, rx_antennas);
        });
}

} // namespace gr::uwbstc::kernel

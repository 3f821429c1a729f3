// SPDX-License-Identifier: GPL-3.0-or-later
#include "spaced_payload.h"

#include "fingers.h"

namespace gr::uwbstc::kernel {
namespace {

// Groups of pilots. A coded payload works at a lower SNR, so it needs more.
constexpr int coherent_training = 24, differential_training = 4, coded_training = 64;
constexpr int durations_per_pilot = 16; // for each antenna
constexpr int most_pilot_gap = 8192;    // samples

pulse_frame spaced_frame(const pulse_format& format)
{
    const int antennas = format.shape.tx_antennas;
    const int uncoded = format.is_coherent ? coherent_training : differential_training;
    return { format.spacing,
             antennas,
             format.coding ? coded_training : uncoded,
             std::min(durations_per_pilot * antennas * format.slots,
                      most_pilot_gap / format.spacing) };
}

//! Later fingers would hear the next slot.
int usable_chips(const pulse_format& format)
{
    return format.spacing / pulse_format::chip - 2;
}

class spaced_reader final : public payload_reader
{
public:
    spaced_reader(const spaced_layout& layout,
                  const decoder_factory& decoders,
                  const reader_options& options,
                  int rx_antennas)
        : d_layout(layout), d_format(d_layout.format),
          d_keeps_signals(options.keep_signals),
          d_is_tracking(d_format.coding && options.detector == "tracking"),
          d_placer(d_format.pulses, usable_chips(d_format)),
          d_rake(layout.frame,
                 d_format.pulses,
                 rx_antennas,
                 std::min(options.fingers, usable_chips(d_format))),
          d_decisions(d_format),
          d_batch(std::max(
              1, pulse_format::batch_samples / d_format.spacing / layout.codeword_slots))
    {
        const finger_layout fingers(rx_antennas, d_rake.fingers(), "complex");
        if (d_format.coding) {
            d_decoder = decoders.make(
                fingers,
                options.detector,
                { pulse_format::soft_nodes, false, pulse_format::soft_reach },
                d_is_tracking ? output_kind::scores : output_kind::costs);
        } else {
            d_decoder = decoders.make(fingers,
                                      options.detector,
                                      { pulse_format::most_nodes, false },
                                      output_kind::symbols);
        }
    }

    void start(const acquisition& burst, int offset, int length) override
    {
        // A useless finger costs a differential detector much, and a coherent one little.
        auto [first, delays] =
            d_placer.place(burst, d_rake.fingers(), d_format.is_coherent ? 0 : 2);
        d_delays = std::move(delays);
        d_rake.start(burst.origin + offset + first, d_delays);
        d_decoder->restart();
        d_decisions.start(length);
        d_left = d_format.codewords(length);
        d_references = d_format.is_coherent ? 0 : 1;
        d_kept.assign(d_rake.rx_antennas(), {});
    }

    std::optional<stretch> next() const override
    {
        if (batch() == 0) {
            return {};
        }
        return stretch{ d_rake.position(0),
                        d_rake.position(batch() * d_layout.codeword_slots) };
    }

    void read(const sample_span& samples) override
    {
        const int codewords = batch(), slots = codewords * d_layout.codeword_slots;
        d_fingers.resize(std::size_t{ 1 } * d_rake.rx_antennas() * slots *
                         d_rake.fingers());
        d_rake.read(samples, slots, d_fingers.data());
        add_repetitions();
        if (auto* coherent = dynamic_cast<coherent_decoder*>(d_decoder.get())) {
            coherent->set_csi(channel());
        }
        std::vector<const void*> rows(d_rake.rx_antennas());
        for (std::size_t q = 0; q < rows.size(); ++q) {
            rows[q] = &d_fingers[q * d_fingers.size() / rows.size()];
        }
        const auto [symbols, costs] = d_decisions.room_for(
            (codewords - std::exchange(d_references, 0)) * d_format.shape.symbols);
        d_decoder->run(rows,
                       codewords * d_format.shape.slots(),
                       { d_format.coding ? static_cast<void*>(costs) : symbols },
                       false);
        if (d_keeps_signals) {
            extend(d_kept, d_fingers);
        }
        d_left -= codewords;
    }

    int attempts() const override
    {
        return d_is_tracking ? pulse_decisions::tracking_attempts : 1;
    }

    std::string decode(int attempt) override
    {
        return d_is_tracking ? d_decisions.tracked_data(attempt) : d_decisions.data();
    }

    double delay() const override { return d_rake.delay(); }

    shaped_array channel() const override
    {
        return d_format.is_coherent ? pilot_channel(d_rake, d_format) : shaped_array{};
    }

    signal_map signals() const override
    {
        auto fingers = joined(d_kept);
        fingers.shape[1] /= d_rake.fingers();
        fingers.shape.push_back(d_rake.fingers());
        return { { "fingers", fingers } };
    }

    std::vector<double> finger_delays() const override { return d_delays; }

private:
    int batch() const { return std::min(d_left, d_batch); }

    //! From the fingers of each slot to those of each position.
    void add_repetitions()
    {
        if (d_format.slots == d_format.shape.positions) {
            return;
        }
        const int frame = d_format.slots * d_rake.fingers(),
                  size = d_format.shape.positions * d_rake.fingers();
        const auto durations = static_cast<Eigen::Index>(d_fingers.size()) / frame;
        const auto slots = Eigen::ArrayXXcf::Map(d_fingers.data(), frame, durations);
        Eigen::ArrayXXcf sums = Eigen::ArrayXXcf::Zero(size, durations);
        for (const int start : d_format.starts) {
            sums += slots.middleRows(start * d_rake.fingers(), size);
        }
        sums *= 1 / std::sqrt(static_cast<float>(d_format.starts.size()));
        d_fingers.assign(sums.data(), sums.data() + sums.size());
    }

    const spaced_layout d_layout;
    const pulse_format& d_format;
    bool d_keeps_signals;
    bool d_is_tracking;
    finger_placer d_placer;
    pulse_rake d_rake;
    std::unique_ptr<coder> d_decoder;
    pulse_decisions d_decisions;
    int d_batch; // codewords

    int d_left = 0;
    int d_references = 0; // codewords to come that give no symbol
    std::vector<double> d_delays;
    std::vector<sample> d_fingers;
    std::vector<std::vector<sample>> d_kept;
};

} // namespace

spaced_layout::spaced_layout(const pulse_format& pulses)
    : format(pulses), frame(spaced_frame(pulses)),
      codeword_slots(pulses.shape.durations * pulses.slots)
{
}

std::int64_t spaced_layout::data_slots(int length) const
{
    return std::int64_t{ format.codewords(length) } * codeword_slots;
}

std::int64_t spaced_layout::samples(int length) const
{
    return frame.samples(data_slots(length));
}

std::shared_ptr<payload_link> spaced_link(const spaced_layout& layout,
                                          const decoder_factory& decoders,
                                          const reader_options& options)
{
    return std::make_shared<payload_link>(
        layout.frame.tx_antennas,
        [=](int length) { return layout.samples(length); },
        [=](int rx_antennas) {
            return std::make_unique<spaced_reader>(
                layout, decoders, options, rx_antennas);
        });
}

} // namespace gr::uwbstc::kernel

// SPDX-License-Identifier: GPL-3.0-or-later
#include "ofdm_payload.h"

#include "kernel/ofdm/bit_stages.h"
#include "kernel/ofdm/ofdm_modem.h"
#include "kernel/ofdm/tone_demapper.h"
#include "kernel/ofdm/two_pass.h"
#include "packing.h"

namespace gr::uwbstc::kernel {
namespace {

constexpr int ofdm_batch_samples = 1 << 13; // they stay in the processor's cache

//! From tones to bytes.
class tone_chain
{
public:
    tone_chain(const ofdm_format& format, int rx_antennas, const std::string& detector)
    {
        if (detector == "two-pass") {
            d_first = make_two_pass_decoder(format, rx_antennas, second_pass_memory);
        } else {
            d_first = std::make_unique<tone_demapper>(format.code, rx_antennas);
            d_rest = make_bit_decoding(format, detector);
        }
        d_rest.add(make_descrambler(format, 0));
    }

    //! The tones have the shape (Q, symbols, tones).
    std::string decode(const shaped_array& tones, int length)
    {
        const auto symbols = static_cast<std::int64_t>(tones.shape[1]);
        std::vector<const void*> rows(tones.shape[0]);
        for (std::size_t q = 0; q < rows.size(); ++q) {
            rows[q] = &tones.values[q * tones.shape[1] * tones.shape[2]];
        }
        const auto most =
            d_first->most_output_items(symbols / d_first->input().items + 1);
        d_between.resize(std::max<std::size_t>(d_between.size(), most));
        const auto written = d_first->run(rows, symbols, { d_between.data() }, true);
        d_rest.restart();
        d_rest.push(d_between.data(), written * d_first->output().item_size);
        d_rest.finish();
        return packed_bits(d_rest.output().data(), length);
    }

private:
    std::unique_ptr<coder> d_first;
    std::vector<float> d_between; // soft bits, or a byte for each bit
    pipeline d_rest;
};

class ofdm_reader final : public payload_reader
{
public:
    ofdm_reader(const ofdm_format& format,
                int rx_antennas,
                const std::string& detector,
                bool track)
        : d_format(format), d_antennas(rx_antennas),
          d_has_second_pass(detector == "two-pass"),
          d_demodulator(tone_layout(format, false), rx_antennas, 0, track),
          d_first(format, rx_antennas, d_has_second_pass ? "soft" : detector),
          d_batch(ofdm_batch_samples / (format.mode.fft_size + format.mode.suffix))
    {
    }

    void start(const acquisition& burst, int offset, int length) override
    {
        const auto [position, overlap] =
            burst.symbol_window(offset, d_format.mode.suffix);
        d_demodulator.start(position, overlap);
        d_length = length;
        d_symbols = ofdm_symbols(d_format, length);
        d_read = 0;
        d_tones.shape.assign(
            { std::size_t(d_antennas), std::size_t(d_symbols), std::size_t(tones()) });
        d_tones.values.resize(d_tones.shape[0] * d_tones.shape[1] * d_tones.shape[2]);
    }

    std::optional<stretch> next() const override
    {
        if (batch() == 0) {
            return {};
        }
        return stretch{ d_demodulator.position(0), d_demodulator.position(batch()) };
    }

    void read(const sample_span& samples) override
    {
        d_demodulator.read(
            samples, batch(), &d_tones.values[d_read * tones()], d_symbols * tones());
        d_read += batch();
    }

    int attempts() const override { return d_has_second_pass ? 2 : 1; }

    std::string decode(int attempt) override
    {
        if (attempt > 0 && !d_second) {
            d_second.emplace(d_format, d_antennas, "two-pass");
        }
        return (attempt > 0 ? *d_second : d_first).decode(d_tones, d_length);
    }

    double delay() const override { return d_demodulator.delay(); }

    shaped_array channel() const override
    {
        const auto& code = d_format.code;
        if (code.differential) {
            return {};
        }
        shaped_array mean{
            std::vector<sample>(d_antennas * tones() * code.symbols),
            { d_tones.shape[0], d_tones.shape[2], std::size_t(code.symbols) }
        };
        const float share = 1 / static_cast<float>(code.references);
        for (int q = 0; q < d_antennas; ++q) {
            for (int symbol = 0; symbol < code.references * code.symbols; ++symbol) {
                const sample* training =
                    &d_tones.values[(q * d_symbols + symbol) * tones()];
                for (int k = 0; k < tones(); ++k) {
                    mean.values[(q * tones() + k) * code.symbols +
                                symbol % code.symbols] += share * training[k];
                }
            }
        }
        return mean;
    }

    signal_map signals() const override { return { { "tones", d_tones } }; }

private:
    int tones() const { return d_format.code.modulation.tones(); }
    int batch() const { return std::min(d_batch, d_symbols - d_read); }

    ofdm_format d_format;
    int d_antennas;
    bool d_has_second_pass;
    ofdm_demodulator d_demodulator;
    tone_chain d_first;
    std::optional<tone_chain> d_second;
    int d_batch;

    int d_length = 0;
    int d_symbols = 0;
    int d_read = 0;
    shaped_array d_tones;
};

} // namespace

int ofdm_symbols(const ofdm_format& format, int length)
{
    const auto& code = format.code;
    const int bits = 8 * length + convolutional_code::tail_bits;
    const int frames = (bits + format.frame_bits() - 1) / format.frame_bits();
    const int rounds = frames * format.frame_symbols / code.symbols;
    const int windows = (rounds - 1) / (code.window - 1) + 1;
    return (rounds + windows * code.references) * code.symbols;
}

std::unique_ptr<payload_reader> make_ofdm_reader(const ofdm_format& format,
                                                 int rx_antennas,
                                                 const std::string& detector,
                                                 bool track)
{
    return std::make_unique<ofdm_reader>(format, rx_antennas, detector, track);
}

std::shared_ptr<payload_link> ofdm_link(const ofdm_format& format,
                                        const reader_options& options)
{
    const std::int64_t symbol_length = format.mode.fft_size + format.mode.suffix;
    return std::make_shared<payload_link>(
        format.code.tx_antennas,
        [=](int length) { return ofdm_symbols(format, length) * symbol_length; },
        [=](int rx_antennas) {
            return make_ofdm_reader(format, rx_antennas, options.detector, true);
        });
}

} // namespace gr::uwbstc::kernel

// SPDX-License-Identifier: GPL-3.0-or-later
#include "two_pass.h"

#include "bit_stages.h"
#include "kernel/core/pipeline.h"
#include "tone_demapper.h"

#include <algorithm>
#include <deque>
#include <utility>

namespace gr::uwbstc::kernel {
namespace {

// B starts afresh this often, which bounds the delay and the memory in a long window.
// Blocks near a segment's end have less of a future to be cleaned with.
constexpr int segment_rounds = 32;

pipeline encoding(const ofdm_format& format)
{
    pipeline stages;
    stages.add(make_convolutional_encoder(format.fec));
    stages.add(make_interleaver(format));
    stages.add(make_spreader(format));
    return stages;
}

//! A weighted sum of received blocks, each turned to look like one of them.
struct block_sum {
    received_block blocks;
    float weight = 0;

    //! Becomes `own` + memory S `other`, or with S^H.
    void assign(const received_block& own,
                const block_sum& other,
                const tone_block& data,
                float memory,
                bool inverse)
    {
        const float sign = inverse ? -memory : memory;
        const auto s1 = data.col(0);
        const auto s2 = data.col(1);
        blocks = own;
        for (std::size_t q = 0; q < own.size(); ++q) {
            const auto& from = other.blocks[q];
            auto& to = blocks[q];
            to.col(0) += sign * s2 * from.col(1);
            to.col(1) -= sign * s2.conjugate() * from.col(0);
            to.col(inverse ? 1 : 0) += memory * s1 * from.col(inverse ? 1 : 0);
            to.col(inverse ? 0 : 1) +=
                memory * s1.conjugate() * from.col(inverse ? 0 : 1);
        }
        weight = 1 + memory * other.weight;
    }
};

class two_pass_decoder final : public coder
{
public:
    two_pass_decoder(const ofdm_format& format,
                     const tone_demapper& demapper,
                     float memory)
        : coder(
              demapper.input(),
              { 1, format.frame_bits() * format.code.symbols / format.frame_symbols, 1 },
              remainder::finish),
          d_format(format), d_code(d_format.code), d_memory(memory), d_demapper(demapper),
          d_first(make_bit_decoding(format, "soft")), d_encoder(encoding(format)),
          d_second(make_bit_decoding(format, "soft")), d_past(d_code.bands),
          d_matched(d_code.zeros()), d_soft(d_code.bits())
    {
    }

    std::int64_t most_output_items(std::int64_t codewords) const override
    {
        // Each of the three pipelines can hold back two frames and a chunk and a half.
        return (codewords + segment_rounds + 1) * (output().items + 1) +
               6 * d_format.frame_bits() + 5 * convolutional_code::chunk_bits;
    }

    int backlog() const override
    {
        const auto symbols = d_data_rounds * d_code.symbols;
        return static_cast<int>(symbols * d_format.frame_bits() / d_format.frame_symbols -
                                d_written);
    }

    void restart() override
    {
        d_demapper.restart();
        d_first.restart();
        d_encoder.restart();
        d_second.restart();
        d_rounds.clear();
        d_data_rounds = d_written = 0;
    }

    int process(const void* const* in, void* const* out) override
    {
        const auto unusable = d_demapper.faults()[invalid_sample];
        void* const soft = d_soft.data();
        const bool is_reference = d_demapper.process(in, &soft) == 0;
        count(invalid_sample, d_demapper.faults()[invalid_sample] - unusable);
        d_rounds.push_back({ d_demapper.received(), is_reference });
        if (!is_reference) {
            ++d_data_rounds;
            d_first.push(soft, d_soft.size() * sizeof(float));
            encode_again();
            refine(false);
        }
        return write(out[0]);
    }

    int finish(const void* const* /*in*/, int items, void* const* out) override
    {
        if (items > 0 || d_data_rounds * d_code.symbols % d_format.frame_symbols != 0) {
            count(cut_codeword);
        }
        d_first.finish();
        encode_again();
        d_encoder.finish();
        refine(true);
        d_second.finish();
        return write(out[0]);
    }

private:
    struct round {
        std::vector<received_block> blocks;
        bool is_reference;
    };

    void encode_again()
    {
        d_encoder.push(d_first.output().data(), d_first.output().size());
        d_first.output().clear();
    }

    //! Runs the second pass on every segment whose bits the first has decided.
    void refine(bool is_last)
    {
        auto& bits = d_encoder.output();
        while (!d_rounds.empty()) {
            if (d_rounds.front().is_reference) {
                for (std::size_t i = 0; i < d_code.blocks.size(); ++i) {
                    d_past[d_code.blocks[i].band] = { d_rounds.front().blocks[i], 1 };
                }
                d_rounds.pop_front();
                continue;
            }
            const int known = std::min(static_cast<int>(d_rounds.size()),
                                       static_cast<int>(bits.size()) / d_code.bits());
            int length = 0;
            while (length < std::min(known, segment_rounds) &&
                   !d_rounds[length].is_reference) {
                ++length;
            }
            const bool is_complete = is_last || length == segment_rounds ||
                                     (length < static_cast<int>(d_rounds.size()) &&
                                      d_rounds[length].is_reference);
            if (length == 0 || !is_complete) {
                return;
            }
            refine_segment(length, bits.data());
            bits.erase(bits.begin(), bits.begin() + length * d_code.bits());
            d_rounds.erase(d_rounds.begin(), d_rounds.begin() + length);
        }
    }

    void refine_segment(int rounds, const std::uint8_t* bits)
    {
        const int per_round = static_cast<int>(d_code.blocks.size());
        const int blocks = rounds * per_round;
        d_data.resize(std::max<std::size_t>(blocks, d_data.size()), d_code.zeros());
        d_future.resize(d_data.size());
        std::vector<int> following(d_code.bands, -1);
        for (int n = blocks - 1; n >= 0; --n) {
            const auto& place = d_code.blocks[n % per_round];
            const auto& own = d_rounds[n / per_round].blocks[n % per_round];
            d_code.map(bits + n / per_round * d_code.bits(), place, d_data[n]);
            if (const int next = std::exchange(following[place.band], n); next >= 0) {
                d_future[n].assign(own, d_future[next], d_data[next], d_memory, true);
            } else {
                d_future[n] = { own, 1 };
            }
        }
        const float unit = 2 / std::sqrt(static_cast<float>(d_code.tx_antennas));
        for (int n = 0; n < blocks; ++n) {
            const auto& place = d_code.blocks[n % per_round];
            const auto& own = d_rounds[n / per_round].blocks[n % per_round];
            auto& past = d_past[place.band];
            const float scale = unit / (past.weight + d_future[n].weight);
            match(d_future[n].blocks, past.blocks, scale, d_matched);
            d_code.demap(d_matched, nullptr, place, d_soft.data());
            d_spare.assign(own, past, d_data[n], d_memory, false);
            std::swap(d_spare, past);
            if ((n + 1) % per_round == 0) {
                d_second.push(d_soft.data(), d_soft.size() * sizeof(float));
            }
        }
    }

    int write(void* out)
    {
        auto& bits = d_second.output();
        const int size = static_cast<int>(bits.size());
        std::copy(bits.begin(), bits.end(), static_cast<std::uint8_t*>(out));
        bits.clear();
        d_written += size;
        return size;
    }

    ofdm_format d_format;
    const tone_code& d_code;
    float d_memory;
    tone_demapper d_demapper;
    pipeline d_first;
    pipeline d_encoder;
    pipeline d_second;
    std::deque<round> d_rounds; // those that wait for the second pass
    std::int64_t d_data_rounds = 0;
    std::int64_t d_written = 0;

    std::vector<block_sum> d_past; // F, per band
    std::vector<block_sum> d_future;
    std::vector<tone_block> d_data;
    block_sum d_spare;
    tone_block d_matched;
    std::vector<float> d_soft;
};

} // namespace

std::unique_ptr<coder>
make_two_pass_decoder(const ofdm_format& format, int rx_antennas, float memory)
{
    if (!format.code.differential) {
        throw std::invalid_argument(
            "a second pass needs scheme 'dstfc' or 'diff-ofdm', not '" +
            format.mode.scheme + "'");
    }
    if (!(memory >= 0 && memory <= 1)) {
        throw std::invalid_argument("memory must be from 0 to 1, not " +
                                    std::to_string(memory));
    }
    return std::make_unique<two_pass_decoder>(
        format, tone_demapper(format.code, rx_antennas), memory);
}

} // namespace gr::uwbstc::kernel

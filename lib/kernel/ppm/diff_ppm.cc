// SPDX-License-Identifier: GPL-3.0-or-later
#include "diff_ppm.h"

#include "finger_vectors.h"
#include "kernel/core/arguments.h"
#include "shift_costs.h"

#include <algorithm>
#include <hwy/aligned_allocator.h>
#include <utility>

namespace gr::uwbstc::kernel {
namespace {

class encoder final : public coder
{
public:
    explicit encoder(const diff_ppm_code& code)
        : coder({ 1, 1, 1 },
                { code.tx_antennas, code.slots(), sizeof(float) },
                remainder::pad),
          d_code(code)
    {
    }

    void restart() override { d_needs_reference = true; }

    int process(const void* const* in, void* const* out) override
    {
        int written = 0;
        if (d_needs_reference) {
            d_needs_reference = false;
            d_shift = 0;
            written = write_block(out, written);
        }
        const auto symbol = *static_cast<const std::uint8_t*>(in[0]);
        d_shift =
            d_code.wrap(d_shift + d_code.step * read_symbol(symbol, d_code.alphabet()));
        return write_block(out, written);
    }

private:
    int write_block(void* const* out, int start) const
    {
        for (int p = 0; p < d_code.tx_antennas; ++p) {
            float* block = static_cast<float*>(out[p]) + start;
            std::fill_n(block, d_code.slots(), 0.0F);
            block[d_code.time_of(d_code.wrap(p + d_shift))] = 1.0F;
        }
        return start + d_code.slots();
    }

    diff_ppm_code d_code;
    bool d_needs_reference = true;
    int d_shift = 0;
};

template <class Scores>
void write_shortfalls(const Scores& scores, int best, float weight, float* costs)
{
    const float scale = 2 / weight;
    for (int v = 0; v < scores.size(); ++v) {
        costs[v] = clipped_cost(scale * (scores[best] - scores[v]));
    }
}

hwy::AlignedFreeUniquePtr<float[]> aligned_zeros(int size)
{
    auto values = hwy::AllocateAligned<float>(size);
    if (!values) {
        throw std::bad_alloc();
    }
    std::fill_n(values.get(), size, 0.0F);
    return values;
}

//! Eq. 18, as a circular cross-correlation.
class ml_decoder final : public finger_decoder
{
public:
    ml_decoder(const diff_ppm_code& code, const finger_layout& layout, output_kind kind)
        : finger_decoder(layout, code.slots(), 1, code.alphabet(), kind),
          d_size(layout.per_slot() * code.slots()), d_step(layout.per_slot() * code.step),
          d_scores(code.alphabet(), std::max(1, batch_values / d_size)),
          d_blocks(aligned_zeros(batch() * d_size)), d_earlier(aligned_zeros(2 * d_size))
    {
        d_order.resize(batch() * code.slots());
        for (int i = 0; i < batch() * code.slots(); ++i) {
            const int n = i % code.slots();
            d_order[i] = i - n + code.time_of(n);
        }
    }

    void restart() override { d_has_reference = false; }

    int process(const void* const* in, void* const* out) override
    {
        return decode(in, 1, out[0]);
    }

    std::int64_t process_many(std::vector<const void*>& in,
                              std::int64_t codewords,
                              std::vector<void*>& out) override
    {
        std::int64_t written = 0;
        for (; codewords > 0; codewords -= batch()) {
            const auto count =
                static_cast<int>(std::min<std::int64_t>(codewords, batch()));
            const int produced = decode(in.data(), count, out[0]);
            move_on(in, count, out, produced);
            written += produced;
        }
        return written;
    }

private:
    // Blocks of this many values in all stay in the nearest cache.
    static constexpr int batch_values = 2048;

    int batch() const { return static_cast<int>(d_scores.cols()); }

    int decode(const void* const* in, int count, void* out)
    {
        read_slots(in, d_blocks.get(), count);
        vectors::circular_dots(
            d_blocks.get(), count, d_size, d_step, d_earlier.get(), d_scores.data());
        const int first = std::exchange(d_has_reference, true) ? 0 : 1;
        auto* to = static_cast<std::uint8_t*>(out);
        for (int i = first; i < count; ++i, to += output().bytes()) {
            const auto scores = d_scores.col(i).reverse(); // the last symbol turns least
            const int symbol = argmax(scores);
            if (kind() == output_kind::symbols) {
                *to = static_cast<std::uint8_t>(symbol);
            } else {
                write_shortfalls(scores, symbol, 1, costs_for(to));
                finish_costs(to);
            }
        }
        return (count - first) * output().items;
    }

    int d_size; // of a block
    int d_step; // values per unit of a symbol
    bool d_has_reference = false;
    Eigen::MatrixXf d_scores; // a column per block
    hwy::AlignedFreeUniquePtr<float[]> d_blocks;
    hwy::AlignedFreeUniquePtr<float[]> d_earlier;
};

enum class rule { ml, simplified, peak, tracking };

//! The rules that look at only some of the slots.
class decoder final : public finger_decoder
{
public:
    decoder(const diff_ppm_code& code,
            const finger_layout& layout,
            rule detector,
            float memory,
            output_kind kind)
        : finger_decoder(layout, code.slots(), 1, code.alphabet(), kind), d_code(code),
          d_rule(detector), d_memory(memory), d_block(layout.per_slot(), code.slots()),
          d_reference(layout.per_slot(), code.slots()), d_peaks(code.tx_antennas),
          d_reference_peaks(code.tx_antennas), d_energy(code.slots()),
          d_scores(code.slots()), d_products(code.tx_antennas, code.tx_antennas),
          d_shift_costs(code.alphabet()), d_earlier_costs(code.alphabet())
    {
        for (int n = 0; n < code.slots(); ++n) {
            d_order[n] = code.time_of(n);
        }
    }

    void restart() override { d_has_reference = false; }

    int process(const void* const* in, void* const* out) override
    {
        read_slots(in, d_block.data());
        if (d_rule == rule::simplified || d_rule == rule::peak) {
            find_peaks();
        }
        if (!d_has_reference) {
            d_has_reference = true;
            d_shift = 0;
            d_weight = 1;
            reference_costs(d_code.alphabet(), d_earlier_costs.data());
            keep_as_reference();
            return 0;
        }
        const int symbol = find_shift() / d_code.step;
        if (kind() == output_kind::symbols) {
            *static_cast<std::uint8_t*>(out[0]) = static_cast<std::uint8_t>(symbol);
        } else {
            weigh(symbol, costs_for(out[0]));
            finish_costs(out[0]);
        }
        if (d_rule != rule::tracking) {
            keep_as_reference();
        }
        return output().items;
    }

private:
    int find_shift()
    {
        return d_rule == rule::tracking ? track()
               : d_rule == rule::peak   ? correlate_peaks()
                                        : vote_on_peaks();
    }

    // From the scores that the decision left.
    void weigh(int symbol, float* costs)
    {
        const int alphabet = d_code.alphabet();
        const auto scores = d_scores.reshaped(d_code.step, alphabet).row(0);
        if (d_rule != rule::tracking) {
            if (d_rule == rule::simplified && d_code.step == 1) {
                score_both_stages();
            }
            write_shortfalls(scores, symbol, 1, costs);
            return;
        }
        write_shortfalls(scores, d_shift / d_code.step, d_weight, d_shift_costs.data());
        d_weight = d_memory * d_weight + 1;
        if (kind() == output_kind::scores) {
            std::copy(d_shift_costs.begin(), d_shift_costs.end(), costs);
        } else {
            costs_between(d_earlier_costs.data(), d_shift_costs.data(), alphabet, costs);
            d_earlier_costs.swap(d_shift_costs);
        }
    }

    int best_shift() const
    {
        return d_code.step *
               argmax(d_scores.reshaped(d_code.step, d_code.alphabet()).row(0));
    }

    void keep_as_reference()
    {
        d_reference.swap(d_block);
        d_reference_peaks.swap(d_peaks);
    }

    // Eq. 41: the strongest slot of each symbol duration.
    void find_peaks()
    {
        d_energy = d_block.colwise().squaredNorm();
        const auto by_duration = d_energy.reshaped(d_code.tx_antennas, d_code.positions);
        for (int p = 0; p < d_code.tx_antennas; ++p) {
            d_peaks[p] = argmax(by_duration.row(p)) * d_code.tx_antennas + p;
        }
    }

    int earlier_duration(int p, int k) const
    {
        return (p - k + d_code.tx_antennas) % d_code.tx_antennas;
    }

    // Eq. 49: entry (p, k) pairs duration p with duration p - k of the block before.
    void multiply_peaks()
    {
        for (int k = 0; k < d_code.tx_antennas; k += d_code.step) {
            for (int p = 0; p < d_code.tx_antennas; ++p) {
                const int before = d_reference_peaks[earlier_duration(p, k)];
                d_products(p, k) = d_block.col(d_peaks[p]).dot(d_reference.col(before));
            }
        }
        d_scores.setZero();
    }

    // Each product counts for the one symbol that aligns its two peaks (eq. 51).
    void add_votes(int k)
    {
        for (int p = 0; p < d_code.tx_antennas; ++p) {
            const int before = d_reference_peaks[earlier_duration(p, k)];
            d_scores[d_code.wrap(d_peaks[p] - before)] += d_products(p, k);
        }
    }

    // Eq. 44.
    int correlate_peaks()
    {
        multiply_peaks();
        for (int k = 0; k < d_code.tx_antennas; k += d_code.step) {
            add_votes(k);
        }
        return best_shift();
    }

    // Eq. 48, then eq. 52.
    int vote_on_peaks()
    {
        multiply_peaks();
        const int k = d_code.step == 1 ? argmax(d_products.colwise().sum()) : 0;
        add_votes(k);
        const auto by_duration = d_scores.reshaped(d_code.tx_antennas, d_code.positions);
        return argmax(by_duration.row(k)) * d_code.tx_antennas + k;
    }

    // A symbol falls short in eq. 48 by its shift in time, and then in eq. 52.
    void score_both_stages()
    {
        d_scores.setZero();
        auto by_duration = d_scores.reshaped(d_code.tx_antennas, d_code.positions);
        for (int k = 0; k < d_code.tx_antennas; ++k) {
            add_votes(k);
            auto votes = by_duration.row(k).array();
            votes += d_products.col(k).sum() - votes.maxCoeff();
        }
    }

    // The reference's P pulses are in consecutive slots; the others hold only noise.
    int first_pulse_of_reference()
    {
        d_energy = d_reference.colwise().squaredNorm();
        d_scores.setZero();
        for (int n = 0; n < d_code.slots(); ++n) {
            for (int p = 0; p < d_code.tx_antennas; ++p) {
                d_scores[n] += d_energy[d_code.wrap(n + p)];
            }
        }
        return argmax(d_scores);
    }

    int track()
    {
        const int first = first_pulse_of_reference();
        d_scores.setZero();
        for (int shift = 0; shift < d_code.slots(); shift += d_code.step) {
            for (int n = first; n < first + d_code.tx_antennas; ++n) {
                d_scores[shift] += d_block.col(d_code.wrap(n + shift))
                                       .dot(d_reference.col(d_code.wrap(n)));
            }
        }
        const int previous = std::exchange(d_shift, best_shift());
        for (int n = 0; n < d_code.slots(); ++n) {
            d_reference.col(n) =
                d_memory * d_reference.col(n) + d_block.col(d_code.wrap(n + d_shift));
        }
        return d_code.wrap(d_shift - previous);
    }

    diff_ppm_code d_code;
    rule d_rule;
    float d_memory;
    bool d_has_reference = false;
    int d_shift = 0;
    float d_weight = 1;      // of the blocks in `tracking`'s reference
    Eigen::MatrixXf d_block; // a column per slot n
    Eigen::MatrixXf d_reference;
    std::vector<int> d_peaks;
    std::vector<int> d_reference_peaks;
    Eigen::VectorXf d_energy;
    Eigen::VectorXf d_scores;
    Eigen::MatrixXf d_products;
    std::vector<float> d_shift_costs;
    std::vector<float> d_earlier_costs;
};

} // namespace

diff_ppm_code::diff_ppm_code(int antennas, int position_count, bool repetition)
    : tx_antennas(checked_range("tx_antennas", antennas, 1, max_alphabet / 2)),
      positions(checked_range("positions", position_count, 2, max_alphabet)),
      step(repetition ? tx_antennas : 1)
{
    checked_range("tx_antennas * positions", slots(), 2, max_alphabet);
}

std::unique_ptr<coder> make_diff_ppm_encoder(const diff_ppm_code& code)
{
    return std::make_unique<encoder>(code);
}

std::unique_ptr<coder> make_diff_ppm_decoder(const diff_ppm_code& code,
                                             const finger_layout& layout,
                                             const std::string& detector,
                                             float memory,
                                             output_kind kind)
{
    const auto chosen = checked_choice<rule>("detector",
                                             detector,
                                             { { "ml", rule::ml },
                                               { "simplified", rule::simplified },
                                               { "peak", rule::peak },
                                               { "tracking", rule::tracking } });
    if (!(memory >= 0 && memory < 1)) {
        throw std::invalid_argument("memory must be at least 0 and below 1, not " +
                                    std::to_string(memory));
    }
    if (kind == output_kind::scores && chosen != rule::tracking) {
        throw std::invalid_argument(
            "only the detector 'tracking' has the output 'scores'");
    }
    if (chosen == rule::ml) {
        return std::make_unique<ml_decoder>(code, layout, kind);
    }
    return std::make_unique<decoder>(code, layout, chosen, memory, kind);
}

} // namespace gr::uwbstc::kernel

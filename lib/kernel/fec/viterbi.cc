// SPDX-License-Identifier: GPL-3.0-or-later
#include "viterbi.h"

#include "kernel/core/arguments.h"
#include "trellis.h"

#include <algorithm>

namespace gr::uwbstc::kernel {
namespace {

constexpr int chunk_steps = convolutional_code::chunk_bits;
constexpr int half = trellis::states / 2;
constexpr int padding = 64; // trellis::quantise works on whole vectors

// The mean level, over the code's rate. A higher one rounds more finely, but clips more
// levels and saturates more path costs.
constexpr float level_per_rate = 32;
// A scale is kept while the mean level is this near its aim, which saves a second pass.
constexpr float level_tolerance = 0.15F;
// Levels that all round to 0 do not tell how much too small the scale is.
constexpr float most_scale_growth = 16;
constexpr int most_scalings = 100;     // enough for any usable soft bits
constexpr float largest_scale = 1e37F; // Inf would make NaN of a soft bit of 0

// Paths of a weaker code lie closer together, which leaves room for finer levels.
float mean_level_of(const convolutional_code& code)
{
    const auto rate = static_cast<float>(chunk_steps) /
                      static_cast<float>(code.coded_bits(chunk_steps));
    return level_per_rate * rate;
}

// A place is a state rotated right by one bit, which is where its choice lies. This
// gives the place before, by place and choice.
constexpr auto earlier_places = [] {
    std::array<std::array<std::uint8_t, 2>, trellis::states> places{};
    for (int place = 0; place < trellis::states; ++place) {
        places[place][0] = (place << 5 & 32) | (place >> 1 & 15);
        places[place][1] = places[place][0] | 16;
    }
    return places;
}();

std::uint64_t place_before(std::uint64_t place, std::uint64_t choices)
{
    return earlier_places[place][choices >> place & 1];
}

//! Pieces are traced side by side from a guess, then mended until the true path joins.
void trace(const std::uint64_t* choices,
           int steps,
           std::uint64_t last,
           std::uint8_t* path)
{
    constexpr int pieces = 4; // more would hide more latency, but need more registers
    const std::ptrdiff_t length = steps / pieces;
    std::array<std::uint64_t, pieces> ends{};
    for (auto i = length - 1; i >= 0; --i) {
        for (int piece = 0; piece < pieces; ++piece) {
            path[piece * length + i] = ends[piece];
            ends[piece] = place_before(ends[piece], choices[piece * length + i]);
        }
    }
    const auto guessed_ends = ends; // indexing `ends` would keep it out of registers
    for (std::ptrdiff_t i = steps - 1; i >= 0; --i) {
        if (i < pieces * length && path[i] == last) {
            last = guessed_ends[i / length];
            i -= i % length;
        } else {
            path[i] = last;
            last = place_before(last, choices[i]);
        }
    }
}

using cost_table = std::array<std::uint64_t, 256>; // by level

template <int outputs>
void sum_costs(const std::array<const cost_table*, 3> tables,
               const std::uint8_t* levels,
               int stride,
               std::uint64_t* sums,
               int period,
               int steps)
{
    for (int i = 0; i < steps; i += period, levels += stride) {
        std::uint64_t sum = 0;
        for (int k = 0; k < outputs; ++k) {
            sum += (*tables[k])[levels[k]];
        }
        sums[i] = sum;
    }
}

class viterbi final : public coder
{
public:
    viterbi(const convolutional_code& code, bool is_hard)
        : coder({ 1, code.coded_bits(chunk_steps), sizeof(float) },
                { 1, chunk_steps, 1 },
                remainder::finish),
          d_code(code), d_is_hard(is_hard), d_mean_level(mean_level_of(code)),
          d_soft(input().items + padding), d_levels(d_soft.size()),
          d_branch_costs(chunk_steps), d_choices(chunk_steps + traceback_depth),
          d_path(d_choices.size())
    {
        for (unsigned state = 0; state < half; ++state) {
            d_patterns[state] = convolutional_code::outputs(2 * state);
        }
        // A pattern pays a level's magnitude if it disagrees with its sign.
        for (unsigned output = 0; output < d_costs_of.size(); ++output) {
            for (int level = -trellis::largest_level; level <= trellis::largest_level;
                 ++level) {
                for (unsigned pattern = 0; pattern < 8; ++pattern) {
                    const bool is_set = (pattern >> output & 1) != 0;
                    const std::uint64_t cost = std::max(0, is_set ? -level : level);
                    d_costs_of[output][static_cast<std::uint8_t>(level)] |=
                        cost << 8 * pattern;
                }
            }
        }
        restart();
    }

    int backlog() const override { return d_steps; }

    void restart() override
    {
        d_steps = 0;
        d_scale = 0;
        d_costs.fill(255);
        d_costs[0] = 0;
    }

    int process(const void* const* in, void* const* out) override
    {
        advance(in[0], chunk_steps);
        const auto best = std::min_element(d_costs.begin(), d_costs.end());
        return trace_back(best - d_costs.begin(), traceback_depth, out[0]);
    }

    int finish(const void* const* in, int items, void* const* out) override
    {
        int steps = items * chunk_steps / input().items + 1;
        while (d_code.coded_bits(steps) > items) {
            --steps;
        }
        advance(in[0], steps);
        return trace_back(0, std::min(d_steps, convolutional_code::tail_bits), out[0]);
    }

private:
    void advance(const void* in, int steps)
    {
        const int count = d_code.coded_bits(steps);
        read_samples(static_cast<const float*>(in), count, d_soft.data());
        std::fill_n(d_soft.begin() + count, padding, 0.0F);
        if (d_is_hard) {
            for (float& value : d_soft) {
                value = value > 0 ? 1.0F : value < 0 ? -1.0F : 0.0F;
            }
        }
        quantise(count);
        add_branch_costs(steps);
        trellis::advance(d_patterns.data(),
                         d_branch_costs.data(),
                         steps,
                         d_costs,
                         &d_choices[d_steps]);
        d_steps += steps;
    }

    // The scale is set by the clipped levels, so that outliers do not silence the rest.
    void quantise(int count)
    {
        if (d_scale == 0) {
            const auto end = d_soft.begin() + count;
            const auto first =
                std::find_if(d_soft.begin(), end, [](float x) { return x != 0; });
            d_scale = first == end ? 0 : d_mean_level / std::abs(*first);
        }
        for (int attempt = 0; attempt < most_scalings; ++attempt) {
            d_scale = std::min(d_scale, largest_scale);
            const auto sums =
                trellis::quantise(d_soft.data(), count, d_scale, d_levels.data());
            const float wanted = d_mean_level * static_cast<float>(sums.nonzero_inputs);
            const auto found = static_cast<float>(sums.magnitude);
            if (std::abs(found - wanted) <= level_tolerance * wanted) {
                return;
            }
            d_scale *= wanted / std::max(found, wanted / most_scale_growth);
        }
    }

    void add_branch_costs(int steps)
    {
        const int stride = d_code.coded_bits(d_code.period());
        const auto* levels = reinterpret_cast<const std::uint8_t*>(d_levels.data());
        const int period = d_code.period();
        for (int phase = 0; phase < period; ++phase) {
            std::array<const cost_table*, 3> tables{};
            int kept = 0;
            for (unsigned output = 0; output < tables.size(); ++output) {
                if ((d_code.kept[phase] >> output & 1) != 0) {
                    tables[kept++] = &d_costs_of[output];
                }
            }
            const auto sum = kept == 1   ? sum_costs<1>
                             : kept == 2 ? sum_costs<2>
                                         : sum_costs<3>;
            sum(tables, levels, stride, &d_branch_costs[phase], period, steps - phase);
            levels += kept;
        }
    }

    int trace_back(std::uint64_t state, int withheld, void* out)
    {
        const int decided = d_steps - withheld;
        trace(d_choices.data(), d_steps, state / 2 + half * (state % 2), d_path.data());
        std::transform(d_path.data(),
                       d_path.data() + decided,
                       static_cast<std::uint8_t*>(out),
                       [](std::uint8_t place) { return place / half; });
        d_steps = withheld;
        if (decided > 0) {
            std::copy_n(d_choices.begin() + decided, withheld, d_choices.begin());
        }
        return decided;
    }

    convolutional_code d_code;
    bool d_is_hard;
    float d_mean_level;
    std::array<std::uint8_t, half> d_patterns{};
    std::array<cost_table, 3> d_costs_of{}; // by output
    trellis::path_costs d_costs{};
    std::vector<float> d_soft;
    std::vector<std::int8_t> d_levels;
    std::vector<std::uint64_t> d_branch_costs;
    std::vector<std::uint64_t> d_choices;
    std::vector<std::uint8_t> d_path;
    float d_scale = 0;
    int d_steps = 0;
};

} // namespace

std::unique_ptr<coder> make_viterbi_decoder(const convolutional_code& code,
                                            const std::string& decisions)
{
    return std::make_unique<viterbi>(
        code,
        checked_choice<bool>(
            "decisions", decisions, { { "soft", false }, { "hard", true } }));
}

} // namespace gr::uwbstc::kernel

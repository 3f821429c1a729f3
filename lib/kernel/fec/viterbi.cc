// SPDX-License-Identifier: GPL-3.0-or-later
#include "viterbi.h"

#include "branch_costs.h"
#include "kernel/core/arguments.h"
#include "trellis.h"

#include <Eigen/Core>
#include <algorithm>

namespace gr::uwbstc::kernel {
namespace {

constexpr int chunk_steps = convolutional_code::chunk_bits;
using trellis::stretch_steps;
static_assert(chunk_steps % stretch_steps == 0 && traceback_depth % stretch_steps == 0);

// The mean level, over the code's rate. A higher one rounds more finely, but clips more
// levels and saturates more path costs.
constexpr float level_per_rate = 32;
// A scale is kept while the mean level is this near its aim, which saves a second pass.
constexpr float level_tolerance = 0.15F;
// The mean of this many is seldom further off.
constexpr int first_scale_bits = 128;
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

class viterbi final : public coder
{
public:
    viterbi(const convolutional_code& code, bool is_hard)
        : coder({ 1, code.coded_bits(chunk_steps), sizeof(float) },
                { 1, chunk_steps, 1 },
                remainder::finish),
          d_code(code), d_is_hard(is_hard), d_mean_level(mean_level_of(code)),
          d_plan(code), d_soft(input().items),
          d_stretches((chunk_steps + traceback_depth) / stretch_steps)
    {
        restart();
    }

    int backlog() const override { return d_held * stretch_steps; }

    void restart() override
    {
        d_held = 0;
        d_scale = 0;
        d_costs.fill(255);
        d_costs[0] = 0;
    }

    int process(const void* const* in, void* const* out) override
    {
        const int count = advance(in[0], chunk_steps);
        const int decided = count * stretch_steps - traceback_depth;
        trace_back(count, decided, out[0]);
        d_held = traceback_depth / stretch_steps;
        std::copy_n(&d_stretches[count - d_held], d_held, d_stretches.begin());
        return decided;
    }

    int finish(const void* const* in, int items, void* const* out) override
    {
        int steps = items * chunk_steps / input().items + 1;
        while (d_code.coded_bits(steps) > items) {
            --steps;
        }
        const int decided = backlog() + steps - convolutional_code::tail_bits;
        if (decided <= 0) {
            return 0;
        }
        const int count = advance(in[0], steps);
        // The tail ends in state 0, and the path stays there to the end of the stretch.
        auto& last = d_stretches[count - 1];
        const int surplus = (count - d_held) * stretch_steps - steps;
        std::fill(last.choices.end() - surplus, last.choices.end(), 0);
        last.leaders = 1;
        trace_back(count, decided, out[0]);
        d_held = 0;
        return decided;
    }

private:
    //! Takes whole stretches, and returns how many there are with those held.
    int advance(const void* in, int steps)
    {
        const int count = d_code.coded_bits(steps);
        const auto* soft = static_cast<const float*>(in);
        if (d_is_hard || !quantise(soft, count)) {
            read_samples(soft, count, d_soft.data());
            for (int i = 0; i < count && d_is_hard; ++i) {
                d_soft[i] = d_soft[i] > 0 ? 1.0F : d_soft[i] < 0 ? -1.0F : 0.0F;
            }
            quantise(d_soft.data(), count);
        }
        const int added = (steps + stretch_steps - 1) / stretch_steps;
        trellis::sum_branch_costs(d_plan, bit_costs(), steps, d_branch_costs.data());
        trellis::advance(d_branch_costs.data(), d_costs, &d_stretches[d_held], added);
        return d_held + added;
    }

    // The scale is set by the clipped levels, so that outliers do not silence the rest.
    // Returns false, with the scale unchanged, if some soft bit is unusable.
    bool quantise(const float* soft, int count)
    {
        float scale = d_scale > 0 ? d_scale : first_scale(soft, count);
        for (int attempt = 0; attempt < most_scalings; ++attempt) {
            scale = std::min(scale, largest_scale);
            const auto sums = trellis::quantise(soft, count, scale, bit_costs());
            if (!sums.is_usable) {
                return false;
            }
            const float wanted = d_mean_level * static_cast<float>(sums.nonzero_inputs);
            const auto found = static_cast<float>(sums.magnitude);
            if (std::abs(found - wanted) <= level_tolerance * wanted) {
                break;
            }
            scale *= wanted / std::max(found, wanted / most_scale_growth);
        }
        d_scale = scale;
        return true;
    }

    //! From the first soft bits that are not 0. If all are, so is the scale.
    float first_scale(const float* soft, int count) const
    {
        const float* end = soft + count;
        const float* first = std::find_if(soft, end, [](float x) { return x != 0; });
        const auto some = Eigen::ArrayXf::Map(
            first, std::min<std::ptrdiff_t>(end - first, first_scale_bits));
        return first == end
                   ? 0
                   : d_mean_level * static_cast<float>(some.size()) / some.abs().sum();
    }

    trellis::bit_costs* bit_costs() { return &d_bit_costs[trellis::spare_bit_costs]; }

    void trace_back(int count, int decided, void* out)
    {
        trellis::trace(d_stretches.data(), d_held, count);
        trellis::write_inputs(
            d_stretches.data(), decided, static_cast<std::uint8_t*>(out));
    }

    convolutional_code d_code;
    bool d_is_hard;
    float d_mean_level;
    trellis::cost_plan d_plan;
    trellis::path_costs d_costs{};
    std::vector<float> d_soft; // only if the input cannot be used as it is
    alignas(64) std::array<trellis::bit_costs,
                           3 * chunk_steps + 2 * trellis::spare_bit_costs> d_bit_costs{};
    alignas(64) std::array<std::uint64_t, chunk_steps> d_branch_costs{};
    std::vector<trellis::stretch> d_stretches;
    float d_scale = 0;
    int d_held = 0; // stretches whose bits are not final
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

// SPDX-License-Identifier: GPL-3.0-or-later
#include "shift_costs.h"

#include "kernel/core/arguments.h"
#include "soft_output.h"

#include <array>
#include <cmath>
#include <limits>

namespace gr::uwbstc::kernel {
namespace {

using cost_row = std::array<float, max_alphabet>;

constexpr float no_cost_yet = std::numeric_limits<float>::infinity();
constexpr auto impossible = static_cast<float>(largest_cost);

float least_of(const float* costs, int size)
{
    float least = no_cost_yet;
    for (int i = 0; i < size; ++i) {
        least = std::min(least, costs[i]);
    }
    return least;
}

double mean_gap(const float* scores, std::int64_t blocks, int alphabet)
{
    double sum = 0;
    for (std::int64_t t = 0; t < blocks; ++t) {
        float best = no_cost_yet;
        float second = no_cost_yet;
        for (int s = 0; s < alphabet; ++s, ++scores) {
            if (!(std::abs(*scores) <= impossible)) {
                throw std::invalid_argument("scores must be finite, and at most 1e30");
            }
            second = std::min(second, std::max(best, *scores));
            best = std::min(best, *scores);
        }
        sum += second - best;
    }
    return sum / static_cast<double>(blocks);
}

// Carries costs to the next block, whose shift s follows from s + offset for free, and
// from any other at the penalty.
void carry(const float* from,
           int offset,
           float penalty,
           const float* scores,
           int alphabet,
           float* to)
{
    const float least = least_of(from, alphabet);
    for (int s = 0; s < alphabet; ++s) {
        const int source = s + offset - (s + offset < alphabet ? 0 : alphabet);
        to[s] = scores[s] + std::min(from[source] - least, penalty);
    }
}

} // namespace

void costs_between(const float* before, const float* after, int alphabet, float* costs)
{
    std::array<float, 2 * max_alphabet> twice; // so that a cyclic shift is a plain one
    cost_row sums;
    for (int s = 0; s < alphabet; ++s) {
        twice[s] = twice[s + alphabet] = after[s];
        sums[s] = before[0] + after[s];
    }
    for (int s = 1; s < alphabet; ++s) {
        for (int v = 0; v < alphabet; ++v) {
            sums[v] = std::min(sums[v], before[s] + twice[s + v]);
        }
    }
    const float least = least_of(sums.data(), alphabet);
    for (int v = 0; v < alphabet; ++v) {
        costs[v] = std::min(sums[v] - least, impossible);
    }
}

void reference_costs(int alphabet, float* costs)
{
    std::fill_n(costs, alphabet, no_cost_yet);
    costs[0] = 0;
}

void difference_costs(const float* scores,
                      const std::uint8_t* guesses,
                      std::int64_t blocks,
                      int alphabet,
                      double trust,
                      float* costs)
{
    checked_range("the alphabet", alphabet, 2, max_alphabet);
    if (!(trust >= 0)) {
        throw std::invalid_argument("trust must be at least 0, not " +
                                    std::to_string(trust));
    }
    if (blocks == 0) {
        return;
    }
    checked_range(
        "guesses", *std::max_element(guesses, guesses + blocks), 0, alphabet - 1);
    const auto penalty =
        static_cast<float>(cost_limit(trust, mean_gap(scores, blocks, alphabet)));
    const auto row = [&](auto* rows, std::int64_t t) { return rows + t * alphabet; };

    // Until its turn comes, a row of `costs` holds what its block and the later ones say.
    std::copy_n(row(scores, blocks - 1), alphabet, row(costs, blocks - 1));
    for (auto t = blocks - 1; t > 0; --t) {
        carry(row(costs, t),
              guesses[t],
              penalty,
              row(scores, t - 1),
              alphabet,
              row(costs, t - 1));
    }
    cost_row one;
    cost_row other;
    float* earlier = one.data();
    float* next = other.data();
    reference_costs(alphabet, earlier);
    for (std::int64_t t = 0; t < blocks; ++t) {
        costs_between(earlier, row(costs, t), alphabet, row(costs, t));
        carry(earlier, alphabet - guesses[t], penalty, row(scores, t), alphabet, next);
        std::swap(earlier, next);
    }
}

} // namespace gr::uwbstc::kernel

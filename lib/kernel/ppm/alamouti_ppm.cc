// SPDX-License-Identifier: GPL-3.0-or-later
#include "alamouti_ppm.h"

#include "kernel/core/arguments.h"

#include <algorithm>
#include <limits>

namespace gr::uwbstc::kernel {

alamouti_ppm_code::alamouti_ppm_code(int position_count, int antennas, int state)
    : positions(position_count),
      feedback(state), roles{ { false, false }, { true, false } }
{
    if (positions < 2 || positions > max_alphabet || positions % 2 != 0) {
        throw std::invalid_argument("positions must be even, from 2 to 256, not " +
                                    std::to_string(positions));
    }
    if (checked_range("tx_antennas", antennas, 2, 3) == 2) {
        if (feedback != 0) {
            throw std::invalid_argument("feedback must be 0 with two antennas, not " +
                                        std::to_string(feedback));
        }
        return;
    }
    const int pair = checked_range("feedback", feedback, 0, 5) / 2;
    roles.insert(pair == 2 ? roles.begin() + 1 : roles.end(),
                 { pair == 1, feedback % 2 == 1 });
}

std::vector<double> alamouti_ppm_code::dispersion() const
{
    const int columns = 2 * positions;
    std::vector<double> values(tx_antennas() * slots() * columns);
    for (int p = 0; p < tx_antennas(); ++p) {
        double* rows = &values[p * slots() * columns];
        for (int m = 0; m < positions; ++m) {
            rows[slot_of_first(p, m) * columns + m] = amplitude();
            rows[slot_of_second(p, m) * columns + positions + m] = amplitude();
        }
    }
    return values;
}

int best_feedback(const Eigen::MatrixXf& channel, int bits)
{
    const Eigen::Vector3f likeness(channel.col(0).dot(channel.col(2)),
                                   channel.col(1).dot(channel.col(2)),
                                   channel.col(0).dot(channel.col(1)));
    const int pair = argmax(likeness.head(bits).cwiseAbs());
    return 2 * pair + (likeness[pair] < 0 ? 1 : 0);
}

alamouti_encoder::alamouti_encoder(const alamouti_ppm_code& code)
    : coder({ 1, 2, 1 },
            { code.tx_antennas(), code.slots(), sizeof(float) },
            remainder::pad),
      d_code(code)
{
}

int alamouti_encoder::process(const void* const* in, void* const* out)
{
    const auto* symbols = static_cast<const std::uint8_t*>(in[0]);
    const int a = read_symbol(symbols[0], d_code.positions);
    const int b = read_symbol(symbols[1], d_code.positions);
    for (int p = 0; p < d_code.tx_antennas(); ++p) {
        auto* slots = static_cast<float*>(out[p]);
        std::fill_n(slots, d_code.slots(), 0.0F);
        slots[d_code.slot_of_first(p, a)] = d_code.amplitude();
        slots[d_code.slot_of_second(p, b)] = d_code.amplitude();
    }
    return d_code.slots();
}

alamouti_decoder::alamouti_decoder(const alamouti_ppm_code& code,
                                   const finger_layout& layout,
                                   const std::string& detector,
                                   const search_options& options,
                                   output_kind kind)
    : coherent_decoder(layout, code.shape(), code.positions, kind), d_code(code),
      d_is_ml(checked_choice<bool>(
          "detector", detector, { { "ml", true }, { "suboptimal", false } })),
      d_reach(options.reach),
      d_linear(code.shape(), { code.positions, 1 }, layout, options),
      d_first(d_is_ml ? code.positions : code.positions / 2), d_second(d_first.size())
{
}

void alamouti_decoder::set_feedback(int state)
{
    if (state != d_code.feedback) {
        d_code = { d_code.positions, d_code.tx_antennas(), state };
        prepare_again();
    }
}

void alamouti_decoder::prepare(const lag_array& csi, const noise_model& noise)
{
    const bool needs_search = d_is_ml && (csi.has_lags() || noise);
    if (needs_search) {
        const std::size_t antennas = d_code.tx_antennas();
        const std::size_t m = d_code.positions;
        d_linear.prepare(
            { d_code.dispersion(), { antennas, 2, m, 2, m }, 1 }, csi, noise);
    } else {
        d_linear.forget_echoes();
    }
    d_needs_search = needs_search;

    d_channel = real_channel(csi, layout(), d_code.tx_antennas());
    d_combined.setZero(d_channel.rows(), 2);
    Eigen::MatrixX2f sums = d_combined;
    for (int p = 0; p < d_code.tx_antennas(); ++p) {
        const auto [crossed, swapped] = d_code.roles[p];
        sums.col(crossed ? 1 : 0) += d_channel.col(p);
        d_combined.col(crossed ? 1 : 0) += (swapped ? -1 : 1) * d_channel.col(p);
    }
    d_collision = sums.col(0).dot(sums.col(1)) * d_code.amplitude();
    // The two positions of a pair hold the same energy as their half sum and difference.
    const double energy = (sums.squaredNorm() + d_combined.squaredNorm()) / 2;
    d_limit = cost_limit(d_reach, energy / d_code.tx_antennas());
}

void alamouti_decoder::decide(const Eigen::MatrixXf& codeword,
                              std::uint8_t* symbols,
                              float* costs)
{
    if (!d_is_ml) {
        decide_suboptimal(codeword, symbols);
        if (costs != nullptr) {
            weigh_suboptimal(d_first, symbols[0], costs);
            weigh_suboptimal(d_second, symbols[1], costs + d_code.positions);
        }
    } else if (!d_needs_search) {
        decide_ml(codeword, symbols);
        if (costs != nullptr) {
            weigh_ml(d_first, d_second, symbols[0], costs);
            weigh_ml(d_second, d_first, symbols[1], costs + d_code.positions);
        }
    } else if (!d_linear.decide(codeword, symbols, costs)) {
        count(capped_codeword);
    }
}

// Maximises first[a] + second[b] - collision * (a and b share a pair of positions).
void alamouti_decoder::decide_ml(const Eigen::MatrixXf& codeword, std::uint8_t* symbols)
{
    d_first.setZero();
    d_second.setZero();
    for (int p = 0; p < d_code.tx_antennas(); ++p) {
        const auto channel = d_channel.col(p);
        for (int m = 0; m < d_code.positions; ++m) {
            d_first[m] += channel.dot(codeword.col(d_code.slot_of_first(p, m)));
            d_second[m] += channel.dot(codeword.col(d_code.slot_of_second(p, m)));
        }
    }

    // The best a is in b's pair, or is the best of all, or the best of another pair.
    const int leader = argmax(d_first);
    const int runner_up = best_outside_pair_of(leader);
    float best = -std::numeric_limits<float>::infinity();
    for (int b = 0; b < d_code.positions; ++b) {
        for (const int a : { leader, runner_up, b, b ^ 1 }) {
            const float score =
                d_first[a] + d_second[b] - (a / 2 == b / 2 ? d_collision : 0);
            if (score > best) {
                best = score;
                symbols[0] = static_cast<std::uint8_t>(a);
                symbols[1] = static_cast<std::uint8_t>(b);
            }
        }
    }
}

int alamouti_decoder::best_outside_pair_of(int leader) const
{
    int best = (leader + 2) % d_code.positions;
    for (int a = 0; a < d_code.positions; ++a) {
        if (a / 2 != leader / 2 && d_first[a] > d_first[best]) {
            best = a;
        }
    }
    return best;
}

// The other symbol's best value is the better one in this pair, or the best outside it.
void alamouti_decoder::weigh_ml(const Eigen::VectorXf& own,
                                const Eigen::VectorXf& other,
                                int best,
                                float* costs) const
{
    const auto best_in_pair = [&](int m) { return std::max(other[m], other[m ^ 1]); };
    const int leader = argmax(other);
    float runner_up = -std::numeric_limits<float>::infinity();
    for (int m = 0; m < d_code.positions; m += 2) {
        runner_up =
            m / 2 == leader / 2 ? runner_up : std::max(runner_up, best_in_pair(m));
    }
    const auto score = [&](int m) {
        const float outside = m / 2 == leader / 2 ? runner_up : other[leader];
        return own[m] + std::max(outside, best_in_pair(m) - d_collision);
    };
    const float top = score(best);
    const float scale = 2 * d_code.amplitude();
    for (int m = 0; m < d_code.positions; ++m) {
        costs[m] = clipped_cost(scale * (top - score(m)), d_limit);
    }
}

// Eq. 28 to 36: the differences within pairs of positions form an Alamouti code.
void alamouti_decoder::decide_suboptimal(const Eigen::MatrixXf& codeword,
                                         std::uint8_t* symbols)
{
    const auto straight = d_combined.col(0);
    const auto crossed = d_combined.col(1);
    for (int pair = 0; pair < d_first.size(); ++pair) {
        const int early = 2 * pair;
        const int late = d_code.positions + early;
        const auto z1 = codeword.col(early) - codeword.col(early + 1);
        const auto z2 = codeword.col(late) - codeword.col(late + 1);
        d_first[pair] = straight.dot(z1) + crossed.dot(z2);
        d_second[pair] = straight.dot(z2) - crossed.dot(z1);
    }
    const auto position = [](const Eigen::VectorXf& combined) {
        const int pair = argmax(combined.cwiseAbs());
        return static_cast<std::uint8_t>(2 * pair + (combined[pair] < 0 ? 1 : 0));
    };
    symbols[0] = position(d_first);
    symbols[1] = position(d_second);
}

void alamouti_decoder::weigh_suboptimal(const Eigen::VectorXf& combined,
                                        int best,
                                        float* costs) const
{
    const float top = std::abs(combined[best / 2]);
    const float scale = d_code.amplitude();
    for (const float score : combined) {
        *costs++ = clipped_cost(scale * (top - score), d_limit);
        *costs++ = clipped_cost(scale * (top + score), d_limit);
    }
}

} // namespace gr::uwbstc::kernel

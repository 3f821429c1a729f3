// SPDX-License-Identifier: GPL-3.0-or-later
#include "alamouti_ppm.h"

#include "arguments.h"

#include <algorithm>
#include <limits>

namespace gr::uwbstc::kernel {
namespace {

float amplitude(const alamouti_ppm_code& code)
{
    return 1 / std::sqrt(static_cast<float>(code.tx_antennas()));
}

class encoder final : public coder
{
public:
    explicit encoder(const alamouti_ppm_code& code)
        : coder({ 1, 2, 1 },
                { code.tx_antennas(), code.slots(), sizeof(float) },
                remainder::pad),
          d_code(code)
    {
    }

    int process(const void* const* in, void* const* out) override
    {
        const auto* symbols = static_cast<const std::uint8_t*>(in[0]);
        const int a = read_symbol(symbols[0], d_code.positions);
        const int b = read_symbol(symbols[1], d_code.positions);
        for (int p = 0; p < d_code.tx_antennas(); ++p) {
            auto* slots = static_cast<float*>(out[p]);
            std::fill_n(slots, d_code.slots(), 0.0F);
            slots[d_code.slot_of_first(p, a)] = amplitude(d_code);
            slots[d_code.slot_of_second(p, b)] = amplitude(d_code);
        }
        return d_code.slots();
    }

private:
    alamouti_ppm_code d_code;
};

class ml_decoder final : public coherent_decoder
{
public:
    ml_decoder(const alamouti_ppm_code& code, const finger_layout& layout)
        : coherent_decoder(layout, code.tx_antennas(), code.slots(), 2), d_code(code),
          d_first(code.positions), d_second(code.positions)
    {
    }

private:
    void prepare(const Eigen::MatrixXf& channel) override
    {
        d_channel = channel;
        Eigen::MatrixX2f sums = Eigen::MatrixX2f::Zero(channel.rows(), 2);
        for (int p = 0; p < d_code.tx_antennas(); ++p) {
            sums.col(d_code.roles[p].crossed ? 1 : 0) += channel.col(p);
        }
        d_collision = sums.col(0).dot(sums.col(1)) * amplitude(d_code);
    }

    // Maximises first[a] + second[b] - collision * (a and b share a pair of positions).
    void decide(const Eigen::MatrixXf& codeword, std::uint8_t* symbols) override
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

    int best_outside_pair_of(int leader) const
    {
        int best = (leader + 2) % d_code.positions;
        for (int a = 0; a < d_code.positions; ++a) {
            if (a / 2 != leader / 2 && d_first[a] > d_first[best]) {
                best = a;
            }
        }
        return best;
    }

    alamouti_ppm_code d_code;
    Eigen::MatrixXf d_channel;
    float d_collision = 0;
    Eigen::VectorXf d_first;
    Eigen::VectorXf d_second;
};

// Eq. 28 to 36: the differences within pairs of positions form an Alamouti code.
class suboptimal_decoder final : public coherent_decoder
{
public:
    suboptimal_decoder(const alamouti_ppm_code& code, const finger_layout& layout)
        : coherent_decoder(layout, code.tx_antennas(), code.slots(), 2), d_code(code),
          d_first(code.positions / 2), d_second(code.positions / 2)
    {
    }

private:
    void prepare(const Eigen::MatrixXf& channel) override
    {
        d_straight.setZero(channel.rows());
        d_crossed.setZero(channel.rows());
        for (int p = 0; p < d_code.tx_antennas(); ++p) {
            const auto [crossed, swapped] = d_code.roles[p];
            (crossed ? d_crossed : d_straight) += (swapped ? -1 : 1) * channel.col(p);
        }
    }

    void decide(const Eigen::MatrixXf& codeword, std::uint8_t* symbols) override
    {
        for (int pair = 0; pair < d_first.size(); ++pair) {
            const int early = 2 * pair;
            const int late = d_code.positions + early;
            const auto z1 = codeword.col(early) - codeword.col(early + 1);
            const auto z2 = codeword.col(late) - codeword.col(late + 1);
            d_first[pair] = d_straight.dot(z1) + d_crossed.dot(z2);
            d_second[pair] = d_straight.dot(z2) - d_crossed.dot(z1);
        }
        symbols[0] = position(d_first);
        symbols[1] = position(d_second);
    }

    static std::uint8_t position(const Eigen::VectorXf& combined)
    {
        const int pair = argmax(combined.cwiseAbs());
        return static_cast<std::uint8_t>(2 * pair + (combined[pair] < 0 ? 1 : 0));
    }

    alamouti_ppm_code d_code;
    Eigen::VectorXf d_straight;
    Eigen::VectorXf d_crossed;
    Eigen::VectorXf d_first;
    Eigen::VectorXf d_second;
};

} // namespace

alamouti_ppm_code::alamouti_ppm_code(int position_count, int antennas, int feedback)
    : positions(position_count), roles{ { false, false }, { true, false } }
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

std::unique_ptr<coder> make_alamouti_ppm_encoder(const alamouti_ppm_code& code)
{
    return std::make_unique<encoder>(code);
}

std::unique_ptr<coherent_decoder> make_alamouti_ppm_decoder(const alamouti_ppm_code& code,
                                                            const finger_layout& layout,
                                                            const std::string& detector)
{
    if (checked_choice<bool>(
            "detector", detector, { { "ml", true }, { "suboptimal", false } })) {
        return std::make_unique<ml_decoder>(code, layout);
    }
    return std::make_unique<suboptimal_decoder>(code, layout);
}

} // namespace gr::uwbstc::kernel

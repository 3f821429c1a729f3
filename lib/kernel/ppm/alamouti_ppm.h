// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "linear_ppm.h"

namespace gr::uwbstc::kernel {

//! What one antenna sends for the symbols (a, b), with pi(m) = m xor 1.
struct alamouti_role {
    bool crossed; //!< (pi(b), a) as in eq. 6, rather than (a, b) as in eq. 5
    bool swapped; //!< sigma = pi: both pulses move to the other position of their pair
};

/*!
 * Unipolar Alamouti PPM: two symbols (a, b) in two durations of M positions. Each antenna
 * sends one pulse of 1 / sqrt(P) in each duration, at the positions that its role gives.
 * Swapping the two positions of a pair takes the place of Alamouti's minus sign.
 *
 * <gnuradio/uwbstc/alamouti_ppm.h> has the feedback states, and the equations' source.
 */
struct alamouti_ppm_code {
    alamouti_ppm_code(int position_count, int antennas, int state);

    int positions;
    int feedback;
    std::vector<alamouti_role> roles; //!< one per transmit antenna

    int tx_antennas() const { return static_cast<int>(roles.size()); }
    int slots() const { return 2 * positions; }
    codeword_shape shape() const { return { tx_antennas(), 2, positions, 2 }; }
    float amplitude() const { return 1 / std::sqrt(static_cast<float>(tx_antennas())); }

    //! The same code as a linear one, of shape (P, 2, M, 2, M).
    std::vector<double> dispersion() const;

    int slot_of_first(int antenna, int a) const
    {
        const auto [crossed, swapped] = roles[antenna];
        return (crossed ? positions : 0) + (a ^ int{ swapped });
    }

    int slot_of_second(int antenna, int b) const
    {
        const auto [crossed, swapped] = roles[antenna];
        return (crossed ? 0 : positions) + (b ^ int{ swapped != crossed });
    }
};

/*!
 * The best state that so many feedback bits can name: couple the two antennas whose
 * channels are most alike or most opposite (eq. 44, and sections III-B and III-C).
 */
int best_feedback(const Eigen::MatrixXf& channel, int bits);

class alamouti_encoder final : public coder
{
public:
    explicit alamouti_encoder(const alamouti_ppm_code& code);

    const alamouti_ppm_code& code() const { return d_code; }
    void set_feedback(int state)
    {
        d_code = { d_code.positions, d_code.tx_antennas(), state };
    }

    int process(const void* const* in, void* const* out) override;

private:
    alamouti_ppm_code d_code;
};

/*!
 * With white noise and no overlap, `ml` maximises first[a] + second[b] - c, where those
 * are the matched filters' outputs for each symbol. c is the antennas' cross-correlation,
 * and counts only if a and b lie in one pair of positions, where their pulses collide.
 * Otherwise `ml` is a linear_detector.
 *
 * `suboptimal` takes the difference within each pair, which leaves Alamouti's code. Its
 * costs are half the squared distances there, as a difference has twice the noise.
 */
class alamouti_decoder final : public coherent_decoder
{
public:
    alamouti_decoder(const alamouti_ppm_code& code,
                     const finger_layout& layout,
                     const std::string& detector,
                     const search_options& options,
                     output_kind kind);

    void set_feedback(int state);

    //! A row per real finger and a column per antenna; empty until there is some.
    const Eigen::MatrixXf& channel() const { return d_channel; }

    void restart() override { d_linear.forget_echoes(); }

private:
    void prepare(const lag_array& csi, const noise_model& noise) override;
    void
    decide(const Eigen::MatrixXf& codeword, std::uint8_t* symbols, float* costs) override;
    void decide_ml(const Eigen::MatrixXf& codeword, std::uint8_t* symbols);
    void decide_suboptimal(const Eigen::MatrixXf& codeword, std::uint8_t* symbols);
    int best_outside_pair_of(int leader) const;
    void weigh_ml(const Eigen::VectorXf& own,
                  const Eigen::VectorXf& other,
                  int best,
                  float* costs) const;
    void weigh_suboptimal(const Eigen::VectorXf& combined, int best, float* costs) const;

    alamouti_ppm_code d_code;
    bool d_is_ml;
    double d_reach;
    linear_detector d_linear;
    bool d_needs_search = false;

    Eigen::MatrixXf d_channel;
    Eigen::MatrixX2f d_combined; // of the antennas that send eq. 5, and eq. 6, with signs
    float d_collision = 0;
    double d_limit = 0; // of the costs
    Eigen::VectorXf d_first;
    Eigen::VectorXf d_second;
};

} // namespace gr::uwbstc::kernel

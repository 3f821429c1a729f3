// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "coherent_decoder.h"
#include "sphere_decoder.h"

#include <Eigen/SparseCore>
#include <limits>
#include <memory>

namespace gr::uwbstc::kernel {

/*!
 * A code whose slots are a linear function of its PPM-PAM symbols: the antennas send
 * `matrix` times x, where x stacks the symbols' points.
 */
struct linear_ppm_code {
    //! `dispersion` has shape (antennas, durations, positions, symbols, dimensions).
    linear_ppm_code(const std::vector<double>& dispersion,
                    const std::vector<std::size_t>& sizes,
                    int amplitudes);

    codeword_shape shape;
    constellation points;
    Eigen::SparseMatrix<double> matrix; //!< (antenna, slot) by (symbol, dimension)
};

struct search_options {
    int max_nodes;
    bool cancel_echoes;
    double reach = std::numeric_limits<double>::infinity(); //!< of soft output
};

/*!
 * Exact ML for one codeword, once other codewords' share in its fingers is taken away.
 *
 * The fingers are y = Hx + noise of covariance C, where H is the channel times the code.
 * A sphere_decoder searches with G = H' C^-1 H and z = H' C^-1 y. With `cancel_echoes`,
 * the echoes of decided codewords are taken from y, and later pulses count as noise in C.
 */
class linear_detector
{
public:
    linear_detector(const codeword_shape& shape,
                    const constellation& points,
                    const finger_layout& layout,
                    const search_options& options);

    void prepare(const linear_ppm_code& code,
                 const lag_array& csi,
                 const std::optional<whitener>& noise);

    //! Returns false if the search reached its cap. `costs` may be null.
    bool decide(const Eigen::MatrixXf& codeword, std::uint8_t* symbols, float* costs);

    void forget_echoes() { d_echoes.setZero(); }
    std::uint64_t visited_nodes() const { return d_search.visited_nodes(); }

private:
    void find_responses(const linear_ppm_code& code, const lag_array& csi);
    Eigen::MatrixXd later_pulses(const lag_array& csi) const;
    void suppress(const Eigen::MatrixXd& later,
                  const std::optional<whitener>& noise,
                  Eigen::MatrixXd& filters) const;
    void take_filters(const Eigen::MatrixXd& filters);

    codeword_shape d_shape;
    constellation d_points;
    finger_layout d_layout;
    bool d_cancel_echoes;
    double d_reach;
    sphere_decoder d_search;

    Eigen::MatrixXd d_responses; // H
    Eigen::MatrixXd d_gram;
    Eigen::SparseMatrix<double> d_filters; // a matched filter per column of the code
    Eigen::MatrixXd d_dense_filters; // transposed, and used in their place if mostly full
    bool d_is_dense = false;
    Eigen::MatrixXd d_tails;  // each column's echoes after its codeword
    Eigen::VectorXd d_echoes; // expected from the next codeword's start on
    Eigen::VectorXd d_received;
    Eigen::VectorXd d_matched;
};

std::unique_ptr<coder> make_linear_ppm_encoder(const linear_ppm_code& code);

class linear_decoder final : public coherent_decoder
{
public:
    linear_decoder(const linear_ppm_code& code,
                   const finger_layout& layout,
                   const search_options& options,
                   output_kind kind);

    void restart() override { d_detector.forget_echoes(); }
    std::uint64_t visited_nodes() const { return d_detector.visited_nodes(); }

private:
    void prepare(const lag_array& csi, const noise_model& noise) override;
    void
    decide(const Eigen::MatrixXf& codeword, std::uint8_t* symbols, float* costs) override;

    linear_ppm_code d_code;
    linear_detector d_detector;
};

} // namespace gr::uwbstc::kernel

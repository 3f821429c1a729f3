// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "linear_ppm.h"

namespace gr::uwbstc::kernel {

//! Where a code's slots lie, in chips.
struct chip_layout {
    int position;            //!< from one position to the next
    int duration;            //!< from one symbol duration to the next
    std::vector<int> copies; //!< of each pulse, from its slot; they share its energy
};

/*!
 * Decodes a run of codewords whose pulses and echoes overlap, at one sample per chip:
 *
 *     y[q][n] = sum over p and k of h[q][k][p] x[p][n - k] + white noise
 *
 * It filters y once with each antenna's channel, which gives every codeword its matched
 * outputs z. With u the stacked points of a codeword's symbols, the distance from y is
 *
 *     sum over codewords c of (sum over j of u[c + j]' G[j] u[c]) - 2 z[c]' u[c]
 *
 * and a constant (Ungerboeck). The tables G hold the pulses' correlations, and are made
 * once per channel. Each codeword is found by exact ML, after its neighbours' share is
 * taken from z: first the earlier decisions and the later codewords' mean, and in a
 * second pass the decisions on both sides.
 */
class dense_detector
{
public:
    dense_detector(const linear_ppm_code& code,
                   const chip_layout& chips,
                   int rx_antennas,
                   int taps,
                   const search_options& options);

    //! The channel has the shape (Q, taps, P).
    void set_channel(const sample* channel);

    //! What a run needs of each antenna, with its last echoes.
    int chips_for(int codewords) const { return codewords * d_codeword_chips + d_taps; }

    /*!
     * \param chips a row of chips_for(codewords) for each antenna, `stride` apart
     * \param costs null, or room for each symbol's costs, as sphere_decoder gives them
     */
    void decode(const sample* chips,
                std::ptrdiff_t stride,
                int codewords,
                std::uint8_t* symbols,
                float* costs);

    const linear_ppm_code& code() const { return d_code; }
    int rx_antennas() const { return d_rx_antennas; }
    int taps() const { return d_taps; }

private:
    //! One antenna's share in one dimension of a symbol.
    struct pulse {
        int column;
        int antenna;
        int chip;
        float amplitude;
    };

    Eigen::MatrixXf correlations() const;
    void match(const sample* chips, std::ptrdiff_t stride, int codewords);
    void cancel_means(int codewords);
    void cancel(int codeword, const std::uint8_t* symbols, float sign);

    linear_ppm_code d_code;
    std::vector<int> d_copies;
    int d_codeword_chips;
    int d_rx_antennas;
    int d_taps;
    double d_reach;
    std::vector<pulse> d_pulses;
    sphere_decoder d_search;

    int d_used_taps = 1;
    int d_neighbours = 0;       // on each side, that a codeword overlaps
    Eigen::MatrixXcf d_filters; // a column for each q and p
    // G[j] for j = -d_neighbours on, stacked, with 0 in the place of G[0]. Each
    // column is less its symbol's mean, and those means add up to d_mean_shares.
    Eigen::MatrixXf d_shares;
    Eigen::VectorXf d_mean_shares;

    Eigen::MatrixXf d_filtered; // a column for each transmit antenna
    Eigen::VectorXf d_dots;
    Eigen::MatrixXf d_matched; // a column per codeword, and d_neighbours at both ends
    Eigen::VectorXd d_own;
    std::vector<std::uint8_t> d_previous;
};

} // namespace gr::uwbstc::kernel

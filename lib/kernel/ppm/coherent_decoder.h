// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "finger_decoder.h"
#include "lag_array.h"
#include "whitener.h"

#include <optional>

namespace gr::uwbstc::kernel {

struct codeword_shape {
    int tx_antennas;
    int durations;
    int positions;
    int symbols;

    int slots() const { return durations * positions; }
};

/*!
 * A decoder that needs channel knowledge. With x[p][t][m] what antenna p sends at
 * position m of duration t, finger l of receive antenna q is taken to collect
 *
 *     y[q][l][t][m] = sum over p, k and d of csi[q][l][p][k][d] x[p][t - d][m - k] +
 * noise
 *
 * The lags k and d are 0 unless pulses overlap. The noise is Gaussian, and white unless a
 * correlation is set.
 */
class coherent_decoder : public finger_decoder
{
public:
    //! Both setters throw std::invalid_argument, and change nothing, for a bad array.
    void set_csi(shaped_array array);
    void set_noise_correlation(const shaped_array& array);

    int process(const void* const* in, void* const* out) final;

protected:
    using noise_model = std::optional<whitener>; // none for white noise

    coherent_decoder(const finger_layout& layout,
                     const codeword_shape& shape,
                     int alphabet,
                     output_kind kind);

    //! Does the work that is needed once per channel.
    virtual void prepare(const lag_array& csi, const noise_model& noise) = 0;
    void prepare_again();

    //! The codeword has a row per real finger and a column per slot. Unless it is null,
    //! `costs` gets a row per symbol, as from sphere_decoder::solve_costs.
    virtual void
    decide(const Eigen::MatrixXf& codeword, std::uint8_t* symbols, float* costs) = 0;

private:
    codeword_shape d_shape;
    lag_array::format d_csi_format;
    std::optional<lag_array> d_csi;
    noise_model d_noise;
    Eigen::MatrixXf d_codeword;
    std::vector<std::uint8_t> d_symbols; // when the output is soft
};

//! The channel at one lag: a row per real finger, and a column per transmit antenna.
Eigen::MatrixXf real_channel(const lag_array& csi,
                             const finger_layout& layout,
                             int tx_antennas,
                             int positions = 0,
                             int durations = 0);

} // namespace gr::uwbstc::kernel

// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "coder.h"

#include <Eigen/Core>
#include <complex>
#include <string>
#include <vector>

namespace gr::uwbstc::kernel {

//! The Rake outputs of one slot. A complex finger counts as two real ones.
struct finger_layout {
    finger_layout(int antennas, int count, const std::string& sample_type);

    int rx_antennas;
    int fingers;
    bool is_complex;

    int per_antenna() const { return is_complex ? 2 * fingers : fingers; }
    int per_slot() const { return rx_antennas * per_antenna(); }
};

//! A decoder from fingers to symbols.
class finger_decoder : public coder
{
protected:
    finger_decoder(const finger_layout& layout, int slots, int symbols);

    const finger_layout& layout() const { return d_layout; }

    //! Gather all antennas' fingers for one slot of the codeword.
    void read_slot(const void* const* in, int slot, float* to);

private:
    finger_layout d_layout;
};

//! Channel knowledge in C order. A flat array has a shape of one dimension.
struct csi_array {
    std::vector<std::complex<float>> values;
    std::vector<std::size_t> shape;
};

//! A decoder that needs channel knowledge of shape (Q, L, P).
class coherent_decoder : public finger_decoder
{
public:
    //! Throws std::invalid_argument, and changes nothing, if the array is unusable.
    void set_csi(const csi_array& csi);

    int process(const void* const* in, void* const* out) final;

protected:
    coherent_decoder(const finger_layout& layout,
                     int tx_antennas,
                     int slots,
                     int symbols);

    //! The channel has a row per real finger and a column per transmit antenna.
    virtual void prepare(const Eigen::MatrixXf& channel) = 0;

    //! The codeword has a row per real finger and a column per slot.
    virtual void decide(const Eigen::MatrixXf& codeword, std::uint8_t* symbols) = 0;

private:
    void check(const csi_array& csi) const;

    int d_tx_antennas;
    bool d_has_csi = false;
    Eigen::MatrixXf d_codeword;
};

//! The first index of the largest value.
template <class Vector>
int argmax(const Vector& values)
{
    int best = 0;
    for (int i = 1; i < values.size(); ++i) {
        if (values[i] > values[best]) {
            best = i;
        }
    }
    return best;
}

} // namespace gr::uwbstc::kernel

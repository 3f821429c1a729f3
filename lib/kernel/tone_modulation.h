// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <complex>
#include <cstdint>
#include <string>

namespace gr::uwbstc::kernel {

constexpr int data_tones = 100;

//! Bits to the data tones of one OFDM symbol, and back to soft bits.
class tone_modulation
{
public:
    explicit tone_modulation(const std::string& name);

    bool is_dcm() const { return d_kind == kind::dcm; }
    int bits_per_symbol() const;

    void map(const std::uint8_t* bits, std::complex<double>* tones) const;

    /*!
     * For each bit: the largest Re(conj(d) s) among the points s that have it set, less
     * the largest among those that do not, with d the tone's matched-filter output.
     */
    void demap(const std::complex<float>* matched, float* soft) const;

private:
    enum class kind { bpsk, qpsk, psk8, dcm };
    kind d_kind;
};

} // namespace gr::uwbstc::kernel

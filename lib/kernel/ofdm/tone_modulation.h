// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <complex>
#include <cstdint>
#include <string>

namespace gr::uwbstc::kernel {

constexpr int standard_data_tones = 100;

/*!
 * Bits to the data tones of one OFDM symbol, at a mean energy of 1, and back to soft
 * bits.
 *
 * PSK is Gray coded. Dual-carrier modulation (DCM) takes two symbols u and v of +-1 +- j,
 * and sends (2u + v) / sqrt(10) and (u - 2v) / sqrt(10) on tones half the band apart.
 */
class tone_modulation
{
public:
    explicit tone_modulation(const std::string& name, int tones = standard_data_tones);

    bool is_dcm() const { return d_kind == kind::dcm; }
    int tones() const { return d_tones; }
    int bits_per_tone() const;
    int bits_per_symbol() const { return d_tones * bits_per_tone(); }

    void map(const std::uint8_t* bits, std::complex<float>* tones) const;

    /*!
     * For each bit: the largest Re(conj(d) s) - g |s|^2 among the points s that have it
     * set, less the largest among those that do not. d is the tone's matched-filter
     * output and g its gain. Null gains are all equal.
     */
    void demap(const std::complex<float>* matched, const float* gains, float* soft) const;

private:
    enum class kind { bpsk, qpsk, psk8, dcm };
    kind d_kind;
    int d_tones;
};

} // namespace gr::uwbstc::kernel

// SPDX-License-Identifier: GPL-3.0-or-later
#include "tone_modulation.h"

#include "arguments.h"

#include <algorithm>
#include <cmath>

namespace gr::uwbstc::kernel {
namespace {

constexpr int half = data_tones / 2;
const double root2 = std::sqrt(2.0);
const double root10 = std::sqrt(10.0);

// 8-PSK is Gray coded: two bits give the signs, and the third is set near the real axis.
const double psk8_long = std::sqrt(2 + root2) / 2;
const double psk8_short = std::sqrt(2 - root2) / 2;

double level(std::uint8_t bit)
{
    return 2.0 * bit - 1;
}

// DCM takes bits g, g + 1, g + 50 and g + 51 for tones k and k + 50.
int dcm_group(int k)
{
    return k < half / 2 ? 2 * k : 2 * k + half;
}

void map_dcm(const std::uint8_t* bits, std::complex<double>* tones)
{
    for (int k = 0; k < half; ++k) {
        const auto* group = bits + dcm_group(k);
        const std::complex<double> u(level(group[0]), level(group[half]));
        const std::complex<double> v(level(group[1]), level(group[half + 1]));
        tones[k] = (2.0 * u + v) / root10;
        tones[k + half] = (u - 2.0 * v) / root10;
    }
}

// Table II is a rotation of two QPSK symbols, so undoing it searches all 16 rows.
void demap_dcm(const std::complex<float>* matched, float* soft)
{
    const auto scale = static_cast<float>(2 / root10);
    for (int k = 0; k < half; ++k) {
        const auto u = scale * (2.0F * matched[k] + matched[k + half]);
        const auto v = scale * (matched[k] - 2.0F * matched[k + half]);
        float* group = soft + dcm_group(k);
        group[0] = u.real();
        group[1] = v.real();
        group[half] = u.imag();
        group[half + 1] = v.imag();
    }
}

void map_psk8(const std::uint8_t* bits, std::complex<double>* tones)
{
    for (int k = 0; k < data_tones; ++k, bits += 3) {
        tones[k] = { level(bits[0]) * (bits[2] != 0 ? psk8_long : psk8_short),
                     level(bits[1]) * (bits[2] != 0 ? psk8_short : psk8_long) };
    }
}

void demap_psk8(const std::complex<float>* matched, float* soft)
{
    const auto best = [](double along, double across) {
        return std::max(psk8_long * along + psk8_short * std::abs(across),
                        psk8_short * along + psk8_long * std::abs(across));
    };
    for (int k = 0; k < data_tones; ++k, soft += 3) {
        const double x = matched[k].real();
        const double y = matched[k].imag();
        soft[0] = static_cast<float>(best(x, y) - best(-x, y));
        soft[1] = static_cast<float>(best(y, x) - best(-y, x));
        soft[2] =
            static_cast<float>((psk8_long - psk8_short) * (std::abs(x) - std::abs(y)));
    }
}

} // namespace

tone_modulation::tone_modulation(const std::string& name)
    : d_kind(checked_choice<kind>("modulation",
                                  name,
                                  { { "bpsk", kind::bpsk },
                                    { "qpsk", kind::qpsk },
                                    { "8psk", kind::psk8 },
                                    { "dcm", kind::dcm } }))
{
}

int tone_modulation::bits_per_symbol() const
{
    return data_tones * (d_kind == kind::bpsk ? 1 : d_kind == kind::psk8 ? 3 : 2);
}

void tone_modulation::map(const std::uint8_t* bits, std::complex<double>* tones) const
{
    switch (d_kind) {
    case kind::bpsk:
        std::transform(bits, bits + data_tones, tones, level);
        break;
    case kind::qpsk:
        for (int k = 0; k < data_tones; ++k, bits += 2) {
            tones[k] = std::complex<double>(level(bits[0]), level(bits[1])) / root2;
        }
        break;
    case kind::psk8:
        map_psk8(bits, tones);
        break;
    case kind::dcm:
        map_dcm(bits, tones);
        break;
    }
}

void tone_modulation::demap(const std::complex<float>* matched, float* soft) const
{
    switch (d_kind) {
    case kind::bpsk:
        for (int k = 0; k < data_tones; ++k) {
            soft[k] = 2 * matched[k].real();
        }
        break;
    case kind::qpsk:
        for (int k = 0; k < data_tones; ++k, soft += 2) {
            soft[0] = static_cast<float>(root2) * matched[k].real();
            soft[1] = static_cast<float>(root2) * matched[k].imag();
        }
        break;
    case kind::psk8:
        demap_psk8(matched, soft);
        break;
    case kind::dcm:
        demap_dcm(matched, soft);
        break;
    }
}

} // namespace gr::uwbstc::kernel

// SPDX-License-Identifier: GPL-3.0-or-later
#include "tone_modulation.h"

#include "kernel/core/arguments.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <cstring>

namespace gr::uwbstc::kernel {
namespace {

using tone = std::complex<float>;

const float root2 = std::sqrt(2.0F);
const float dcm_unit = 1 / std::sqrt(10.0F);

// Of |2u + v|^2 / 10, the part that depends on both symbols is this times Re(u v*).
constexpr float dcm_cross_energy = 0.4F;

// 8-PSK is Gray coded: two bits give the signs, and the third is set near the real axis.
const float psk8_long = std::sqrt(2 + root2) / 2;
const float psk8_short = std::sqrt(2 - root2) / 2;

float level(std::uint8_t bit)
{
    return 2.0F * static_cast<float>(bit) - 1;
}

/*!
 * Calls `visit(k, g, d)` for DCM's tones k and k + half, which take bits g, g + 1, g + d
 * and g + d + 1. With 100 tones d is 50, and g is 2k, or 2k + 50 from k = 25 on.
 */
template <class Visit>
void for_dcm_groups(int half, Visit visit)
{
    const int first_run = (half + 1) / 2;
    for (int k = 0; k < first_run; ++k) {
        visit(k, 2 * k, 2 * first_run);
    }
    for (int k = first_run; k < half; ++k) {
        visit(k, 2 * (k + first_run), 2 * (half - first_run));
    }
}

// Table II, by the four bits.
const auto dcm_pairs = [] {
    std::array<std::array<tone, 2>, 16> pairs;
    for (unsigned row = 0; row < pairs.size(); ++row) {
        const tone u(level(row & 1), level(row >> 2 & 1));
        const tone v(level(row >> 1 & 1), level(row >> 3 & 1));
        pairs[row] = { (2.0F * u + v) * dcm_unit, (u - 2.0F * v) * dcm_unit };
    }
    return pairs;
}();

void map_dcm(const std::uint8_t* bits, int half, tone* tones)
{
    for_dcm_groups(half, [=](int k, int g, int d) {
        const auto& pair = dcm_pairs[(bits[g] + 2 * bits[g + 1] +
                                      4 * (bits[g + d] + 2 * bits[g + d + 1])) &
                                     15];
        std::memcpy(tones + k, &pair[0], sizeof(tone)); // as one word
        std::memcpy(tones + k + half, &pair[1], sizeof(tone));
    });
}

// Table II is a rotation of two QPSK symbols, so undoing it searches all 16 rows. Only a
// difference between the two tones' gains couples the symbols.
void demap_dcm(const tone* matched, const float* gains, int half, float* soft)
{
    for_dcm_groups(half, [=, unit = dcm_unit](int k, int g, int d) {
        const auto u = unit * (2.0F * matched[k] + matched[k + half]);
        const auto v = unit * (matched[k] - 2.0F * matched[k + half]);
        const float coupling =
            gains == nullptr ? 0 : dcm_cross_energy * (gains[k] - gains[k + half]);
        const auto ratio = [&](float own, float other) {
            return gains == nullptr ? 2 * own
                                    : 2 * own + (std::abs(other - coupling) -
                                                 std::abs(other + coupling));
        };
        soft[g] = ratio(u.real(), v.real());
        soft[g + 1] = ratio(v.real(), u.real());
        soft[g + d] = ratio(u.imag(), v.imag());
        soft[g + d + 1] = ratio(v.imag(), u.imag());
    });
}

void map_psk8(const std::uint8_t* bits, int count, tone* tones)
{
    for (int k = 0; k < count; ++k, bits += 3) {
        tones[k] = { level(bits[0]) * (bits[2] != 0 ? psk8_long : psk8_short),
                     level(bits[1]) * (bits[2] != 0 ? psk8_short : psk8_long) };
    }
}

void demap_psk8(const tone* matched, int count, float* soft)
{
    const auto best = [](float along, float across) {
        return std::max(psk8_long * along + psk8_short * std::abs(across),
                        psk8_short * along + psk8_long * std::abs(across));
    };
    for (int k = 0; k < count; ++k, soft += 3) {
        const float x = matched[k].real();
        const float y = matched[k].imag();
        soft[0] = best(x, y) - best(-x, y);
        soft[1] = best(y, x) - best(-y, x);
        soft[2] = (psk8_long - psk8_short) * (std::abs(x) - std::abs(y));
    }
}

} // namespace

tone_modulation::tone_modulation(const std::string& name, int tones)
    : d_kind(checked_choice<kind>("modulation",
                                  name,
                                  { { "bpsk", kind::bpsk },
                                    { "qpsk", kind::qpsk },
                                    { "8psk", kind::psk8 },
                                    { "dcm", kind::dcm } })),
      d_tones(tones)
{
}

int tone_modulation::bits_per_tone() const
{
    return d_kind == kind::bpsk ? 1 : d_kind == kind::psk8 ? 3 : 2;
}

void tone_modulation::map(const std::uint8_t* bits, tone* tones) const
{
    switch (d_kind) {
    case kind::bpsk:
        std::transform(bits, bits + d_tones, tones, level);
        break;
    case kind::qpsk:
        std::transform(
            bits,
            bits + 2 * d_tones,
            reinterpret_cast<float*>(tones),
            [unit = 1 / root2](std::uint8_t bit) { return unit * level(bit); });
        break;
    case kind::psk8:
        map_psk8(bits, d_tones, tones);
        break;
    case kind::dcm:
        map_dcm(bits, d_tones / 2, tones);
        break;
    }
}

void tone_modulation::demap(const tone* matched, const float* gains, float* soft) const
{
    const auto* parts = reinterpret_cast<const float*>(matched);
    switch (d_kind) {
    case kind::bpsk:
        std::transform(matched, matched + d_tones, soft, [](tone value) {
            return 2 * value.real();
        });
        break;
    case kind::qpsk:
        std::transform(parts, parts + 2 * d_tones, soft, [scale = root2](float part) {
            return scale * part;
        });
        break;
    case kind::psk8:
        demap_psk8(matched, d_tones, soft);
        break;
    case kind::dcm:
        demap_dcm(matched, gains, d_tones / 2, soft);
        break;
    }
}

} // namespace gr::uwbstc::kernel

// SPDX-License-Identifier: GPL-3.0-or-later
#include "tone_demapper.h"

#include "kernel/core/arguments.h"
#include "tone_vectors.h"

#include <algorithm>

namespace gr::uwbstc::kernel {
namespace {

Eigen::ArrayXf energy_per_tone(const received_block& block)
{
    Eigen::ArrayXf energy = Eigen::ArrayXf::Zero(block[0].rows());
    for (const auto& antenna : block) {
        energy += antenna.abs2().rowwise().sum();
    }
    return energy;
}

} // namespace

void match(const received_block& later,
           const received_block& earlier,
           float scale,
           tone_block& matched)
{
    matched.setZero();
    for (std::size_t q = 0; q < later.size(); ++q) {
        vectors::add_matches(later[q].data(),
                             earlier[q].data(),
                             static_cast<int>(matched.rows()),
                             scale,
                             matched.data());
    }
}

tone_demapper::tone_demapper(const tone_code& code, int rx_antennas)
    : coder({ checked_range("rx_antennas", rx_antennas, 1, max_rx_antennas),
              code.symbols,
              code.symbol_size() },
            { 1, code.bits(), sizeof(float) },
            remainder::drop),
      d_code(code), d_position(code),
      d_round(code.blocks.size(), received_block(rx_antennas, code.zeros())),
      d_references(code.bands, d_round[0]), d_gains(code.bands), d_matched(code.zeros())
{
}

void tone_demapper::set_csi(const shaped_array& csi)
{
    if (d_code.references > 0) {
        throw std::invalid_argument(
            "only 'ofdm' and 'stfc' with training = 0 take channel knowledge");
    }
    std::vector<std::size_t> shape{ d_references.size(),
                                    d_round[0].size(),
                                    static_cast<std::size_t>(d_matched.rows()),
                                    static_cast<std::size_t>(d_code.tx_antennas) };
    const std::vector flat{ shape[0] * shape[1] * shape[2] * shape[3] };
    if (d_code.bands == 1 && csi.shape != shape) {
        shape.erase(shape.begin());
    }
    if (csi.shape != shape && csi.shape != flat) {
        throw std::invalid_argument("csi must have shape " + shape_text(shape) +
                                    ", not " + shape_text(csi.shape));
    }
    if (!std::all_of(csi.values.begin(), csi.values.end(), [](const auto& value) {
            return is_usable(value.real()) && is_usable(value.imag());
        })) {
        throw std::invalid_argument("csi must hold no NaN, Inf or value beyond 1e12");
    }
    auto value = csi.values.begin();
    for (auto& band : d_references) {
        for (auto& antenna : band) {
            for (auto tone : antenna.rowwise()) {
                std::copy_n(value, d_code.tx_antennas, tone.begin());
                value += d_code.tx_antennas;
            }
        }
    }
    update_gains();
}

int tone_demapper::process(const void* const* in, void* const* out)
{
    read_round(in);
    if (d_position.at_reference()) {
        take_reference();
        return 0;
    }
    d_position.advance();
    auto* soft = static_cast<float*>(out[0]);
    if (!d_has_reference) {
        count(missing_csi);
        std::fill_n(soft, d_code.bits(), 0.0F);
        return d_code.bits();
    }
    // A differential reference is as noisy as the block, which halves the ratio.
    const float scale = (d_code.differential ? 1.0F : 2.0F) /
                        std::sqrt(static_cast<float>(d_code.tx_antennas));
    for (std::size_t i = 0; i < d_round.size(); ++i) {
        const auto& place = d_code.blocks[i];
        match(d_round[i], d_references[place.band], scale, d_matched);
        d_code.demap(d_matched, d_gains[place.band].data(), place, soft);
        if (d_code.differential) {
            d_references[place.band] = d_round[i];
        }
        d_latest_band = place.band;
    }
    return d_code.bits();
}

void tone_demapper::read_round(const void* const* in)
{
    const int floats = 2 * d_code.modulation.tones();
    for (std::size_t i = 0; i < d_round.size(); ++i) {
        for (std::size_t q = 0; q < d_round[i].size(); ++q) {
            for (int t = 0; t < d_code.tx_antennas; ++t) {
                read_samples(static_cast<const float*>(in[q]) +
                                 d_code.blocks[i].symbols[t] * floats,
                             floats,
                             reinterpret_cast<float*>(d_round[i][q].col(t).data()));
            }
        }
    }
}

// An identity block arrives as the channel itself, so the estimate is their mean.
void tone_demapper::take_reference()
{
    if (d_position.at_start()) {
        for (auto& band : d_references) {
            std::fill(band.begin(), band.end(), d_code.zeros());
        }
    }
    const float share = static_cast<float>(d_code.bands) /
                        static_cast<float>(d_code.references * d_round.size());
    for (std::size_t i = 0; i < d_round.size(); ++i) {
        for (std::size_t q = 0; q < d_round[i].size(); ++q) {
            d_references[d_code.blocks[i].band][q] += share * d_round[i][q];
        }
    }
    d_position.advance();
    update_gains();
}

void tone_demapper::update_gains()
{
    d_has_reference = true;
    for (int band = 0; band < d_code.bands && !d_code.differential; ++band) {
        d_gains[band] = energy_per_tone(d_references[band]) / d_code.tx_antennas;
    }
}

std::vector<std::complex<float>> tone_demapper::constellation() const
{
    Eigen::ArrayXf gain =
        energy_per_tone(d_references[d_latest_band]) *
        ((d_code.differential ? 1.0F : 2.0F) / static_cast<float>(d_code.tx_antennas));
    const auto half = gain.size() / 2;
    std::vector<std::complex<float>> points;
    for (int t = 0; t < d_code.tx_antennas; ++t) {
        for (Eigen::Index k = 0; k < gain.size(); ++k) {
            const bool multiplexed = d_code.modulation.is_dcm() && d_code.differential;
            const float divisor = gain[multiplexed ? k % half + t * half : k];
            points.push_back(divisor > 0 ? d_matched(k, t) / divisor : 0);
        }
    }
    return points;
}

} // namespace gr::uwbstc::kernel

// SPDX-License-Identifier: GPL-3.0-or-later
#include "coherent_decoder.h"

#include <cstring>
#include <stdexcept>

namespace gr::uwbstc::kernel {
namespace {

std::vector<std::size_t> sizes(std::initializer_list<int> values)
{
    return { values.begin(), values.end() };
}

} // namespace

coherent_decoder::coherent_decoder(const finger_layout& layout,
                                   const codeword_shape& shape,
                                   int alphabet,
                                   output_kind kind)
    : finger_decoder(layout, shape.slots(), shape.symbols, alphabet, kind),
      d_shape(shape),
      d_csi_format{ "csi",
                    "rx_antennas, fingers, tx_antennas",
                    sizes({ layout.rx_antennas, layout.fingers, shape.tx_antennas }),
                    shape.positions,
                    layout.is_complex },
      d_codeword(layout.per_slot(), shape.slots()), d_symbols(shape.symbols)
{
    if (kind == output_kind::scores) {
        throw std::invalid_argument("only differential PPM has the output 'scores'");
    }
}

void coherent_decoder::set_csi(shaped_array array)
{
    lag_array csi(std::move(array), d_csi_format);
    prepare(csi, d_noise);
    d_csi = std::move(csi);
}

void coherent_decoder::set_noise_correlation(const shaped_array& array)
{
    const lag_array correlation(array,
                                { "noise_correlation",
                                  "fingers, fingers",
                                  sizes({ layout().fingers, layout().fingers }),
                                  d_shape.positions,
                                  layout().is_complex });
    noise_model noise(
        std::in_place, correlation, layout(), d_shape.durations, d_shape.positions);
    if (d_csi) {
        prepare(*d_csi, noise);
    }
    d_noise = std::move(noise);
}

void coherent_decoder::prepare_again()
{
    if (d_csi) {
        prepare(*d_csi, d_noise);
    }
}

int coherent_decoder::process(const void* const* in, void* const* out)
{
    read_slots(in, d_codeword.data());
    if (!d_csi) {
        count(missing_csi);
        std::memset(out[0], 0, output().bytes());
    } else if (kind() == output_kind::symbols) {
        decide(d_codeword, static_cast<std::uint8_t*>(out[0]), nullptr);
    } else {
        decide(d_codeword, d_symbols.data(), costs_for(out[0]));
        finish_costs(out[0]);
    }
    return output().items;
}

Eigen::MatrixXf real_channel(const lag_array& csi,
                             const finger_layout& layout,
                             int tx_antennas,
                             int positions,
                             int durations)
{
    Eigen::MatrixXf channel(layout.per_slot(), tx_antennas);
    for (int p = 0; p < tx_antennas; ++p) {
        float* to = &channel(0, p);
        for (int finger = 0; finger < layout.rx_antennas * layout.fingers; ++finger) {
            const auto value = csi.at(finger, p, positions, durations);
            *to++ = value.real();
            if (layout.is_complex) {
                *to++ = value.imag();
            }
        }
    }
    return channel;
}

} // namespace gr::uwbstc::kernel

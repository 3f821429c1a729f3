// SPDX-License-Identifier: GPL-3.0-or-later
#include "bit_stages.h"

#include "kernel/fec/interleaver.h"
#include "kernel/fec/scrambler.h"
#include "kernel/fec/viterbi.h"

namespace gr::uwbstc::kernel {
namespace {

routing bit_order(const ofdm_format& format)
{
    const int bits = format.frame_coded_bits();
    if (format.mode.interleave) {
        return interleaving(format.coded_bits_per_symbol(),
                            ofdm_format::interleaved_symbols / format.copies_in_time(),
                            bits);
    }
    routing routes{ bits, {}, {} };
    for (int i = 0; i < bits; ++i) {
        routes.add(i);
    }
    return routes;
}

// Of a tone's bits, 0 and 1 are the signs of I and Q, and 2 says that |I| > |Q|.
routing spreading(const ofdm_format& format)
{
    const int tones = format.code.modulation.tones();
    const int width = format.code.modulation.bits_per_tone();
    routing routes{ format.coded_bits_per_symbol(), {}, {} };
    for (int copy = 0; copy < format.copies_in_time(); ++copy) {
        for (int tone = 0; tone < tones; ++tone) {
            const bool is_conjugate = format.row.spreads_frequency && tone >= tones / 2;
            const bool swaps_parts = !format.row.spreads_frequency && copy == 1;
            const int source = is_conjugate || swaps_parts ? tones - 1 - tone : tone;
            for (int bit = 0; bit < width; ++bit) {
                const bool is_sign = bit < 2;
                const int from = swaps_parts && is_sign && width > 1 ? 1 - bit : bit;
                const bool inverted = is_sign ? is_conjugate && bit == 1 : swaps_parts;
                routes.add(
                    source * width + from, inverted, inverted != (is_sign && copy == 1));
            }
        }
    }
    return routes;
}

} // namespace

std::unique_ptr<coder> make_scrambler(const ofdm_format& format, int seed)
{
    return make_frame_scrambler(format.frame_bits(), seed, true);
}

std::unique_ptr<coder> make_descrambler(const ofdm_format& format, int seed)
{
    return make_frame_scrambler(format.frame_bits(), seed, false);
}

std::unique_ptr<coder> make_interleaver(const ofdm_format& format)
{
    return make_router(bit_order(format));
}

std::unique_ptr<coder> make_deinterleaver(const ofdm_format& format)
{
    return make_collector(bit_order(format));
}

std::unique_ptr<coder> make_spreader(const ofdm_format& format)
{
    return make_router(spreading(format));
}

std::unique_ptr<coder> make_despreader(const ofdm_format& format)
{
    return make_collector(spreading(format));
}

pipeline make_bit_decoding(const ofdm_format& format, const std::string& decisions)
{
    pipeline stages;
    if (format.row.spreads_time || format.row.spreads_frequency) {
        stages.add(make_despreader(format));
    }
    stages.add(make_deinterleaver(format));
    stages.add(make_viterbi_decoder(format.fec, decisions));
    return stages;
}

} // namespace gr::uwbstc::kernel

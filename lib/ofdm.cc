// SPDX-License-Identifier: GPL-3.0-or-later
#include "codeword_stream.h"
#include "kernel/fec/viterbi.h"
#include "kernel/ofdm/bit_stages.h"
#include "kernel/ofdm/tone_demapper.h"
#include "kernel/ofdm/two_pass.h"
#include "pmt_array.h"

#include <gnuradio/uwbstc/convolutional.h>
#include <gnuradio/uwbstc/dstfc.h>
#include <gnuradio/uwbstc/ofdm.h>

#include <chrono>

namespace gr::uwbstc {
namespace {

using kernel::ofdm_format;

class ofdm_demapper_impl final : public ofdm_demapper, public codeword_stream
{
public:
    ofdm_demapper_impl(std::unique_ptr<kernel::tone_demapper> coder,
                       const std::string& burst_tag)
        : gr::block("ofdm_demapper",
                    signature_of(coder->input()),
                    signature_of(coder->output())),
          codeword_stream(std::move(coder), burst_tag)
    {
        message_port_register_out(d_port);
    }

    void set_csi(const std::vector<gr_complex>& values,
                 const std::vector<std::size_t>& shape) override
    {
        const std::lock_guard guard(d_coder_mutex);
        demapper().set_csi({ values, shape });
    }

private:
    using clock = std::chrono::steady_clock;

    kernel::tone_demapper& demapper()
    {
        return static_cast<kernel::tone_demapper&>(*d_coder);
    }

    void obey(const gr::tag_t& tag) override
    {
        if (tag.key == d_csi_key) {
            attempt(kernel::invalid_csi,
                    [&] { demapper().set_csi(array_from(tag.value)); });
        }
    }

    void end_codewords(int produced) override
    {
        if (produced > 0 && clock::now() >= d_next_message) {
            d_next_message = clock::now() + std::chrono::milliseconds(100);
            const auto points = demapper().constellation();
            message_port_pub(
                d_port,
                pmt::cons(pmt::make_dict(), pmt::init_c32vector(points.size(), points)));
        }
    }

    const pmt::pmt_t d_port = pmt::intern("constellation");
    const pmt::pmt_t d_csi_key = pmt::intern("csi");
    clock::time_point d_next_message;
};

} // namespace

dstfc_mapper::sptr dstfc_mapper::make(const std::string& modulation,
                                      int window,
                                      int tx_antennas,
                                      const std::string& burst_tag)
{
    const kernel::tone_code code(
        kernel::tone_modulation(modulation), window, tx_antennas);
    return make_block<dstfc_mapper>(
        "dstfc_mapper", kernel::make_tone_mapper(code), burst_tag);
}

dstfc_demapper::sptr dstfc_demapper::make(const std::string& modulation,
                                          int window,
                                          int rx_antennas,
                                          int tx_antennas,
                                          const std::string& burst_tag)
{
    const kernel::tone_code code(
        kernel::tone_modulation(modulation), window, tx_antennas);
    return make_block<dstfc_demapper>(
        "dstfc_demapper",
        std::make_unique<kernel::tone_demapper>(code, rx_antennas),
        burst_tag);
}

convolutional_encoder::sptr convolutional_encoder::make(const std::string& code_rate,
                                                        const std::string& burst_tag)
{
    return make_block<convolutional_encoder>(
        "convolutional_encoder",
        kernel::make_convolutional_encoder(kernel::convolutional_code(code_rate)),
        burst_tag);
}

viterbi_decoder::sptr viterbi_decoder::make(const std::string& code_rate,
                                            const std::string& decisions,
                                            const std::string& burst_tag)
{
    return make_block<viterbi_decoder>(
        "viterbi_decoder",
        kernel::make_viterbi_decoder(kernel::convolutional_code(code_rate), decisions),
        burst_tag);
}

ofdm_scrambler::sptr
ofdm_scrambler::make(const ofdm_mode& mode, int seed, const std::string& burst_tag)
{
    return make_block<ofdm_scrambler>(
        "ofdm_scrambler", kernel::make_scrambler(ofdm_format(mode), seed), burst_tag);
}

ofdm_descrambler::sptr
ofdm_descrambler::make(const ofdm_mode& mode, int seed, const std::string& burst_tag)
{
    return make_block<ofdm_descrambler>(
        "ofdm_descrambler", kernel::make_descrambler(ofdm_format(mode), seed), burst_tag);
}

ofdm_interleaver::sptr ofdm_interleaver::make(const ofdm_mode& mode,
                                              const std::string& burst_tag)
{
    return make_block<ofdm_interleaver>(
        "ofdm_interleaver", kernel::make_interleaver(ofdm_format(mode)), burst_tag);
}

ofdm_deinterleaver::sptr ofdm_deinterleaver::make(const ofdm_mode& mode,
                                                  const std::string& burst_tag)
{
    return make_block<ofdm_deinterleaver>(
        "ofdm_deinterleaver", kernel::make_deinterleaver(ofdm_format(mode)), burst_tag);
}

ofdm_spreader::sptr ofdm_spreader::make(const ofdm_mode& mode,
                                        const std::string& burst_tag)
{
    return make_block<ofdm_spreader>(
        "ofdm_spreader", kernel::make_spreader(ofdm_format(mode)), burst_tag);
}

ofdm_despreader::sptr ofdm_despreader::make(const ofdm_mode& mode,
                                            const std::string& burst_tag)
{
    return make_block<ofdm_despreader>(
        "ofdm_despreader", kernel::make_despreader(ofdm_format(mode)), burst_tag);
}

ofdm_mapper::sptr ofdm_mapper::make(const ofdm_mode& mode, const std::string& burst_tag)
{
    return make_block<ofdm_mapper>(
        "ofdm_mapper", kernel::make_tone_mapper(ofdm_format(mode).code), burst_tag);
}

ofdm_demapper::sptr
ofdm_demapper::make(const ofdm_mode& mode, int rx_antennas, const std::string& burst_tag)
{
    return gnuradio::make_block_sptr<ofdm_demapper_impl>(
        std::make_unique<kernel::tone_demapper>(ofdm_format(mode).code, rx_antennas),
        burst_tag);
}

ofdm_two_pass_decoder::sptr ofdm_two_pass_decoder::make(const ofdm_mode& mode,
                                                        int rx_antennas,
                                                        float memory,
                                                        const std::string& burst_tag)
{
    return make_block<ofdm_two_pass_decoder>(
        "ofdm_two_pass_decoder",
        kernel::make_two_pass_decoder(ofdm_format(mode), rx_antennas, memory),
        burst_tag);
}

} // namespace gr::uwbstc

// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/ppm/alamouti_ppm.h"

#include "coherent_stream.h"
#include "kernel/core/arguments.h"

#include <gnuradio/uwbstc/alamouti_ppm.h>

namespace gr::uwbstc {
namespace {

//! The name of the message ports, and the key of the tag.
const pmt::pmt_t& feedback_name()
{
    static const auto name = pmt::intern("feedback");
    return name;
}

int state_from(const pmt::pmt_t& value)
{
    if (!pmt::is_integer(value) || pmt::to_long(value) < 0 || pmt::to_long(value) > 5) {
        throw std::invalid_argument("feedback must be an integer from 0 to 5, not " +
                                    pmt::write_string(value));
    }
    return static_cast<int>(pmt::to_long(value));
}

class encoder_impl final : public alamouti_ppm_encoder, public codeword_stream
{
public:
    encoder_impl(std::unique_ptr<kernel::alamouti_encoder> coder,
                 const std::string& burst_tag)
        : gr::block("alamouti_ppm_encoder",
                    signature_of(coder->input()),
                    signature_of(coder->output())),
          codeword_stream(std::move(coder), burst_tag)
    {
        message_port_register_in(feedback_name());
        set_msg_handler(feedback_name(), [this](const pmt::pmt_t& message) {
            const std::lock_guard guard(d_coder_mutex);
            adopt(message);
        });
    }

private:
    kernel::alamouti_encoder& encoder()
    {
        return static_cast<kernel::alamouti_encoder&>(*d_coder);
    }

    // The kernel runs whole codewords, so this takes effect at the next one.
    void adopt(const pmt::pmt_t& state)
    {
        attempt(kernel::invalid_feedback, [&] {
            encoder().set_feedback(state_from(state));
            d_must_announce = true;
        });
    }

    void obey(const gr::tag_t& tag) override
    {
        if (tag.key == feedback_name()) {
            adopt(tag.value);
        }
    }

    void begin_codewords(std::uint64_t offset, bool begins_burst) override
    {
        const auto& code = encoder().code();
        if ((std::exchange(d_must_announce, false) || begins_burst) &&
            code.tx_antennas() == 3) {
            for (int port = 0; port < code.tx_antennas(); ++port) {
                add_item_tag(port,
                             offset,
                             feedback_name(),
                             pmt::from_long(code.feedback),
                             alias_pmt());
            }
        }
    }

    bool d_must_announce = false;
};

class decoder_impl final : public alamouti_ppm_decoder, public coherent_stream
{
public:
    decoder_impl(std::unique_ptr<kernel::alamouti_decoder> coder,
                 int feedback_bits,
                 const std::string& burst_tag)
        : gr::block("alamouti_ppm_decoder",
                    signature_of(coder->input()),
                    signature_of(coder->output())),
          coherent_stream(std::move(coder), burst_tag), d_feedback_bits(feedback_bits)
    {
        message_port_register_out(feedback_name());
    }

private:
    kernel::alamouti_decoder& alamouti()
    {
        return static_cast<kernel::alamouti_decoder&>(*d_coder);
    }

    void obey(const gr::tag_t& tag) override
    {
        coherent_stream::obey(tag);
        if (tag.key == feedback_name()) {
            d_hears_encoder = true;
            attempt(kernel::invalid_feedback,
                    [&] { alamouti().set_feedback(state_from(tag.value)); });
        }
    }

    void after_csi() override { d_must_publish = true; }

    // Saying it again at each burst makes up for a lost message.
    void begin_codewords(std::uint64_t /*offset*/, bool begins_burst) override
    {
        const auto& channel = alamouti().channel();
        d_must_publish = d_must_publish || begins_burst;
        if (!d_must_publish || d_feedback_bits == 0 || channel.size() == 0) {
            return;
        }
        if (d_hears_encoder) {
            d_must_publish = false;
            const int state = kernel::best_feedback(channel, d_feedback_bits);
            message_port_pub(feedback_name(), pmt::from_long(state));
        } else if (!std::exchange(d_has_warned, true)) {
            d_logger->warn(
                "no feedback tag has come from the encoder, so a change of "
                "state could not be followed; none is asked for until one does");
        }
    }

    int d_feedback_bits;
    bool d_must_publish = false;
    bool d_hears_encoder = false;
    bool d_has_warned = false;
};

} // namespace

alamouti_ppm_encoder::sptr alamouti_ppm_encoder::make(int positions,
                                                      int tx_antennas,
                                                      int feedback,
                                                      const std::string& burst_tag)
{
    const kernel::alamouti_ppm_code code(positions, tx_antennas, feedback);
    return gnuradio::make_block_sptr<encoder_impl>(
        std::make_unique<kernel::alamouti_encoder>(code), burst_tag);
}

alamouti_ppm_decoder::sptr alamouti_ppm_decoder::make(int positions,
                                                      int rx_antennas,
                                                      int fingers,
                                                      int tx_antennas,
                                                      int feedback,
                                                      const std::string& detector,
                                                      const std::string& sample_type,
                                                      int feedback_bits,
                                                      int max_nodes,
                                                      bool cancel_echoes,
                                                      const std::string& burst_tag,
                                                      bool soft)
{
    const kernel::alamouti_ppm_code code(positions, tx_antennas, feedback);
    if (kernel::checked_range("feedback_bits", feedback_bits, 0, 3) > 0 &&
        tx_antennas != 3) {
        throw std::invalid_argument("feedback_bits must be 0 with two antennas, not " +
                                    std::to_string(feedback_bits));
    }
    return gnuradio::make_block_sptr<decoder_impl>(
        std::make_unique<kernel::alamouti_decoder>(
            code,
            kernel::finger_layout(rx_antennas, fingers, sample_type),
            detector,
            kernel::search_options{ max_nodes, cancel_echoes },
            kernel::bits_or_symbols(soft)),
        feedback_bits,
        burst_tag);
}

} // namespace gr::uwbstc

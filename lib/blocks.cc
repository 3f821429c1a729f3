// SPDX-License-Identifier: GPL-3.0-or-later
#include "coherent_stream.h"
#include "kernel/ppm/diff_ppm.h"
#include "kernel/ppm/linear_ppm.h"

#include <gnuradio/uwbstc/diff_ppm.h>
#include <gnuradio/uwbstc/linear_ppm.h>

namespace gr::uwbstc {
namespace {

kernel::linear_ppm_code kernel_code(const dispersion_code& code)
{
    return { code.dispersion, code.shape, code.amplitudes };
}

class linear_ppm_decoder_impl final : public linear_ppm_decoder, public coherent_stream
{
public:
    linear_ppm_decoder_impl(std::unique_ptr<kernel::linear_decoder> coder,
                            const std::string& burst_tag)
        : gr::block("linear_ppm_decoder",
                    signature_of(coder->input()),
                    signature_of(coder->output())),
          coherent_stream(std::move(coder), burst_tag)
    {
    }

    std::uint64_t visited_nodes() const override
    {
        const std::lock_guard guard(d_coder_mutex);
        return static_cast<const kernel::linear_decoder&>(*d_coder).visited_nodes();
    }
};

} // namespace

diff_ppm_encoder::sptr diff_ppm_encoder::make(int tx_antennas,
                                              int positions,
                                              bool repetition,
                                              const std::string& burst_tag)
{
    return make_block<diff_ppm_encoder>(
        "diff_ppm_encoder",
        kernel::make_diff_ppm_encoder({ tx_antennas, positions, repetition }),
        burst_tag);
}

diff_ppm_decoder::sptr diff_ppm_decoder::make(int tx_antennas,
                                              int positions,
                                              int rx_antennas,
                                              int fingers,
                                              const std::string& detector,
                                              const std::string& sample_type,
                                              float memory,
                                              bool repetition,
                                              const std::string& burst_tag,
                                              bool soft)
{
    return make_block<diff_ppm_decoder>(
        "diff_ppm_decoder",
        kernel::make_diff_ppm_decoder({ tx_antennas, positions, repetition },
                                      { rx_antennas, fingers, sample_type },
                                      detector,
                                      memory,
                                      kernel::bits_or_symbols(soft)),
        burst_tag);
}

linear_ppm_encoder::sptr linear_ppm_encoder::make(const dispersion_code& code,
                                                  const std::string& burst_tag)
{
    return make_block<linear_ppm_encoder>(
        "linear_ppm_encoder",
        kernel::make_linear_ppm_encoder(kernel_code(code)),
        burst_tag);
}

linear_ppm_decoder::sptr linear_ppm_decoder::make(const dispersion_code& code,
                                                  int rx_antennas,
                                                  int fingers,
                                                  const std::string& sample_type,
                                                  int max_nodes,
                                                  bool cancel_echoes,
                                                  const std::string& burst_tag,
                                                  bool soft)
{
    return gnuradio::make_block_sptr<linear_ppm_decoder_impl>(
        std::make_unique<kernel::linear_decoder>(
            kernel_code(code),
            kernel::finger_layout(rx_antennas, fingers, sample_type),
            kernel::search_options{ max_nodes, cancel_echoes },
            kernel::bits_or_symbols(soft)),
        burst_tag);
}

} // namespace gr::uwbstc

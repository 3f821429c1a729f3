// SPDX-License-Identifier: GPL-3.0-or-later
#include "coherent_stream.h"
#include "kernel/alamouti_ppm.h"
#include "kernel/diff_ppm.h"
#include "kernel/dstfc.h"

#include <gnuradio/uwbstc/alamouti_ppm.h>
#include <gnuradio/uwbstc/diff_ppm.h>
#include <gnuradio/uwbstc/dstfc.h>

namespace gr::uwbstc {
namespace {

template <class Api>
class coherent_impl final : public Api, public coherent_stream
{
public:
    coherent_impl(const std::string& name,
                  std::unique_ptr<kernel::coherent_decoder> coder,
                  const std::string& burst_tag)
        : gr::block(name, signature_of(coder->input()), signature_of(coder->output())),
          coherent_stream(std::move(coder), burst_tag)
    {
    }
};

} // namespace

diff_ppm_encoder::sptr
diff_ppm_encoder::make(int tx_antennas, int positions, const std::string& burst_tag)
{
    return gnuradio::make_block_sptr<coder_impl<diff_ppm_encoder>>(
        "diff_ppm_encoder",
        kernel::make_diff_ppm_encoder({ tx_antennas, positions }),
        burst_tag);
}

diff_ppm_decoder::sptr diff_ppm_decoder::make(int tx_antennas,
                                              int positions,
                                              int rx_antennas,
                                              int fingers,
                                              const std::string& detector,
                                              const std::string& sample_type,
                                              float memory,
                                              const std::string& burst_tag)
{
    return gnuradio::make_block_sptr<coder_impl<diff_ppm_decoder>>(
        "diff_ppm_decoder",
        kernel::make_diff_ppm_decoder({ tx_antennas, positions },
                                      { rx_antennas, fingers, sample_type },
                                      detector,
                                      memory),
        burst_tag);
}

alamouti_ppm_encoder::sptr alamouti_ppm_encoder::make(int positions,
                                                      int tx_antennas,
                                                      int feedback,
                                                      const std::string& burst_tag)
{
    return gnuradio::make_block_sptr<coder_impl<alamouti_ppm_encoder>>(
        "alamouti_ppm_encoder",
        kernel::make_alamouti_ppm_encoder({ positions, tx_antennas, feedback }),
        burst_tag);
}

alamouti_ppm_decoder::sptr alamouti_ppm_decoder::make(int positions,
                                                      int rx_antennas,
                                                      int fingers,
                                                      int tx_antennas,
                                                      int feedback,
                                                      const std::string& detector,
                                                      const std::string& sample_type,
                                                      const std::string& burst_tag)
{
    return gnuradio::make_block_sptr<coherent_impl<alamouti_ppm_decoder>>(
        "alamouti_ppm_decoder",
        kernel::make_alamouti_ppm_decoder({ positions, tx_antennas, feedback },
                                          { rx_antennas, fingers, sample_type },
                                          detector),
        burst_tag);
}

dstfc_mapper::sptr dstfc_mapper::make(const std::string& modulation,
                                      int window,
                                      int tx_antennas,
                                      const std::string& burst_tag)
{
    return gnuradio::make_block_sptr<coder_impl<dstfc_mapper>>(
        "dstfc_mapper",
        kernel::make_dstfc_mapper({ modulation, window, tx_antennas }),
        burst_tag);
}

dstfc_demapper::sptr dstfc_demapper::make(const std::string& modulation,
                                          int window,
                                          int rx_antennas,
                                          int tx_antennas,
                                          const std::string& burst_tag)
{
    return gnuradio::make_block_sptr<coder_impl<dstfc_demapper>>(
        "dstfc_demapper",
        kernel::make_dstfc_demapper({ modulation, window, tx_antennas }, rx_antennas),
        burst_tag);
}

} // namespace gr::uwbstc

// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "codeword_stream.h"
#include "kernel/ppm/coherent_decoder.h"

namespace gr::uwbstc {

//! Hands a coherent decoder its channel knowledge, from the setters or from tags.
class coherent_stream : virtual public coherent_block, public codeword_stream
{
public:
    void set_csi(const std::vector<gr_complex>& values,
                 const std::vector<std::size_t>& shape) override;
    void set_noise_correlation(const std::vector<gr_complex>& values,
                               const std::vector<std::size_t>& shape) override;

protected:
    coherent_stream(std::unique_ptr<kernel::coherent_decoder> decoder,
                    const std::string& burst_tag);

    void obey(const gr::tag_t& tag) override;

    //! Called whenever the channel knowledge has changed.
    virtual void after_csi() {}

private:
    kernel::coherent_decoder& decoder()
    {
        return static_cast<kernel::coherent_decoder&>(*d_coder);
    }

    const pmt::pmt_t d_csi_key = pmt::intern("csi");
    const pmt::pmt_t d_noise_key = pmt::intern("noise_correlation");
};

} // namespace gr::uwbstc

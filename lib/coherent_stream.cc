// SPDX-License-Identifier: GPL-3.0-or-later
#include "coherent_stream.h"

#include "pmt_array.h"

namespace gr::uwbstc {

coherent_stream::coherent_stream(std::unique_ptr<kernel::coherent_decoder> decoder,
                                 const std::string& burst_tag)
    : codeword_stream(std::move(decoder), burst_tag)
{
}

void coherent_stream::set_csi(const std::vector<gr_complex>& values,
                              const std::vector<std::size_t>& shape)
{
    const std::lock_guard guard(d_coder_mutex);
    decoder().set_csi({ values, shape });
    after_csi();
}

void coherent_stream::set_noise_correlation(const std::vector<gr_complex>& values,
                                            const std::vector<std::size_t>& shape)
{
    const std::lock_guard guard(d_coder_mutex);
    decoder().set_noise_correlation({ values, shape });
}

void coherent_stream::obey(const gr::tag_t& tag)
{
    attempt(kernel::invalid_csi, [&] {
        if (tag.key == d_csi_key) {
            decoder().set_csi(array_from(tag.value));
            after_csi();
        } else if (tag.key == d_noise_key) {
            decoder().set_noise_correlation(array_from(tag.value));
        }
    });
}

} // namespace gr::uwbstc

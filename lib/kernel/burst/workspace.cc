// SPDX-License-Identifier: GPL-3.0-or-later
#include "workspace.h"

#include "ofdm_payload.h"

namespace gr::uwbstc::kernel {

sounding_finder& workspace::finder(int tx_antennas)
{
    if (d_finders.count(tx_antennas) == 0) {
        d_finders.emplace(tx_antennas,
                          sounding_finder(plan.soundings.leftCols(tx_antennas)));
    }
    return d_finders.at(tx_antennas);
}

payload_reader& workspace::header_reader(int format, int rx_antennas)
{
    auto& reader = d_header_readers[{ format, rx_antennas }];
    if (!reader) {
        reader =
            make_ofdm_reader(plan.headers[format].signal, rx_antennas, "two-pass", false);
    }
    return *reader;
}

} // namespace gr::uwbstc::kernel

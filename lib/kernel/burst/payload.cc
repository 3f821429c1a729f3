// SPDX-License-Identifier: GPL-3.0-or-later
#include "payload.h"

namespace gr::uwbstc::kernel {

std::unique_ptr<payload_reader> payload_link::lend(int rx_antennas)
{
    {
        const std::lock_guard lock(d_mutex);
        if (auto idle = d_idle.extract(rx_antennas)) {
            return std::move(idle.mapped());
        }
    }
    return d_factory(rx_antennas);
}

void payload_link::give_back(int rx_antennas, std::unique_ptr<payload_reader> reader)
{
    const std::lock_guard lock(d_mutex);
    d_idle.emplace(rx_antennas, std::move(reader));
}

} // namespace gr::uwbstc::kernel

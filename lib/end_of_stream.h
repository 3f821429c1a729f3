// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/block_detail.h>
#include <gnuradio/buffer.h>
#include <gnuradio/buffer_reader.h>

namespace gr::uwbstc {

/*!
 * Whether some input has no more than `left` items to come. The scheduler never says so:
 * it just stops the block, and whatever the block still holds is lost.
 */
inline bool input_has_ended(const gr::block& block, int left = 0)
{
    const auto detail = block.detail();
    for (int port = 0; port < detail->ninputs(); ++port) {
        const auto reader = detail->input(port);
        const gr::thread::scoped_lock guard(*reader->mutex());
        if (reader->done() && reader->items_available() <= left) {
            return true;
        }
    }
    return false;
}

} // namespace gr::uwbstc

// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/ofdm/ofdm_format.h"

#include <optional>
#include <string>

namespace gr::uwbstc::kernel {

constexpr int check_bytes = 4;

//! Where a field lies in a header, in bits from the highest of the first byte.
struct header_field {
    int offset;
    int width;
};

//! One kind of header: its signal, and the two fields that change from packet to packet.
struct header_format {
    ofdm_format signal;
    int bytes;         //!< without the check
    int payload_start; //!< from the start of the preamble
    header_field length;
    header_field sequence;
};

struct packet_header {
    //! Nothing, unless the fields are followed by their check.
    static std::optional<packet_header>
    parse(const std::string& data, const header_format& format, int number);

    //! Whether a payload is followed by the CRC-32 of these fields and of itself.
    bool checks(const std::string& payload) const;

    int format; //!< its number among the receiver's
    std::string fields;
    int length; //!< of the payload, without its check
    int sequence;
    //! The format's number in a byte, and the fields with those two as 0. It names the
    //! link.
    std::string kind;
};

} // namespace gr::uwbstc::kernel

// SPDX-License-Identifier: GPL-3.0-or-later
#include "header.h"

#include <boost/crc.hpp>

namespace gr::uwbstc::kernel {
namespace {

bool ends_with_check(const std::string& before, const std::string& data)
{
    boost::crc_32_type crc;
    crc.process_bytes(before.data(), before.size());
    crc.process_bytes(data.data(), data.size());
    constexpr std::uint32_t residue = 0x2144DF1C; // of any bytes and their own CRC-32
    return crc.checksum() == residue;
}

//! Reads a field, and clears it.
int take_field(std::string& fields, header_field field)
{
    int value = 0;
    for (int bit = field.offset; bit < field.offset + field.width; ++bit) {
        const int mask = 0x80 >> bit % 8;
        value = value << 1 | ((fields[bit / 8] & mask) != 0 ? 1 : 0);
        fields[bit / 8] = static_cast<char>(fields[bit / 8] & ~mask);
    }
    return value;
}

} // namespace

std::optional<packet_header>
packet_header::parse(const std::string& data, const header_format& format, int number)
{
    if (!ends_with_check({}, data)) {
        return {};
    }
    const auto fields = data.substr(0, format.bytes);
    auto rest = fields;
    const int length = take_field(rest, format.length);
    const int sequence = take_field(rest, format.sequence);
    return packet_header{
        number, fields, length, sequence, static_cast<char>(number) + rest
    };
}

bool packet_header::checks(const std::string& payload) const
{
    return ends_with_check(fields, payload);
}

} // namespace gr::uwbstc::kernel

// SPDX-License-Identifier: GPL-3.0-or-later
// The radios that the test radio can play, after their makers' manuals and drivers.
#pragma once

#include <SoapySDR/Types.hpp>

#include <array>
#include <map>
#include <string>
#include <vector>

//! One direction of a radio.
struct side {
    std::size_t channels;
    std::vector<std::string> antennas; //!< the default first
    SoapySDR::Range gain;
    std::int64_t queue; //!< the samples that the driver and the radio hold
};

enum trait : unsigned {
    has_clock = 1U << 0U,
    has_agc = 1U << 1U,           //!< it is on at first, and then the gain is ignored
    has_mixer = 1U << 2U,         //!< a digital one, which allows an LO offset
    needs_pps = 1U << 3U,         //!< it makes no pulse of its own
    drops_whole_burst = 1U << 4U, //!< when it is late; others drop one packet
    shares_converters = 1U << 5U, //!< a B210's limits on two channels, and its clock
    hides_overflows = 1U << 6U,
    ignores_lo_offset = 1U << 7U,
    half_duplex = 1U << 8U,
    hangs_on_early_stop = 1U << 9U,
};

struct model {
    std::array<side, 2> sides; //!< transmit, then receive
    SoapySDR::Range frequency;
    SoapySDR::Range rate;
    double master_clock; //!< rates are whole fractions of it; 0 means whole hertz
    std::int64_t packet; //!< the driver passes on only whole ones, or a burst's end
    unsigned traits;

    bool is(trait wanted) const { return (traits & wanted) != 0; }
};

inline const std::map<std::string, model>& models()
{
    constexpr std::int64_t mega = 1 << 20;
    const std::vector<std::string> usrp_tx{ "TX/RX" };
    const std::vector<std::string> usrp_rx{ "RX2", "TX/RX" };
    // clang-format off
    static const std::map<std::string, model> table{
        { "b210", { { { { 2, usrp_tx, { 0, 89.75, 0.25 }, 32640 },
                        { 2, usrp_rx, { 0, 76, 1 }, mega / 4 } } },
                    { 70e6, 6e9 }, { 2e5, 61.44e6 }, 0, 2040,
                    has_clock | has_mixer | shares_converters } },
        { "x310", { { { { 2, usrp_tx, { 0, 31.5, 0.5 }, 8 * mega },
                        { 2, usrp_rx, { 0, 37.5, 0.5 }, 6 * mega } } },
                    { 10e6, 6e9 }, { 2e5, 200e6 }, 200e6, 1996,
                    has_clock | has_mixer | drops_whole_burst } },
        { "n210", { { { { 1, usrp_tx, { 0, 31.5, 0.5 }, mega / 4 },
                        { 1, usrp_rx, { 0, 37.5, 0.5 }, 6 * mega } } },
                    { 10e6, 6e9 }, { 2e5, 50e6 }, 100e6, 363,
                    has_clock | has_mixer | needs_pps } },
        { "lime", { { { { 2, { "BAND1", "BAND2" }, { -12, 64, 1 }, 4 * mega },
                        { 2, { "LNAL", "LNAH", "LNAW" }, { -12, 61, 1 }, 4 * mega } } },
                    { 1e5, 3.8e9 }, { 1e5, 61.44e6 }, 0, 1020,
                    has_clock | has_mixer | hides_overflows | ignores_lo_offset } },
        { "bladerf", { { { { 2, { "TX" }, { -23.75, 66, 0.25 }, mega / 8 },
                           { 2, { "RX" }, { -15, 60, 1 }, mega / 8 } } },
                       { 70e6, 6e9 }, { 520834, 61.44e6 }, 0, 4096,
                       has_clock | has_agc } },
        { "pluto", { { { { 1, { "A" }, { 0, 89, 0.25 }, mega / 4 },
                         { 1, { "A_BALANCED" }, { 0, 73, 1 }, mega } } },
                     { 70e6, 6e9 }, { 2.6e5, 61.44e6 }, 0, 4096,
                     has_agc | hides_overflows } },
        { "hackrf", { { { { 1, { "TX/RX" }, { 0, 61, 1 }, 2 * mega },
                          { 1, { "TX/RX" }, { 0, 116, 1 }, 2 * mega } } },
                      { 1e6, 6e9 }, { 1e6, 20e6 }, 0, mega / 8, half_duplex } },
        { "rtlsdr", { { { { 0, {}, { 0, 0 }, 0 },
                          { 1, { "RX" }, { 0, 49.6, 0.1 }, 2 * mega } } },
                      { 24e6, 1.766e9 }, { 900001, 3.2e6 }, 0, mega / 8,
                      has_agc | hangs_on_early_stop } },
    };
    // clang-format on
    return table;
}

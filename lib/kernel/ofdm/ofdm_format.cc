// SPDX-License-Identifier: GPL-3.0-or-later
#include "ofdm_format.h"

#include "kernel/core/arguments.h"

#include <algorithm>
#include <limits>
#include <set>
#include <sstream>

namespace gr::uwbstc::kernel {
namespace {

constexpr std::array<rate_row, 8> rates{ {
    { 53.3, "qpsk", "1/3", true, true },
    { 80, "qpsk", "1/2", true, true },
    { 106.7, "qpsk", "1/3", false, true },
    { 160, "qpsk", "1/2", false, true },
    { 200, "qpsk", "5/8", false, true },
    { 320, "dcm", "1/2", false, false },
    { 400, "dcm", "5/8", false, false },
    { 480, "dcm", "3/4", false, false },
} };

constexpr std::array time_frequency_codes{ "2", "123", "132", "112233", "113322", "1",
                                           "2", "3",   "12",  "13",     "23" };
constexpr int most_training = 64;
constexpr double rate_tolerance = 0.05; // the rates are named to one decimal
constexpr int standard_fft_size = 128;

struct scheme_row {
    int tx_antennas;
    bool differential;
};

scheme_row scheme_of(const ofdm_mode& mode)
{
    return checked_choice<scheme_row>("scheme",
                                      mode.scheme,
                                      { { "dstfc", { 2, true } },
                                        { "diff-ofdm", { 1, true } },
                                        { "stfc", { 2, false } },
                                        { "ofdm", { 1, false } } });
}

rate_row rate_of(const ofdm_mode& mode)
{
    std::ostringstream message;
    message << "rate must be one of ";
    for (const auto& row : rates) {
        if (std::abs(row.rate - mode.rate) < rate_tolerance) {
            return row;
        }
        message << row.rate << ", ";
    }
    message << "not " << mode.rate;
    throw std::invalid_argument(message.str());
}

std::string modulation_of(const ofdm_mode& mode, const rate_row& row)
{
    const auto scheme = scheme_of(mode);
    // DCM's tones differ in amplitude, which one differential antenna cannot send.
    const bool can_send_dcm = scheme.tx_antennas == 2 || !scheme.differential;
    if (mode.modulation.empty()) {
        return can_send_dcm ? row.modulation : "qpsk";
    }
    if (mode.modulation == "dcm" && !can_send_dcm) {
        throw std::invalid_argument("scheme 'diff-ofdm' cannot send modulation 'dcm'; "
                                    "use 'bpsk', 'qpsk' or '8psk'");
    }
    if (mode.modulation == "dcm" && row.spreads_time) {
        throw std::invalid_argument(
            "modulation 'dcm' cannot be spread, so it needs rate 320, 400 or 480");
    }
    return mode.modulation;
}

std::vector<int> bands_of(const ofdm_mode& mode)
{
    const int last = time_frequency_codes.size() - 1;
    std::vector<int> bands;
    for (const char digit :
         std::string(time_frequency_codes[checked_range("tfc", mode.tfc, 0, last)])) {
        bands.push_back(digit - '0');
    }
    return bands;
}

std::vector<int> ranks(std::vector<int> values)
{
    const std::set<int> used(values.begin(), values.end());
    for (int& value : values) {
        value = static_cast<int>(std::distance(used.begin(), used.find(value)));
    }
    return values;
}

tone_code code_of(const ofdm_mode& mode,
                  const std::string& modulation,
                  const std::vector<int>& hops)
{
    const int size = mode.fft_size;
    if (size < 64 || size > 1024 || (size & (size - 1)) != 0) {
        throw std::invalid_argument("fft_size must be 64, 128, 256, 512 or 1024, not " +
                                    std::to_string(size));
    }
    if (mode.window < 0 || mode.window == 1) {
        throw std::invalid_argument("window must be 0 or at least 2, not " +
                                    std::to_string(mode.window));
    }
    checked_range("suffix", mode.suffix, 0, size);
    checked_range("training", mode.training, 0, most_training);
    const auto scheme = scheme_of(mode);
    return { tone_modulation(modulation, standard_data_tones * size / standard_fft_size),
             mode.window == 0 ? std::numeric_limits<int>::max() : mode.window,
             scheme.tx_antennas,
             hops,
             scheme.differential ? -1 : mode.training };
}

} // namespace

ofdm_format::ofdm_format(const ofdm_mode& settings)
    : mode(settings), row(rate_of(mode)), modulation(modulation_of(mode, row)),
      bands(bands_of(mode)), hops(ranks(bands)), fec(row.code_rate),
      code(code_of(mode, modulation, hops))
{
    while (frame_symbols % code.symbols != 0 ||
           frame_coded_bits() % fec.coded_bits(fec.period()) != 0) {
        frame_symbols += interleaved_symbols;
    }
}

} // namespace gr::uwbstc::kernel

// SPDX-License-Identifier: GPL-3.0-or-later
#include "packing.h"

#include "kernel/core/arguments.h"
#include "kernel/fec/viterbi.h"

#include <algorithm>
#include <limits>

namespace gr::uwbstc::kernel {
namespace {

constexpr std::uint64_t most_coded_values = 1024; // each is tried for every soft bit

//! The digits of a group and its bits: the most bits for each digit, with the fewest
//! digits.
std::pair<int, int> best_group(int alphabet, std::uint64_t most_values)
{
    const std::uint64_t base = checked_range("alphabet", alphabet, 2, max_alphabet);
    std::pair best(1, 0);
    std::uint64_t values = 1;
    for (int digits = 1; values <= most_values / base; ++digits) {
        values *= base;
        int bits = 0;
        while (values >> bits > 1) {
            ++bits;
        }
        if (bits * best.first > best.second * digits) {
            best = { digits, bits };
        }
    }
    return best;
}

std::vector<std::uint8_t> unpacked_bits(const std::string& data)
{
    std::vector<std::uint8_t> bits(8 * data.size());
    for (std::size_t i = 0; i < bits.size(); ++i) {
        bits[i] = static_cast<std::uint8_t>(data[i / 8]) >> (7 - i % 8) & 1;
    }
    return bits;
}

//! Bits are written in rows, as near square as they fit, and read in columns.
template <class Move>
void for_interleaved(int size, Move move)
{
    const int width = static_cast<int>(std::sqrt(size - 1)) + 1;
    for (int column = 0, sent = 0; column < width; ++column) {
        for (int coded = column; coded < size; coded += width) {
            move(coded, sent++);
        }
    }
}

template <class Item>
std::vector<std::uint8_t> whole_burst(coder& code, const std::vector<Item>& items)
{
    const auto count = static_cast<std::int64_t>(items.size());
    std::vector<std::uint8_t> output(
        code.most_output_items(count / code.input().items + 1));
    output.resize(code.run({ items.data() }, count, { output.data() }, true));
    return output;
}

} // namespace

std::string packed_bits(const std::uint8_t* bits, int length)
{
    std::string data(length, 0);
    for (auto& byte : data) {
        unsigned value = 0;
        for (int k = 0; k < 8; ++k) {
            value = value << 1 | *bits++;
        }
        byte = static_cast<char>(value);
    }
    return data;
}

symbol_packing::symbol_packing(int alphabet) : d_alphabet(alphabet)
{
    std::tie(d_digits, d_bits) =
        best_group(alphabet, std::numeric_limits<std::uint64_t>::max());
}

int symbol_packing::count(int length) const
{
    int last = 0;
    for (std::uint64_t values = 1; values >> (8 * length % d_bits) == 0;
         values *= d_alphabet) {
        ++last;
    }
    return 8 * length / d_bits * d_digits + last;
}

std::vector<std::uint8_t> symbol_packing::symbols(const std::string& data) const
{
    auto bits = unpacked_bits(data);
    const auto groups = (bits.size() + d_bits - 1) / d_bits;
    bits.resize(groups * d_bits);
    std::vector<std::uint8_t> digits(groups * d_digits);
    for (std::size_t group = 0; group < groups; ++group) {
        std::uint64_t value = 0;
        for (int k = 0; k < d_bits; ++k) {
            value |= std::uint64_t{ bits[group * d_bits + k] } << k;
        }
        for (int k = 0; k + 1 < d_digits; ++k, value /= d_alphabet) {
            digits[group * d_digits + k] = value % d_alphabet;
        }
        digits[(group + 1) * d_digits - 1] = value;
    }
    digits.resize(count(static_cast<int>(data.size())));
    return digits;
}

std::string symbol_packing::data(const std::uint8_t* symbols, int length) const
{
    const int total = count(length);
    std::vector<std::uint8_t> bits(8 * length + d_bits);
    for (int first = 0, bit = 0; first < total; first += d_digits) {
        std::uint64_t value = 0;
        for (int k = std::min(first + d_digits, total) - 1; k >= first; --k) {
            value = value * d_alphabet + symbols[k];
        }
        for (int k = 0; k < d_bits; ++k) {
            bits[bit++] = value >> k & 1;
        }
    }
    return packed_bits(bits.data(), length);
}

symbol_coding::symbol_coding(int alphabet, const std::string& code_rate)
    : d_code(code_rate), d_alphabet(alphabet)
{
    std::tie(d_digits, d_bits) = best_group(alphabet, most_coded_values);
    d_table.resize(d_digits << d_bits);
    for (int value = 0; value < 1 << d_bits; ++value) {
        for (int k = d_digits - 1, rest = value; k >= 0; --k, rest /= alphabet) {
            d_table[value * d_digits + k] = rest % alphabet;
        }
    }
}

int symbol_coding::coded_bits(int length) const
{
    return d_code.coded_bits(8 * length + convolutional_code::tail_bits);
}

int symbol_coding::count(int length) const
{
    return (coded_bits(length) + d_bits - 1) / d_bits * d_digits;
}

double symbol_coding::bits_per_symbol() const
{
    return static_cast<double>(d_bits * d_code.period()) /
           (d_digits * d_code.coded_bits(d_code.period()));
}

std::vector<std::uint8_t> symbol_coding::symbols(const std::string& data) const
{
    const auto coded =
        whole_burst(*make_convolutional_encoder(d_code), unpacked_bits(data));
    std::vector<std::uint8_t> digits(count(static_cast<int>(data.size())));
    const auto groups = digits.size() / d_digits;
    std::vector<std::uint8_t> bits(groups * d_bits);
    for_interleaved(static_cast<int>(coded.size()),
                    [&](int from, int to) { bits[to] = coded[from]; });
    for (std::size_t group = 0; group < groups; ++group) {
        int value = 0;
        for (int k = 0; k < d_bits; ++k) {
            value = value << 1 | bits[group * d_bits + k];
        }
        std::copy_n(&d_table[value * d_digits], d_digits, &digits[group * d_digits]);
    }
    return digits;
}

std::unique_ptr<coder> symbol_coding::make_decoder() const
{
    return make_viterbi_decoder(d_code, "soft");
}

std::string symbol_coding::data(const float* costs, int length, coder& decoder) const
{
    const auto sent = soft_bits(costs, count(length));
    std::vector<float> soft(coded_bits(length));
    for_interleaved(coded_bits(length), [&](int to, int from) { soft[to] = sent[from]; });
    return packed_bits(whole_burst(decoder, soft).data(), length);
}

std::vector<float> symbol_coding::soft_bits(const float* costs, int symbols) const
{
    std::vector<float> soft(symbols / d_digits * d_bits), totals(1 << d_bits);
    for (auto bit = soft.begin(); bit != soft.end(); costs += d_digits * d_alphabet) {
        for (std::size_t value = 0; value < totals.size(); ++value) {
            float total = 0;
            for (int k = 0; k < d_digits; ++k) {
                total += costs[k * d_alphabet + d_table[value * d_digits + k]];
            }
            totals[value] = total;
        }
        // Once a bit is known, only the lesser of the two values that differ in it
        // matters.
        for (auto half = totals.size() / 2; half > 0; half /= 2) {
            float zero = totals[0], one = totals[half];
            for (std::size_t i = 0; i < half; ++i) {
                zero = std::min(zero, totals[i]);
                one = std::min(one, totals[half + i]);
                totals[i] = std::min(totals[i], totals[half + i]);
            }
            *bit++ = zero - one;
        }
    }
    return soft;
}

} // namespace gr::uwbstc::kernel

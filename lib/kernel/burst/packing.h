// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/fec/convolutional.h"

#include <string>

namespace gr::uwbstc::kernel {

//! Bytes as symbols of any alphabet. Groups of up to 63 bits become the digits of one
//! number, the lowest first.
class symbol_packing
{
public:
    explicit symbol_packing(int alphabet);

    //! The symbols that this many bytes take.
    int count(int length) const;

    std::vector<std::uint8_t> symbols(const std::string& data) const;

    //! From count(length) symbols.
    std::string data(const std::uint8_t* symbols, int length) const;

private:
    unsigned d_alphabet;
    int d_digits = 1;
    int d_bits = 0;
};

/*!
 * Bytes as convolutionally coded, interleaved symbols of any alphabet. A group of coded
 * bits becomes the digits of one number, the highest first. For an alphabet that is a
 * power of two, a group is one symbol.
 */
class symbol_coding
{
public:
    symbol_coding(int alphabet, const std::string& code_rate);

    int count(int length) const;
    //! Of the payload.
    double bits_per_symbol() const;

    std::vector<std::uint8_t> symbols(const std::string& data) const;

    //! What data() needs. It serves one thread.
    std::unique_ptr<coder> make_decoder() const;

    //! `costs` has a row for each of count(length) symbols, which is least at its
    //! likeliest value.
    std::string data(const float* costs, int length, coder& decoder) const;

    //! Max-log: the least cost with a 0 in the bit's place, less the least with a 1.
    std::vector<float> soft_bits(const float* costs, int symbols) const;

private:
    int coded_bits(int length) const;

    convolutional_code d_code;
    int d_alphabet;
    int d_digits = 1;
    int d_bits = 0;
    std::vector<std::uint8_t> d_table; // a row of symbols for each value of a group
};

//! The first `length` bytes of bits, each byte's highest first.
std::string packed_bits(const std::uint8_t* bits, int length);

} // namespace gr::uwbstc::kernel

// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <algorithm>
#include <string>

namespace gr::uwbstc::kernel {

//! What a PPM decoder writes for each symbol.
enum class output_kind {
    symbols, //!< its likeliest value, as a byte
    costs,   //!< for each value, the squared distance beyond that of the likeliest
    bits,    //!< the soft bits of those costs
    scores,  //!< differential `tracking` only: the costs of the block's absolute shift
};

output_kind output_named(const std::string& name);

inline output_kind bits_or_symbols(bool is_soft)
{
    return is_soft ? output_kind::bits : output_kind::symbols;
}

//! Sums of costs up to this size stay finite in float32.
constexpr double largest_cost = 1e30;

//! The limit that `reach` symbol energies set on costs. The reach may be infinite.
inline double cost_limit(double reach, double energy)
{
    const double limit = reach * energy;
    return limit < largest_cost ? limit : largest_cost;
}

//! A cost from 0 to the limit, whatever rounding or overflow has made of it.
inline float clipped_cost(double cost, double limit = largest_cost)
{
    return static_cast<float>(std::max(0.0, cost < limit ? cost : limit));
}

//! The bits that it takes to write any value of the alphabet.
int bits_of_alphabet(int alphabet);

/*!
 * Max-log soft bits of each symbol, the most significant first: the least cost of a value
 * with that bit 0, less the least with it 1. They stay in the Viterbi decoder's range.
 */
void soft_bits(const float* costs, int symbols, int alphabet, float* bits);

} // namespace gr::uwbstc::kernel

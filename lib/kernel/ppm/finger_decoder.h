// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/core/coder.h"
#include "soft_output.h"

#include <Eigen/Core>
#include <string>

namespace gr::uwbstc::kernel {

//! The Rake outputs of one slot. A complex finger counts as two real ones.
struct finger_layout {
    finger_layout(int antennas, int count, const std::string& sample_type);

    int rx_antennas;
    int fingers;
    bool is_complex;

    int parts() const { return is_complex ? 2 : 1; }
    int per_antenna() const { return parts() * fingers; }
    int per_slot() const { return rx_antennas * per_antenna(); }
};

//! A decoder from fingers to symbols, or to their costs or soft bits.
class finger_decoder : public coder
{
protected:
    finger_decoder(const finger_layout& layout,
                   int slots,
                   int symbols,
                   int alphabet,
                   output_kind kind);

    const finger_layout& layout() const { return d_layout; }
    output_kind kind() const { return d_kind; }

    //! Writes a column for each slot, with the fingers of all antennas.
    void read_slots(const void* const* in, float* to, int codewords = 1);

    //! Where a codeword's costs go, a row per symbol, on their way to the output `out`.
    float* costs_for(void* out)
    {
        return d_kind == output_kind::bits ? d_costs.data() : static_cast<float*>(out);
    }

    //! Completes the output once those costs are written.
    void finish_costs(void* out) const;

    //! The slot of each column, for the most codewords that are read at once. At first
    //! it holds one codeword, in time order.
    std::vector<int> d_order;

private:
    finger_layout d_layout;
    int d_symbols;
    int d_alphabet;
    output_kind d_kind;
    std::vector<float> d_costs;
};

//! The first index of the largest value.
template <class Vector>
int argmax(const Vector& values)
{
    int best = 0;
    auto largest = values[0];
    for (int i = 1; i < values.size(); ++i) {
        // Without a branch, which could not be predicted.
        best = std::max(best, i & -static_cast<int>(values[i] > largest));
        largest = std::max(largest, values[i]);
    }
    return best;
}

} // namespace gr::uwbstc::kernel

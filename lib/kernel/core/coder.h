// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "faults.h"
#include "vectors.h"

#include <cstddef>
#include <cstdint>
#include <vector>

namespace gr::uwbstc::kernel {

//! One side of a coder: parallel streams that each hold `items` items per codeword.
struct port_layout {
    int ports;
    int items;
    int item_size;

    int bytes() const { return items * item_size; }
};

//! What becomes of a codeword that the end of a burst leaves incomplete.
enum class remainder { pad, drop, finish };

/*!
 * An encoder or a decoder that works one codeword at a time. The blocks and the NumPy
 * functions drive every code through this interface.
 */
class coder
{
public:
    virtual ~coder() = default;

    const port_layout& input() const { return d_input; }
    const port_layout& output() const { return d_output; }
    remainder on_remainder() const { return d_remainder; }

    //! A differential encoder may put its reference block before a codeword.
    virtual std::int64_t most_output_items(std::int64_t codewords) const
    {
        return 2 * codewords * d_output.items;
    }

    //! The output items that are still owed for earlier codewords.
    virtual int backlog() const { return 0; }

    //! Forget the past: the next codeword begins a burst.
    virtual void restart() {}

    /*!
     * Read one codeword from each input port. Returns the items written per output
     * port: none for a received reference block, otherwise the codeword's come last.
     */
    virtual int process(const void* const* in, void* const* out) = 0;

    //! As process() on each of several codewords, and quicker in some coders. It moves
    //! the pointers on.
    virtual std::int64_t process_many(std::vector<const void*>& in,
                                      std::int64_t codewords,
                                      std::vector<void*>& out);

    //! Under remainder::finish: read a burst's last items, if any, and write all the
    //! rest.
    virtual int finish(const void* const* /*in*/, int /*items*/, void* const* /*out*/)
    {
        return 0;
    }

    //! Every whole codeword of the input. Returns the items written per output port.
    std::int64_t run(std::vector<const void*> in,
                     std::int64_t items,
                     std::vector<void*> out,
                     bool ends_burst);

    const fault_counts& faults() const { return d_faults; }
    void count(fault kind, std::uint64_t times = 1) { d_faults[kind] += times; }

protected:
    coder(port_layout input, port_layout output, remainder policy)
        : d_input(input), d_output(output), d_remainder(policy)
    {
    }

    //! Moves the ports' pointers past so many codewords of input and items of output.
    void move_on(std::vector<const void*>& in,
                 int codewords,
                 std::vector<void*>& out,
                 int produced) const;

    int read_symbol(std::uint8_t symbol, int alphabet)
    {
        if (symbol < alphabet) {
            return symbol;
        }
        count(invalid_symbol);
        return 0;
    }

    void read_bits(const void* from, int size, std::uint8_t* to);

    void read_samples(const float* from, int size, float* to)
    {
        d_faults[invalid_sample] += vectors::copy_usable(from, size, to);
    }

private:
    port_layout d_input;
    port_layout d_output;
    remainder d_remainder;
    fault_counts d_faults{};
};

} // namespace gr::uwbstc::kernel

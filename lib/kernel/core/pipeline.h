// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "coder.h"

#include <memory>
#include <vector>

namespace gr::uwbstc::kernel {

//! Coders of one port each, in a row, with a queue of bytes between each two.
class pipeline
{
public:
    void add(std::unique_ptr<coder> stage);

    void push(const void* data, std::size_t bytes);

    //! Ends the burst in every stage. None may be left inside a codeword that it needs.
    void finish();

    //! Also empties the output.
    void restart();

    //! What has come out so far. The caller erases what it has used.
    std::vector<std::uint8_t>& output() { return d_queues.back(); }

private:
    void run(bool is_last);

    std::vector<std::unique_ptr<coder>> d_stages;
    std::vector<std::vector<std::uint8_t>> d_queues{ 1 };
};

} // namespace gr::uwbstc::kernel

// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/core/coder.h"

#include <gnuradio/io_signature.h>
#include <gnuradio/uwbstc/coder_block.h>

#include <memory>
#include <mutex>
#include <vector>

namespace gr::uwbstc {

inline gr::io_signature::sptr signature_of(const kernel::port_layout& side)
{
    return gr::io_signature::make(side.ports, side.ports, side.item_size);
}

/*!
 * Runs a kernel under the scheduler: buffering, bursts, tags and fault reports.
 *
 * Incomplete input and surplus output are held here, not in the scheduler's buffers, so
 * a codeword of any size passes through buffers of any size.
 */
class codeword_stream : virtual public coder_block
{
public:
    std::map<std::string, std::uint64_t> faults() const override;

    bool start() override;
    void forecast(int noutput_items, gr_vector_int& ninput_items_required) override;
    int general_work(int noutput_items,
                     gr_vector_int& ninput_items,
                     gr_vector_const_void_star& input_items,
                     gr_vector_void_star& output_items) override;

protected:
    codeword_stream(std::unique_ptr<kernel::coder> coder, const std::string& burst_tag);

    //! Sees each tag just before the first codeword that starts at or after it.
    virtual void obey(const gr::tag_t& /*tag*/) {}

    //! Called after those tags, for one codeword or several with no tag among them.
    //! Their output will begin at `offset`.
    virtual void begin_codewords(std::uint64_t /*offset*/, bool /*begins_burst*/) {}

    virtual void end_codewords(int /*produced*/) {}

    //! Runs a command from a tag or a message. If it throws, that is a fault.
    template <class Command>
    void attempt(kernel::fault kind, Command command)
    {
        try {
            command();
        } catch (const std::exception& error) {
            d_coder->count(kind);
            report(kind, error.what());
        }
    }

    const std::unique_ptr<kernel::coder> d_coder;
    mutable std::mutex d_coder_mutex;

private:
    //! Logs a kind of fault the first time only.
    void report(kernel::fault kind, const std::string& detail = "");

    //! The scheduler's output buffers, and how far this call has filled them.
    struct output_window {
        gr_vector_void_star& ports;
        int size;
        int written = 0;

        int room() const { return size - written; }
    };

    void collect_tags(int items);
    void read(const gr_vector_const_void_star& in, int items, output_window& out);
    void end_burst(output_window& out);
    void restart();
    void run_staged(output_window& out, int items);
    void run(output_window& out, int items);
    int run_untagged(output_window& out, int items);
    void aim_at(const output_window& out);
    void place_tags(std::uint64_t start, int lead, std::uint64_t last);
    void carry_tags();
    void drain(output_window& out);
    bool has_pending() const { return d_pending_begin < d_pending_end; }

    const pmt::pmt_t d_burst_key;
    std::vector<std::vector<char>> d_staged;
    std::vector<std::vector<char>> d_pending;
    int d_staged_items = 0;
    int d_pending_begin = 0;
    int d_pending_end = 0;
    bool d_in_burst = false;
    bool d_first_codeword = true;

    std::vector<const void*> d_sources;
    std::vector<void*> d_targets;
    std::vector<gr::tag_t> d_input_tags;    // offsets count from this call's first item
    std::vector<gr::tag_t> d_codeword_tags; // offsets count from the codeword's
    std::vector<gr::tag_t> d_carried_tags;  // from codewords that gave no output
    std::array<bool, kernel::fault_kinds> d_reported{};
};

//! The block with public interface `Api` that runs a kernel and needs nothing more.
template <class Api>
class coder_impl final : public Api, public codeword_stream
{
public:
    coder_impl(const std::string& name,
               std::unique_ptr<kernel::coder> coder,
               const std::string& burst_tag)
        : gr::block(name, signature_of(coder->input()), signature_of(coder->output())),
          codeword_stream(std::move(coder), burst_tag)
    {
    }
};

template <class Api>
typename Api::sptr make_block(const std::string& name,
                              std::unique_ptr<kernel::coder> coder,
                              const std::string& burst_tag)
{
    return gnuradio::make_block_sptr<coder_impl<Api>>(name, std::move(coder), burst_tag);
}

} // namespace gr::uwbstc

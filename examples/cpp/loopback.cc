// SPDX-License-Identifier: GPL-3.0-or-later
// Differential PPM from C++. Each transmit antenna feeds one receive antenna's only
// finger.
#include <gnuradio/blocks/vector_sink.h>
#include <gnuradio/blocks/vector_source.h>
#include <gnuradio/top_block.h>
#include <gnuradio/uwbstc/diff_ppm.h>

#include <iostream>

int main()
{
    const std::vector<std::uint8_t> symbols{ 1, 3, 6, 5 };
    const auto encoder = gr::uwbstc::diff_ppm_encoder::make(2, 4);
    const auto decoder = gr::uwbstc::diff_ppm_decoder::make(2, 4, 2, 1);
    const auto sink = gr::blocks::vector_sink_b::make();

    const auto graph = gr::make_top_block("loopback");
    graph->connect(gr::blocks::vector_source_b::make(symbols), 0, encoder, 0);
    graph->connect(encoder, 0, decoder, 0);
    graph->connect(encoder, 1, decoder, 1);
    graph->connect(decoder, 0, sink, 0);
    graph->run();

    const bool arrived = sink->data() == symbols;
    std::cout << (arrived ? "The symbols arrived.\n" : "The symbols differ.\n");
    return arrived ? 0 : 1;
}

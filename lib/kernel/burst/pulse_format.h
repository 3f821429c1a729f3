// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/ppm/coherent_decoder.h"
#include "kernel/ppm/pulse_rake.h"
#include "packing.h"
#include "payload.h"

namespace gr::uwbstc::kernel {

//! What every PPM payload has: whitened bytes, as the symbols of a code, in frames of
//! pulses.
struct pulse_format {
    static constexpr int chip = 2; //!< samples
    static constexpr int batch_samples =
        1 << 15; //!< about so many are read with one channel estimate
    //! The search for a codeword ends after so many nodes.
    static constexpr int most_nodes = 20'000;
    //! For soft bits it ends sooner, and looks only this many symbol energies beyond the
    //! best.
    static constexpr int soft_nodes = 2000;
    static constexpr double soft_reach = 3;

    //! Symbols of 0, which let the tracking detector build its reference.
    int lead_in() const { return is_coherent ? 0 : 8; }

    //! With a differential code's reference block.
    int codewords(int length) const;

    std::vector<std::uint8_t> symbols(const std::string& data) const;

    //! It is its own inverse.
    std::string whitened(std::string data) const;

    codeword_shape shape;
    int alphabet;
    bool is_coherent;
    float peak; //!< of the code's slots, and so of the pilots
    symbol_packing packing;
    std::optional<symbol_coding> coding; //!< in the packing's place
    std::string whitening;

    int spacing;             //!< samples per slot
    int slots;               //!< in a symbol duration
    std::vector<int> starts; //!< the slot of position 0, in each repetition
    pulse_rake::pulse_bank pulses;
};

//! A payload's decisions, which gather batch by batch: symbols, or if it is coded, their
//! costs.
class pulse_decisions
{
public:
    explicit pulse_decisions(const pulse_format& format);

    void start(int length);

    //! Where those of this many more symbols go. The costs are null unless it is coded.
    std::pair<std::uint8_t*, float*> room_for(int symbols);

    std::string data();

    //! For `tracking`, whose costs are those of shifts. Each later attempt believes the
    //! one before.
    std::string tracked_data(int attempt);
    static constexpr int tracking_attempts = 3;

private:
    std::string decoded(const std::vector<float>& costs);

    const pulse_format& d_format;
    std::unique_ptr<coder> d_viterbi;
    int d_length = 0;
    std::vector<std::uint8_t> d_symbols;
    std::vector<float> d_costs;
};

//! The mean of a Rake's pilots over their peak, as (Q, L, P). A spike must not make it
//! unusable.
shaped_array pilot_channel(const pulse_rake& rake, const pulse_format& format);

//! Adds a batch to a signal whose second dimension is time.
void extend(std::vector<std::vector<sample>>& rows, const std::vector<sample>& batch);
shaped_array joined(const std::vector<std::vector<sample>>& rows);

} // namespace gr::uwbstc::kernel

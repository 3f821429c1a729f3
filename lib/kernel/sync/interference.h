// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/core/transform.h"

#include <vector>

namespace gr::uwbstc::kernel {

//! A narrowband signal that is not ours.
struct steady_tone {
    double frequency; //!< in radians per sample
    float share;      //!< of the power without DC
};

//! A peak that is too low to tell from our own signal's spectrum. Both are powers per
//! sample.
struct suspected_tone {
    steady_tone tone;
    float peak; //!< that of white noise which would have its height
    float floor;
};

//! Finds the peaks of a spectrum that stand far above the bins on both their sides.
class tone_finder
{
public:
    static constexpr std::size_t most_tones = 12;

    //! \param size of the FFT: a power of two, from 256
    explicit tone_finder(int size);

    int size() const { return d_transform.size(); }

    //! Those of one spectrum of size() samples, the strongest first. DC is no tone.
    std::vector<steady_tone> peaks(const sample* samples, float least_share = 0);

    //! The same, and then those of what cancelling them leaves, as close tones make one
    //! peak.
    std::vector<steady_tone> find(const sample* samples);

    //! What else the latest spectrum had.
    const std::vector<suspected_tone>& suspects() const { return d_suspects; }

private:
    float power(int bin) const { return d_power[bin & (size() - 1)]; }
    bool stands_out(int bin, int direction) const;

    transform d_transform;
    std::vector<sample> d_window;
    std::vector<float> d_power;
    std::vector<float> d_group_sums;
    std::vector<suspected_tone> d_suspects;
};

//! Those that are there too while our own signal is silent.
std::vector<steady_tone> confirmed_tones(const std::vector<suspected_tone>& suspects,
                                         const sample* silence,
                                         int count);

//! Without those that only widen the notch of an earlier one.
std::vector<double> distinct_frequencies(const std::vector<steady_tone>& tones);

//! The samples on each side of one that tell the tones' amplitudes there.
constexpr int tone_reach = 1024;

/*!
 * Subtracts each tone, with the amplitude and phase that it has around each sample. That
 * is a notch about 1 / 1500 of the sample rate wide, and wider near the ends.
 */
void cancel_tones(const std::vector<steady_tone>& tones, int count, sample* samples);

} // namespace gr::uwbstc::kernel

// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/ppm/pulse_rake.h"
#include "kernel/sync/acquisition.h"

namespace gr::uwbstc::kernel {

//! Indices, the strongest first, on the grid of this step that concentrates the power
//! most.
std::vector<int> strongest_on_grid(const Eigen::VectorXd& power, int step, int count);

/*!
 * Delays in samples, a chip of two samples apart, from the power at each half sample.
 *
 * Those under `threshold` would add more noise than signal, and are left out.
 */
std::vector<double>
place_fingers(const Eigen::VectorXd& power, double threshold, int fingers);

//! Chooses a packet's fingers among so many chips, from the preamble's estimate of the
//! channel.
class finger_placer
{
public:
    finger_placer(const pulse_rake::pulse_bank& pulses, int chips);

    //! The first delay, and the fingers' from there. Each is `deviations` over the noise.
    std::pair<int, std::vector<double>>
    place(const acquisition& burst, int fingers, double deviations) const;

private:
    Eigen::MatrixXf d_collected; // (d, n): what a finger at d / 2 collects from path n
};

} // namespace gr::uwbstc::kernel

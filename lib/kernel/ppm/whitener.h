// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "finger_decoder.h"
#include "lag_array.h"

#include <Eigen/Core>

namespace gr::uwbstc::kernel {

/*!
 * The inverse of a codeword's noise covariance C. Antennas have independent noise.
 *
 * For finger l of slot (t, m) and finger l' of slot (t', m'), C has the entry
 * correlation[l][l'][m - m'][t - t'].
 */
class whitener
{
public:
    //! Throws std::invalid_argument unless the correlation gives a valid covariance.
    whitener(const lag_array& correlation,
             const finger_layout& layout,
             int durations,
             int positions);

    //! Multiplies columns that run over (slot, antenna, real finger) by the inverse.
    void apply(Eigen::MatrixXd& columns) const;

private:
    finger_layout d_layout;
    Eigen::MatrixXd d_factor; // lower Cholesky factor, over (slot, real finger)
};

} // namespace gr::uwbstc::kernel

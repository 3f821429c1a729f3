// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/core/shaped_array.h"

namespace gr::uwbstc::kernel {

/*!
 * A matrix for each lag in position and in symbol duration: channel knowledge, or a
 * noise correlation. Its shape is the matrix's, then optionally 2M-1, then 2D+1.
 */
class lag_array
{
public:
    struct format {
        std::string name;
        std::string axes;
        std::vector<std::size_t>
            shape; //!< without the lags; the last axis is the columns
        int positions;
        bool is_complex;
    };

    //! Throws std::invalid_argument if the array does not have the format.
    lag_array(shaped_array array, const format& expected);

    int position_reach() const { return d_position_lags / 2; }
    int duration_reach() const { return d_duration_lags / 2; }
    bool has_lags() const { return d_position_lags * d_duration_lags > 1; }

    //! What a slot collects from the slot that is so many positions and durations
    //! earlier.
    std::complex<float>
    at(int row, int column, int positions = 0, int durations = 0) const
    {
        if (std::abs(positions) > position_reach() ||
            std::abs(durations) > duration_reach()) {
            return 0;
        }
        return *find(row, column, positions, durations);
    }

    //! The same for lags within reach. The next row's value is row_step() further on.
    const std::complex<float>*
    find(int row, int column, int positions, int durations) const
    {
        const auto entry = static_cast<std::size_t>(row) * d_columns + column;
        return &d_values[(entry * d_position_lags + position_reach() + positions) *
                             d_duration_lags +
                         duration_reach() + durations];
    }

    std::ptrdiff_t row_step() const
    {
        return std::ptrdiff_t{ d_columns } * d_position_lags * d_duration_lags;
    }

private:
    std::vector<std::complex<float>> d_values;
    int d_columns;
    int d_position_lags = 1;
    int d_duration_lags = 1;
};

} // namespace gr::uwbstc::kernel

// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "constellation.h"

#include <Eigen/Core>
#include <cstdint>
#include <vector>

namespace gr::uwbstc::kernel {

/*!
 * The costs x'Gx - 2 z'x of all the codewords of a small code, from a table of x'Gx.
 *
 * The first half of the symbols choose a row, and the rest a column. As z'x is a row's
 * share plus a column's, the least cost in each row and each column takes one pass.
 */
class codeword_table
{
public:
    static bool suits(int symbols, const constellation& points);

    codeword_table(int symbols, const constellation& points);

    void prepare(const Eigen::MatrixXd& gram);

    //! As sphere_decoder::solve_costs, with costs clipped at `limit`.
    void solve(const Eigen::VectorXd& matched,
               double limit,
               std::uint8_t* symbols,
               float* costs);

private:
    //! Some of the symbols, and every choice of their values.
    struct half {
        half(int first_symbol, int count, const constellation& points);

        struct pulse {
            int entry; //!< of x
            int value; //!< of its symbol
            double amplitude;
        };

        int first;
        int symbols;
        int choices;
        std::vector<pulse> pulses; //!< by choice, then symbol
        Eigen::MatrixXd energies;  //!< x'Gx: a row per choice, padded for the vectors
        Eigen::VectorXd shares;    //!< -2 z'x
        Eigen::VectorXd least;     //!< over the other half's choices

        const pulse* pulses_of(int choice) const { return &pulses[choice * symbols]; }
        void find_shares(const Eigen::VectorXd& matched);
        void find_least(const half& other);
    };

    void
    write(const half& part, int best, double limit, std::uint8_t* symbols, float* costs);

    int d_alphabet;
    half d_rows;
    half d_columns;
    std::vector<double> d_least_by_value;
};

} // namespace gr::uwbstc::kernel

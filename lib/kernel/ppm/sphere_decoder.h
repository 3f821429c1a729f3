// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "constellation.h"

#include <Eigen/Core>
#include <cstdint>
#include <vector>

namespace gr::uwbstc::kernel {

/*!
 * Minimises x'Gx - 2 z'x, where x stacks one constellation point per symbol.
 *
 * G may be singular: alpha I is added to it, and alpha (largest amplitude^2 -
 * amplitude^2) to each symbol's cost. That changes every x's cost by the same amount.
 *
 * With R'R = G + alpha I, the cost is |Rx - target|^2 and a constant. R is triangular, so
 * the search fixes one symbol at each level, depth first and the cheapest first (Schnorr
 * and Euchner). It leaves a branch that costs as much as the best codeword so far.
 */
class sphere_decoder
{
public:
    sphere_decoder(int symbols, const constellation& points, int max_nodes);

    //! Orders the symbols and factorises G.
    void prepare(const Eigen::MatrixXd& gram);

    //! Returns false if the search was cut short, with the best symbols so far.
    bool solve(const Eigen::VectorXd& matched, std::uint8_t* symbols);

    std::uint64_t visited_nodes() const { return d_visited; }

private:
    bool is_separable(const Eigen::MatrixXd& gram) const;
    double ridge_for(const Eigen::MatrixXd& gram) const;
    void order_symbols(const Eigen::MatrixXd& gram);
    void solve_separately(const Eigen::VectorXd& matched, std::uint8_t* symbols);
    void score_children(int level, double cost);
    bool descend(int level, double cost);

    int d_symbols;
    constellation d_points;
    int d_max_nodes;
    std::uint64_t d_visited = 0;

    bool d_separable = true;
    Eigen::VectorXd d_energies; // of each dimension; in a search, within its own level
    double d_ridge = 0;
    std::vector<int> d_order;  // the symbol at each level; the last is searched first
    std::vector<int> d_places; // the same for each dimension
    Eigen::MatrixXd d_upper;   // R, with R'R = G + alpha I in that order
    Eigen::MatrixXd d_lower;   // R'
    std::vector<double> d_reciprocals; // of its diagonal

    std::vector<double> d_amplitudes; // of each point
    std::vector<int> d_columns;
    Eigen::MatrixXd d_residuals; // the target, less the symbols above each level
    Eigen::MatrixXd d_costs;     // of the children not yet visited, a column per level
    std::vector<int> d_path;
    std::vector<int> d_best_path;
    double d_best_cost = 0;
    std::uint64_t d_last_node = 0;
};

} // namespace gr::uwbstc::kernel

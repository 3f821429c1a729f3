// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "codeword_table.h"
#include "constellation.h"

#include <Eigen/Core>
#include <cstdint>
#include <optional>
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
 *
 * The order of the symbols changes only the search's length. V-BLAST's is best, but takes
 * longer to find than a typical search. So a new G is first tried with the strongest
 * symbols first, and gets that order only for a long search or a second codeword.
 *
 * For soft output a second search keeps the least cost of each value of each symbol, and
 * leaves a branch that can lower none of them (Studer and Boelcskei's single tree
 * search). Small codes use a codeword_table instead.
 */
class sphere_decoder
{
public:
    sphere_decoder(int symbols, const constellation& points, int max_nodes);

    void prepare(const Eigen::MatrixXd& gram);

    //! Returns false if the search was cut short, with the best symbols so far.
    bool solve(const Eigen::VectorXd& matched, std::uint8_t* symbols);

    /*!
     * Also gives costs[k * alphabet + v]: the least cost of a codeword whose symbol k is
     * v, less the least of all. They are clipped at `reach` times the mean of G's
     * diagonal, which shortens the search; `reach` may be infinite.
     *
     * A search that is cut short gives the least over the codewords that it saw, which
     * include all that differ from the best in one symbol.
     */
    bool solve_costs(const Eigen::VectorXd& matched,
                     double reach,
                     std::uint8_t* symbols,
                     float* costs);

    std::uint64_t visited_nodes() const { return d_visited; }

private:
    bool is_separable(const Eigen::MatrixXd& gram) const;
    double ridge_for_search() const;
    void order_by_energy();
    void order_by_error();
    void solve_separately(const Eigen::VectorXd& matched, std::uint8_t* symbols);
    void factorise();
    bool search(const Eigen::VectorXd& matched, int max_nodes, std::uint8_t* symbols);
    bool search_in_best_order(const Eigen::VectorXd& matched,
                              std::uint8_t* symbols,
                              int spent_nodes = 0);
    //! A `known_size` other than 0 is the symbols' dimensions, and unrolls their loops.
    template <int known_size = 0>
    void score_children(int level, double cost);
    void subtract_child(int level, int child)
    {
        const int first = level * d_points.dimensions;
        const double amplitude = d_amplitudes[child];
        const double* column = &d_upper(0, first + d_columns[child]);
        const double* residual = &d_residuals(0, level);
        double* next = &d_residuals(0, level - 1);
        for (int i = 0; i < first; i += 4) { // the columns are padded
            Eigen::Vector4d::Map(next + i) = Eigen::Vector4d::Map(residual + i) -
                                             amplitude * Eigen::Vector4d::Map(column + i);
        }
    }
    template <int known_size>
    bool descend(int level, double cost);

    void
    weigh_separately(const Eigen::VectorXd& matched, std::uint8_t* symbols, float* costs);
    bool
    search_costs(const Eigen::VectorXd& matched, std::uint8_t* symbols, float* costs);
    void note_neighbours(const Eigen::VectorXd& matched, const std::uint8_t* symbols);
    void note_codeword(double cost);
    double highest_elsewhere(int level) const;
    bool explore(int level, double cost);

    int d_symbols;
    constellation d_points;
    int d_max_nodes;
    std::uint64_t d_visited = 0;

    bool d_separable = true;
    Eigen::VectorXd d_energies; // of each dimension; in a search, within its own level
    bool d_is_new = false;      // G has had no search yet
    bool d_has_best_order = false;
    double d_ridge = 0;
    std::vector<int> d_order;      // the symbol at each level; the last is searched first
    std::vector<int> d_levels;     // of each symbol
    std::vector<int> d_places;     // the same for each dimension
    Eigen::MatrixXd d_upper;       // R, with R'R = G + alpha I in that order; padded
    Eigen::MatrixXd d_lower;       // R', over its diagonal; padded
    Eigen::VectorXd d_reciprocals; // of that diagonal
    Eigen::MatrixXf d_errors;      // room for ordering the symbols

    std::vector<double> d_amplitudes; // of each point
    std::vector<int> d_columns;
    Eigen::MatrixXd d_residuals; // the target, less the symbols above each level
    Eigen::MatrixXd d_costs;     // of the children not yet visited, a column per level
    std::vector<int> d_path;
    std::vector<int> d_best_path;
    double d_best_cost = 0;
    std::uint64_t d_last_node = 0;

    Eigen::MatrixXd d_gram;
    double d_mean_energy = 0;
    double d_limit = 0; // of the costs
    bool d_suits_table = codeword_table::suits(d_symbols, d_points);
    std::optional<codeword_table> d_table; // made when costs are first asked for
    bool d_is_tabulated = false;           // for this G
    Eigen::VectorXd d_unexplained;         // z - Gx
    Eigen::MatrixXd d_least;               // for each value so far, a column per level
    Eigen::VectorXd d_worst;               // the highest in each column
};

} // namespace gr::uwbstc::kernel

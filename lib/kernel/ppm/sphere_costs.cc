// SPDX-License-Identifier: GPL-3.0-or-later
// The sphere decoder's soft output.
#include "soft_output.h"
#include "sphere_decoder.h"

#include <limits>

namespace gr::uwbstc::kernel {

bool sphere_decoder::solve_costs(const Eigen::VectorXd& matched,
                                 double reach,
                                 std::uint8_t* symbols,
                                 float* costs)
{
    d_limit = cost_limit(reach, d_mean_energy);
    if (d_separable) {
        weigh_separately(matched, symbols, costs);
        return true;
    }
    if (!d_suits_table) {
        return search_costs(matched, symbols, costs);
    }
    if (!d_table) {
        d_table.emplace(d_symbols, d_points);
    }
    if (!d_is_tabulated) {
        d_table->prepare(d_gram);
        d_is_tabulated = true;
    }
    d_table->solve(matched, d_limit, symbols, costs);
    return true;
}

void sphere_decoder::weigh_separately(const Eigen::VectorXd& matched,
                                      std::uint8_t* symbols,
                                      float* costs)
{
    solve_separately(matched, symbols);
    for (int k = 0; k < d_symbols; ++k) {
        const auto cost_of = [&](int value) {
            const int i = k * d_points.dimensions + d_columns[value];
            const double a = d_amplitudes[value];
            return a * (a * d_energies[i] - 2 * matched[i]);
        };
        const double least = cost_of(symbols[k]);
        for (int value = 0; value < d_points.size(); ++value) {
            *costs++ = clipped_cost(cost_of(value) - least, d_limit);
        }
    }
}

// The best codeword comes first, so that a cap spoils the costs before the decisions.
bool sphere_decoder::search_costs(const Eigen::VectorXd& matched,
                                  std::uint8_t* symbols,
                                  float* costs)
{
    bool is_complete = search_in_best_order(matched, symbols);
    note_neighbours(matched, symbols);
    is_complete = is_complete && explore(d_symbols - 1, 0);
    for (int level = 0; level < d_symbols; ++level) {
        const int k = d_order[level];
        symbols[k] = static_cast<std::uint8_t>(d_best_path[level]);
        for (int value = 0; value < d_points.size(); ++value) {
            costs[k * d_points.size() + value] =
                clipped_cost(d_least(value, level) - d_best_cost, d_limit);
        }
    }
    return is_complete;
}

// The codewords that differ from the best in one symbol give every value a first cost.
void sphere_decoder::note_neighbours(const Eigen::VectorXd& matched,
                                     const std::uint8_t* symbols)
{
    d_unexplained = matched;
    for (int k = 0; k < d_symbols; ++k) {
        d_unexplained -=
            d_amplitudes[symbols[k]] * d_gram.col(d_points.entry(k, symbols[k]));
    }
    d_least.setConstant(d_points.size(), d_symbols, d_best_cost + d_limit);
    d_worst.setConstant(d_symbols, d_best_cost + d_limit);
    d_path = d_best_path;
    const double centre = d_best_cost;
    for (int level = 0; level < d_symbols; ++level) {
        const int first = d_order[level] * d_points.dimensions;
        const int own = d_path[level];
        const int i = first + d_columns[own];
        const double a = d_amplitudes[own];
        for (int value = 0; value < d_points.size(); ++value) {
            const int j = first + d_columns[value];
            const double b = d_amplitudes[value];
            const double energy =
                a * a * d_gram(i, i) - 2 * a * b * d_gram(i, j) + b * b * d_gram(j, j);
            const double overlap = b * d_unexplained[j] - a * d_unexplained[i];
            d_path[level] = value;
            note_codeword(centre + (value == own ? 0 : energy - 2 * overlap));
        }
        d_path[level] = own;
    }
}

void sphere_decoder::note_codeword(double cost)
{
    for (int level = 0; level < d_symbols; ++level) {
        if (double& least = d_least(d_path[level], level); cost < least) {
            least = cost;
            d_worst[level] = d_least.col(level).maxCoeff();
        }
    }
    if (cost < d_best_cost) {
        d_best_cost = cost;
        d_best_path = d_path;
    }
}

// The highest cost that a codeword on the path above this level could lower, among the
// values of the other levels.
double sphere_decoder::highest_elsewhere(int level) const
{
    double highest = 0;
    for (int other = 0; other < level; ++other) {
        highest = std::max(highest, d_worst[other]);
    }
    for (int other = level + 1; other < d_symbols; ++other) {
        highest = std::max(highest, d_least(d_path[other], other));
    }
    return highest;
}

bool sphere_decoder::explore(int level, double cost)
{
    score_children(level, cost);
    auto children = d_costs.col(level);
    if (level == 0) {
        note_codeword(children.minCoeff(d_path.data()));
        d_least.col(0) = d_least.col(0).cwiseMin(children);
        d_worst[0] = d_least.col(0).maxCoeff();
        return true;
    }
    for (double elsewhere = highest_elsewhere(level);;) {
        int child = 0;
        const double child_cost = children.minCoeff(&child);
        if (!(child_cost <
              std::min(d_best_cost + d_limit, std::max(elsewhere, d_worst[level])))) {
            return true;
        }
        children[child] = std::numeric_limits<double>::infinity();
        if (child_cost >= std::max(elsewhere, d_least(child, level))) {
            continue;
        }
        if (d_visited == d_last_node) {
            return false;
        }
        ++d_visited;
        d_path[level] = child;
        subtract_child(level, child);
        if (!explore(level - 1, child_cost)) {
            return false;
        }
        elsewhere = highest_elsewhere(level);
    }
}

} // namespace gr::uwbstc::kernel

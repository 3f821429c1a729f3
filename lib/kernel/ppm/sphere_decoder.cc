// SPDX-License-Identifier: GPL-3.0-or-later
#include "sphere_decoder.h"

#include "kernel/core/arguments.h"
#include "kernel/core/pick.h"
#include "small_matrices.h"

#include <limits>
#include <numeric>
#include <utility>

namespace gr::uwbstc::kernel {
namespace {

constexpr double infinity = std::numeric_limits<double>::infinity();

// Symbols are decided one by one if their coupling is under this share of the largest
// energy, which is no more than rounding.
constexpr double least_coupling = 1e-12;
// The energy over the noise's variance at which about one symbol in a thousand is wrong.
constexpr double typical_snr = 25;
// Of the ridge. No pivot is under the ridge itself, unless rounding has put it there.
constexpr double least_pivot = 1e-6;

// Nodes per symbol, after which a search has cost about as much as the best order does.
constexpr int hasty_nodes = 4;
// They count towards the cap, so it must be this many times more.
constexpr int least_cap_ratio = 100;

// Eigen's own routines allocate, and are slow to start at these sizes.
double dot(const double* one, const double* other, Eigen::Index size)
{
    return std::inner_product(one + 1, one + size, other + 1, *one * *other);
}

} // namespace

sphere_decoder::sphere_decoder(int symbols, const constellation& points, int max_nodes)
    : d_symbols(symbols), d_points(points),
      d_max_nodes(
          checked_range("max_nodes", max_nodes, 1, std::numeric_limits<int>::max())),
      d_order(symbols), d_levels(symbols), d_places(symbols * points.dimensions),
      d_reciprocals(d_places.size()), d_amplitudes(points.size()),
      d_columns(points.size()),
      d_residuals(Eigen::MatrixXd::Zero(vectors::padded_size(symbols * points.dimensions),
                                        symbols)),
      d_costs(points.size(), symbols), d_path(symbols), d_best_path(symbols)
{
    for (int symbol = 0; symbol < points.size(); ++symbol) {
        d_amplitudes[symbol] = points.amplitude(symbol);
        d_columns[symbol] = points.entry(0, symbol);
    }
}

bool sphere_decoder::is_separable(const Eigen::MatrixXd& gram) const
{
    const int size = d_points.dimensions;
    const double negligible = least_coupling * d_energies.maxCoeff();
    for (int k = 1; k < d_symbols; ++k) {
        if (gram.block(0, k * size, k * size, size).cwiseAbs().maxCoeff() > negligible) {
            return false;
        }
    }
    return true;
}

// Any alpha > 0 is exact. The quickest is the noise variance over a dimension's mean
// square, but the noise is not known.
double sphere_decoder::ridge_for_search() const
{
    const double noise_variance = d_mean_energy / typical_snr;
    const double mean_square =
        std::max(1.0, (d_points.amplitudes * d_points.amplitudes - 1.0) / 3);
    return noise_variance * d_points.dimensions / mean_square;
}

// Counting, unlike sorting, has no branches to mispredict.
void sphere_decoder::order_by_energy()
{
    const int size = d_points.dimensions;
    for (int k = 0; k < d_symbols; ++k) {
        const double energy = d_energies[k * size]; // its first dimension stands for all
        int level = 0;
        for (int other = 0; other < k; ++other) {
            const int is_stronger = d_energies[other * size] <= energy ? 1 : 0;
            level += is_stronger;
            d_levels[other] += 1 - is_stronger;
        }
        d_levels[k] = level;
    }
    for (int k = 0; k < d_symbols; ++k) {
        d_order[d_levels[k]] = k;
    }
}

// Any order is exact, so single precision will do.
void sphere_decoder::order_by_error()
{
    const int size = d_points.dimensions;
    const int rows = d_symbols * size;
    const double scale = 1 / (d_mean_energy + d_ridge);
    d_errors.setZero(vectors::padded_size(rows), rows + 1);
    for (int j = 0; j < rows; ++j) {
        std::transform(&d_gram(0, j),
                       &d_gram(0, j) + rows,
                       &d_errors(0, j),
                       [&](double value) { return static_cast<float>(scale * value); });
        d_errors(j, j) = static_cast<float>(scale * (d_gram(j, j) + d_ridge));
    }
    vectors::order_by_error(d_errors.data(), d_symbols, size, d_order.data());
}

void sphere_decoder::factorise()
{
    const int size = d_points.dimensions;
    const int rows = d_symbols * size;
    for (int level = 0; level < d_symbols; ++level) {
        for (int i = 0; i < size; ++i) {
            d_places[level * size + i] = d_order[level] * size + i;
        }
    }
    if (d_lower.size() == 0) {
        d_lower.setZero(vectors::padded_size(rows), rows);
        d_upper = d_lower;
    }
    for (int j = 0; j < rows; ++j) {
        const double* from = &d_gram(0, d_places[j]);
        pick(from, &d_places[j], rows - j, &d_lower(j, j));
        d_lower(j, j) += d_ridge;
    }
    vectors::factorise(d_lower.data(), rows, least_pivot * d_ridge, d_reciprocals.data());
    d_reciprocals = d_reciprocals.cwiseSqrt();
    for (int i = 0; i < rows; ++i) {
        const double root = d_upper(i, i) = d_reciprocals[i];
        for (int j = i + 1; j < rows; ++j) {
            d_upper(i, j) = root * d_lower(j, i);
        }
    }
    d_reciprocals = d_reciprocals.cwiseInverse();
    for (int first = 0; first < rows; first += size) {
        for (int j = first; j < first + size; ++j) {
            d_energies[j] = dot(&d_upper(first, j), &d_upper(first, j), j - first + 1);
        }
    }
}

void sphere_decoder::prepare(const Eigen::MatrixXd& gram)
{
    d_energies = gram.diagonal();
    d_mean_energy = d_energies.mean();
    d_separable = is_separable(gram);
    if (d_separable) {
        return;
    }
    d_gram = gram;
    d_is_tabulated = false;
    d_ridge = ridge_for_search();
    d_is_new = true;
    d_has_best_order = false;
}

// The papers' symbol-by-symbol rules, with the energy term that overlap makes necessary.
void sphere_decoder::solve_separately(const Eigen::VectorXd& matched,
                                      std::uint8_t* symbols)
{
    for (int k = 0; k < d_symbols; ++k) {
        double least = infinity;
        for (int symbol = 0; symbol < d_points.size(); ++symbol) {
            const int i = d_points.entry(k, symbol);
            const double a = d_points.amplitude(symbol);
            if (const double cost = a * (a * d_energies[i] - 2 * matched[i]);
                cost < least) {
                least = cost;
                symbols[k] = static_cast<std::uint8_t>(symbol);
            }
        }
    }
}

bool sphere_decoder::solve(const Eigen::VectorXd& matched, std::uint8_t* symbols)
{
    if (d_separable) {
        solve_separately(matched, symbols);
        return true;
    }
    const int budget = hasty_nodes * d_symbols;
    if (!std::exchange(d_is_new, false) || least_cap_ratio * budget > d_max_nodes) {
        return search_in_best_order(matched, symbols);
    }
    order_by_energy();
    factorise();
    return search(matched, budget, symbols) ||
           search_in_best_order(matched, symbols, budget);
}

bool sphere_decoder::search_in_best_order(const Eigen::VectorXd& matched,
                                          std::uint8_t* symbols,
                                          int spent_nodes)
{
    d_is_new = false;
    if (!std::exchange(d_has_best_order, true)) {
        order_by_error();
        factorise();
    }
    // Whatever the cap, it reaches one codeword.
    return search(matched, std::max(d_max_nodes - spent_nodes, d_symbols), symbols);
}

bool sphere_decoder::search(const Eigen::VectorXd& matched,
                            int max_nodes,
                            std::uint8_t* symbols)
{
    // Forward substitution for R' target = z, after which the cost is |Rx - target|^2.
    const int rows = static_cast<int>(d_places.size());
    double* target = &d_residuals(0, d_symbols - 1);
    pick(matched.data(), d_places.data(), rows, target);
    vectors::substitute(d_lower.data(), rows, target);
    Eigen::ArrayXd::Map(target, rows) *= d_reciprocals.array();
    d_best_cost = infinity;
    d_last_node = d_visited + max_nodes;
    const bool is_complete = d_points.dimensions == 1 ? descend<1>(d_symbols - 1, 0)
                                                      : descend<0>(d_symbols - 1, 0);
    for (int level = 0; level < d_symbols; ++level) {
        symbols[d_order[level]] = static_cast<std::uint8_t>(d_best_path[level]);
    }
    return is_complete;
}

template <int known_size>
void sphere_decoder::score_children(int level, double cost)
{
    const int size = known_size > 0 ? known_size : d_points.dimensions;
    const int first = level * size;
    const double* residual = &d_residuals(first, level);
    const double largest = d_amplitudes[d_points.amplitudes - 1];
    const double common =
        cost + dot(residual, residual, size) + d_ridge * largest * largest;
    double* costs = &d_costs(0, level);
    for (int d = 0; d < size; ++d) {
        const double overlap = dot(&d_upper(first, first + d), residual, d + 1);
        const double energy = d_energies[first + d] - d_ridge;
        for (int j = 0; j < d_points.amplitudes; ++j) {
            const double a = d_amplitudes[j];
            *costs++ = common + a * (a * energy - 2 * overlap);
        }
    }
}

template void sphere_decoder::score_children<0>(int level, double cost);

template <int known_size>
bool sphere_decoder::descend(int level, double cost)
{
    score_children<known_size>(level, cost);
    double* costs = &d_costs(0, level);
    for (;;) {
        int child = 0;
        double child_cost = costs[0];
        for (int other = 1; other < d_costs.rows(); ++other) {
            child = costs[other] < child_cost ? other : child;
            child_cost = std::min(child_cost, costs[other]);
        }
        d_path[level] = child;
        if (!(child_cost < d_best_cost)) {
            return true;
        }
        if (d_visited == d_last_node) {
            return false;
        }
        ++d_visited;
        if (level == 0) {
            d_best_cost = child_cost;
            d_best_path = d_path;
            return true;
        }
        costs[child] = infinity;
        subtract_child(level, child);
        if (!descend<known_size>(level - 1, child_cost)) {
            return false;
        }
    }
}

} // namespace gr::uwbstc::kernel

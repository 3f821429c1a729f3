// SPDX-License-Identifier: GPL-3.0-or-later
#include "sphere_decoder.h"

#include "finger_vectors.h"
#include "kernel/core/arguments.h"

#include <limits>
#include <numeric>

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

// Eigen's own routines allocate, and are slow to start at these sizes.
double dot(const double* one, const double* other, Eigen::Index size)
{
    return std::inner_product(one, one + size, other, 0.0);
}

} // namespace

sphere_decoder::sphere_decoder(int symbols, const constellation& points, int max_nodes)
    : d_symbols(symbols), d_points(points),
      d_max_nodes(
          checked_range("max_nodes", max_nodes, 1, std::numeric_limits<int>::max())),
      d_order(symbols), d_places(symbols * points.dimensions),
      d_reciprocals(d_places.size()), d_amplitudes(points.size()),
      d_columns(points.size()), d_residuals(symbols * points.dimensions, symbols),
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
    const double negligible = least_coupling * gram.diagonal().maxCoeff();
    for (int k = 1; k < d_symbols; ++k) {
        if (gram.block(0, k * size, k * size, size).cwiseAbs().maxCoeff() > negligible) {
            return false;
        }
    }
    return true;
}

// Any alpha > 0 is exact. The quickest is the noise variance over a dimension's mean
// square, but the noise is not known.
double sphere_decoder::ridge_for(const Eigen::MatrixXd& gram) const
{
    const double noise_variance = gram.diagonal().mean() / typical_snr;
    const double mean_square = std::max(1.0, (std::pow(d_points.amplitudes, 2) - 1) / 3);
    return noise_variance * d_points.dimensions / mean_square;
}

// As V-BLAST does: of the symbols left, search the one with the least estimation error.
void sphere_decoder::order_symbols(const Eigen::MatrixXd& gram)
{
    const int size = d_points.dimensions;
    auto& errors = d_upper; // negated
    errors = gram;
    errors.diagonal().array() += d_ridge;
    const int rows = d_symbols * size;
    for (int pivot = 0; pivot < rows; ++pivot) {
        vectors::sweep(errors.data(), rows, pivot);
    }
    const auto error_of = [&](int k) {
        return -errors.diagonal().segment(k * size, size).sum();
    };
    std::iota(d_order.begin(), d_order.end(), 0);
    for (auto end = d_order.end(); end != d_order.begin() + 1; --end) {
        const auto best = std::min_element(d_order.begin(), end, [&](int a, int b) {
            return error_of(a) < error_of(b);
        });
        for (int pivot = *best * size; pivot < (*best + 1) * size; ++pivot) {
            vectors::sweep(errors.data(), rows, pivot);
            errors.row(pivot).setZero(); // it is known from here on
        }
        std::iter_swap(best, end - 1);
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
    d_ridge = ridge_for(gram);
    order_symbols(gram);

    const int size = d_points.dimensions;
    const int rows = d_symbols * size;
    for (int i = 0; i < rows; ++i) {
        d_places[i] = d_order[i / size] * size + i % size;
    }
    d_upper.setZero();
    for (int j = 0; j < rows; ++j) {
        double* column = &d_upper(0, j);
        for (int i = 0; i < j; ++i) {
            column[i] =
                (gram(d_places[i], d_places[j]) - dot(&d_upper(0, i), column, i)) *
                d_reciprocals[i];
        }
        column[j] = std::sqrt(
            std::max(gram(d_places[j], d_places[j]) + d_ridge - dot(column, column, j),
                     least_pivot * d_ridge));
        d_reciprocals[j] = 1 / column[j];
        d_energies[j] = dot(column + j - j % size, column + j - j % size, size);
    }
    d_lower = d_upper.transpose();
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
    // Forward substitution for R' target = z, after which the cost is |Rx - target|^2.
    const int rows = static_cast<int>(d_places.size());
    double* target = &d_residuals(0, d_symbols - 1);
    for (int i = 0; i < rows; ++i) {
        target[i] = matched[d_places[i]];
    }
    for (int i = 0; i < rows; ++i) {
        const double value = target[i] *= d_reciprocals[i];
        const double* column = &d_lower(0, i);
        for (int j = i + 1; j < rows; ++j) {
            target[j] -= value * column[j];
        }
    }
    d_best_cost = infinity;
    d_last_node = d_visited + std::max(d_max_nodes, d_symbols); // enough for one codeword
    const bool is_complete = descend(d_symbols - 1, 0);
    for (int level = 0; level < d_symbols; ++level) {
        symbols[d_order[level]] = static_cast<std::uint8_t>(d_best_path[level]);
    }
    return is_complete;
}

void sphere_decoder::score_children(int level, double cost)
{
    const int size = d_points.dimensions;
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

bool sphere_decoder::descend(int level, double cost)
{
    score_children(level, cost);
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
        if (!descend(level - 1, child_cost)) {
            return false;
        }
    }
}

} // namespace gr::uwbstc::kernel

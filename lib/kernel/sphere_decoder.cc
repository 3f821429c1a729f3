// SPDX-License-Identifier: GPL-3.0-or-later
#include "sphere_decoder.h"

#include "arguments.h"

#include <Eigen/Cholesky>
#include <limits>
#include <numeric>

namespace gr::uwbstc::kernel {
namespace {

constexpr double infinity = std::numeric_limits<double>::infinity();

Eigen::MatrixXd inverse_of(const Eigen::MatrixXd& matrix)
{
    return matrix.llt().solve(Eigen::MatrixXd::Identity(matrix.rows(), matrix.cols()));
}

} // namespace

sphere_decoder::sphere_decoder(int symbols, const constellation& points, int max_nodes)
    : d_symbols(symbols), d_points(points),
      d_max_nodes(
          checked_range("max_nodes", max_nodes, 1, std::numeric_limits<int>::max())),
      d_order(symbols), d_target(symbols * points.dimensions),
      d_residual(points.dimensions), d_costs(points.size(), symbols), d_path(symbols),
      d_best_path(symbols)
{
}

bool sphere_decoder::is_separable(const Eigen::MatrixXd& gram) const
{
    const int size = d_points.dimensions;
    const double negligible = 1e-12 * gram.diagonal().maxCoeff();
    for (int k = 1; k < d_symbols; ++k) {
        if (gram.block(0, k * size, k * size, size).cwiseAbs().maxCoeff() > negligible) {
            return false;
        }
    }
    return true;
}

// Any alpha > 0 is exact. The quickest is the noise variance over a dimension's mean
// square, so take the noise at which about one symbol in a thousand is wrong.
double sphere_decoder::ridge_for(const Eigen::MatrixXd& gram) const
{
    const double noise_variance = gram.diagonal().mean() / 25;
    const double mean_square = std::max(1.0, (std::pow(d_points.amplitudes, 2) - 1) / 3);
    return noise_variance * d_points.dimensions / mean_square;
}

// As V-BLAST does: of the symbols left, search the one with the least estimation error.
void sphere_decoder::order_symbols(const Eigen::MatrixXd& gram)
{
    const int size = d_points.dimensions;
    Eigen::MatrixXd errors = inverse_of(gram);
    const auto error_of = [&](int k) {
        return errors.diagonal().segment(k * size, size).sum();
    };
    std::iota(d_order.begin(), d_order.end(), 0);
    for (auto end = d_order.end(); end != d_order.begin() + 1; --end) {
        const auto best = std::min_element(d_order.begin(), end, [&](int a, int b) {
            return error_of(a) < error_of(b);
        });
        const Eigen::MatrixXd known = errors.middleCols(*best * size, size);
        const Eigen::MatrixXd weighted =
            known * inverse_of(known.middleRows(*best * size, size));
        errors.noalias() -= weighted * known.transpose();
        std::iter_swap(best, end - 1);
    }
}

void sphere_decoder::prepare(const Eigen::MatrixXd& gram)
{
    d_energies = gram.diagonal();
    d_separable = is_separable(gram);
    if (d_separable) {
        return;
    }
    d_ridge = ridge_for(gram);
    Eigen::MatrixXd ridged = gram;
    ridged.diagonal().array() += d_ridge;
    order_symbols(ridged);

    const int size = d_points.dimensions;
    Eigen::VectorXi places(gram.rows());
    for (int i = 0; i < places.size(); ++i) {
        places[i] = d_order[i / size] * size + i % size;
    }
    d_upper = Eigen::MatrixXd(ridged(places, places)).llt().matrixU();
    for (int i = 0; i < places.size(); ++i) {
        d_energies[i] = d_upper.col(i).segment(i - i % size, size).squaredNorm();
    }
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
    const int size = d_points.dimensions;
    for (int i = 0; i < d_target.size(); ++i) {
        const double known = d_upper.col(i).head(i).dot(d_target.head(i));
        d_target[i] =
            (matched[d_order[i / size] * size + i % size] - known) / d_upper(i, i);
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
    d_residual = d_target.segment(first, size);
    for (int above = level + 1; above < d_symbols; ++above) {
        const int column = d_points.entry(above, d_path[above]);
        d_residual -=
            d_points.amplitude(d_path[above]) * d_upper.col(column).segment(first, size);
    }
    const double largest = d_points.amplitude(d_points.amplitudes - 1);
    const double common = cost + d_residual.squaredNorm() + d_ridge * largest * largest;
    for (int d = 0; d < size; ++d) {
        const double overlap =
            d_upper.col(first + d).segment(first, size).dot(d_residual);
        const double energy = d_energies[first + d] - d_ridge;
        for (int j = 0; j < d_points.amplitudes; ++j) {
            const double a = d_points.amplitude(j);
            d_costs(d * d_points.amplitudes + j, level) =
                common + a * (a * energy - 2 * overlap);
        }
    }
}

bool sphere_decoder::descend(int level, double cost)
{
    score_children(level, cost);
    for (;;) {
        const double child_cost = d_costs.col(level).minCoeff(&d_path[level]);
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
        d_costs(d_path[level], level) = infinity;
        if (!descend(level - 1, child_cost)) {
            return false;
        }
    }
}

} // namespace gr::uwbstc::kernel

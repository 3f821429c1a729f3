// SPDX-License-Identifier: GPL-3.0-or-later
#include "codeword_table.h"

#include "finger_decoder.h"
#include "finger_vectors.h"
#include "soft_output.h"

#include <cmath>
#include <limits>

namespace gr::uwbstc::kernel {
namespace {

// The table and its transpose then take 64 KiB, about what the nearest cache holds.
constexpr int most_codewords = 4096;

} // namespace

bool codeword_table::suits(int symbols, const constellation& points)
{
    return symbols > 1 && std::pow(points.size(), symbols) <= most_codewords;
}

codeword_table::half::half(int first_symbol, int count, const constellation& points)
    : first(first_symbol), symbols(count),
      choices(static_cast<int>(std::lround(std::pow(points.size(), count)))),
      shares(choices), least(vectors::padded_rows(choices))
{
    for (int choice = 0; choice < choices; ++choice) {
        for (int k = first, rest = choice; k < first + symbols; ++k) {
            const int value = rest % points.size();
            pulses.push_back({ points.entry(k, value),
                               value,
                               static_cast<double>(points.amplitude(value)) });
            rest /= points.size();
        }
    }
}

void codeword_table::half::find_shares(const Eigen::VectorXd& matched)
{
    const pulse* next = pulses.data();
    for (double& share : shares) {
        double sum = 0;
        for (int k = 0; k < symbols; ++k, ++next) {
            sum += next->amplitude * matched[next->entry];
        }
        share = -2 * sum;
    }
}

void codeword_table::half::find_least(const half& other)
{
    vectors::least_sums(
        energies.data(), choices, other.choices, other.shares.data(), least.data());
    least.head(choices) += shares;
}

codeword_table::codeword_table(int symbols, const constellation& points)
    : d_alphabet(points.size()), d_rows(0, symbols / 2, points),
      d_columns(symbols / 2, symbols - symbols / 2, points), d_least_by_value(d_alphabet)
{
    d_rows.energies.setZero(d_rows.least.size(), d_columns.choices);
    d_columns.energies.setZero(d_columns.least.size(), d_rows.choices);
}

void codeword_table::prepare(const Eigen::MatrixXd& gram)
{
    const auto product = [&](const half& one, int i, const half& other, int j) {
        double sum = 0;
        for (int k = 0; k < one.symbols; ++k) {
            for (int l = 0; l < other.symbols; ++l) {
                const auto& a = one.pulses_of(i)[k];
                const auto& b = other.pulses_of(j)[l];
                sum += a.amplitude * b.amplitude * gram(a.entry, b.entry);
            }
        }
        return sum;
    };
    auto table = d_rows.energies.topRows(d_rows.choices);
    for (int i = 0; i < d_rows.choices; ++i) {
        table.row(i).setConstant(product(d_rows, i, d_rows, i));
    }
    for (int j = 0; j < d_columns.choices; ++j) {
        const double own = product(d_columns, j, d_columns, j);
        for (int i = 0; i < d_rows.choices; ++i) {
            table(i, j) += own + 2 * product(d_rows, i, d_columns, j);
        }
    }
    d_columns.energies.topRows(d_columns.choices) = table.transpose();
}

void codeword_table::solve(const Eigen::VectorXd& matched,
                           double limit,
                           std::uint8_t* symbols,
                           float* costs)
{
    d_rows.find_shares(matched);
    d_columns.find_shares(matched);
    d_rows.find_least(d_columns);
    d_columns.find_least(d_rows);
    // Where codewords tie, the best row and the best column need not meet in one of them.
    const int row = argmax(-d_rows.least.head(d_rows.choices));
    const int column =
        argmax(-(d_columns.energies.col(row).head(d_columns.choices) + d_columns.shares));
    write(d_rows, row, limit, symbols, costs);
    write(d_columns, column, limit, symbols, costs);
}

void codeword_table::write(
    const half& part, int best, double limit, std::uint8_t* symbols, float* costs)
{
    double* least = d_least_by_value.data();
    for (int k = 0; k < part.symbols; ++k) {
        std::fill_n(least, d_alphabet, std::numeric_limits<double>::infinity());
        for (int choice = 0; choice < part.choices; ++choice) {
            double& entry = least[part.pulses_of(choice)[k].value];
            entry = std::min(entry, part.least[choice]);
        }
        const int symbol = part.first + k;
        const int value = part.pulses_of(best)[k].value;
        symbols[symbol] = static_cast<std::uint8_t>(value);
        for (int v = 0; v < d_alphabet; ++v) {
            costs[symbol * d_alphabet + v] = clipped_cost(least[v] - least[value], limit);
        }
    }
}

} // namespace gr::uwbstc::kernel

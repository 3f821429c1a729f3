// SPDX-License-Identifier: GPL-3.0-or-later
#include "dense_detector.h"

#include "finger_vectors.h"
#include "kernel/core/arguments.h"

#include <algorithm>

namespace gr::uwbstc::kernel {
namespace {

constexpr int most_chips = 1 << 14; // in a codeword
constexpr int most_taps = 256;
constexpr int most_table_entries = 1 << 24; // 64 MiB
// Filters are whole vectors long, which is quicker than leaving out their last zeros.
constexpr int tap_step = 4;

const float* parts_of(const sample* values)
{
    return reinterpret_cast<const float*>(values);
}

} // namespace

dense_detector::dense_detector(const linear_ppm_code& code,
                               const chip_layout& chips,
                               int rx_antennas,
                               int taps,
                               const search_options& options)
    : d_code(code), d_copies(chips.copies),
      d_codeword_chips(checked_range(
          "a codeword's chips",
          code.shape.durations *
              checked_range("a duration's chips", chips.duration, 1, most_chips),
          1,
          most_chips)),
      d_rx_antennas(checked_range("rx_antennas", rx_antennas, 1, max_rx_antennas)),
      d_taps(checked_range("taps", taps, 1, most_taps)), d_reach(options.reach),
      d_search(code.shape.symbols, code.points, options.max_nodes),
      d_previous(code.shape.symbols)
{
    const int span = (code.shape.positions - 1) *
                     checked_range("a position's chips", chips.position, 1, most_chips);
    checked_range(
        "the copies of a pulse", static_cast<int>(d_copies.size()), 1, most_chips);
    for (const int copy : d_copies) {
        checked_range("a copy's chip", copy, 0, chips.duration - 1 - span);
    }
    const int columns = std::max(1, static_cast<int>(code.matrix.cols()));
    const int tables = 2 * ((d_taps + d_codeword_chips - 2) / d_codeword_chips) + 1;
    checked_range(
        "the tables of correlations", tables, 1, most_table_entries / columns / columns);

    const double share = 1 / std::sqrt(static_cast<double>(d_copies.size()));
    for (int column = 0; column < columns; ++column) {
        for (Eigen::SparseMatrix<double>::InnerIterator at(code.matrix, column); at;
             ++at) {
            const int row = static_cast<int>(at.row());
            const int slot = row % code.shape.slots();
            d_pulses.push_back({ column,
                                 row / code.shape.slots(),
                                 slot / code.shape.positions * chips.duration +
                                     slot % code.shape.positions * chips.position,
                                 static_cast<float>(share * at.value()) });
        }
    }
    set_channel(
        std::vector<sample>(d_rx_antennas * d_taps * code.shape.tx_antennas).data());
}

// Entry (lag + the middle row, p + P p') is what the filter for a pulse of antenna p
// collects from one of antenna p' that is `lag` chips earlier, over all their copies.
Eigen::MatrixXf dense_detector::correlations() const
{
    const int antennas = d_code.shape.tx_antennas;
    const int taps = d_used_taps;
    Eigen::MatrixXf single = Eigen::MatrixXf::Zero(2 * taps - 1, antennas * antennas);
    for (int q = 0; q < d_rx_antennas; ++q) {
        for (int pair = 0; pair < single.cols(); ++pair) {
            const auto filter = d_filters.col(q * antennas + pair % antennas);
            const auto earlier = d_filters.col(q * antennas + pair / antennas);
            for (int lag = 1 - taps; lag < taps; ++lag) {
                const int count = taps - std::abs(lag);
                single(lag + taps - 1, pair) +=
                    filter.segment(std::max(0, -lag), count)
                        .dot(earlier.segment(std::max(0, lag), count))
                        .real();
            }
        }
    }
    const int middle = (d_neighbours + 1) * d_codeword_chips + taps;
    Eigen::MatrixXf all = Eigen::MatrixXf::Zero(2 * middle + 1, single.cols());
    for (const int own : d_copies) {
        for (const int other : d_copies) {
            all.middleRows(middle + other - own - (taps - 1), single.rows()) += single;
        }
    }
    return all;
}

void dense_detector::set_channel(const sample* channel)
{
    const int antennas = d_code.shape.tx_antennas;
    d_filters.resize(d_taps, d_rx_antennas * antennas);
    for (int q = 0; q < d_rx_antennas; ++q) {
        d_filters.middleCols(q * antennas, antennas) =
            Eigen::MatrixXcf::Map(channel + q * d_taps * antennas, antennas, d_taps)
                .transpose();
    }
    d_used_taps = d_taps;
    while (d_used_taps > tap_step &&
           d_filters.middleRows(d_used_taps - tap_step, tap_step).isZero(0)) {
        d_used_taps -= tap_step;
    }
    d_neighbours = (d_used_taps + d_codeword_chips - 2) / d_codeword_chips;

    const Eigen::MatrixXf collected = correlations();
    const auto columns = d_code.matrix.cols();
    d_shares.setZero((2 * d_neighbours + 1) * columns, columns);
    for (int j = -d_neighbours; j <= d_neighbours; ++j) {
        const auto row = collected.rows() / 2 + j * d_codeword_chips;
        for (const auto& sent : d_pulses) {
            for (const auto& heard : d_pulses) {
                d_shares((j + d_neighbours) * columns + heard.column, sent.column) +=
                    sent.amplitude * heard.amplitude *
                    collected(row + heard.chip - sent.chip,
                              heard.antenna + antennas * sent.antenna);
            }
        }
    }
    auto own = d_shares.middleRows(d_neighbours * columns, columns);
    d_search.prepare(own.cast<double>());
    own.setZero();
    // Amplitudes have a mean of 0, but positions alone do not.
    d_mean_shares.setZero(d_shares.rows());
    const int size = d_code.points.dimensions;
    for (int k = 0; k < d_code.shape.symbols && d_code.points.amplitudes == 1; ++k) {
        const Eigen::VectorXf mean = d_shares.middleCols(k * size, size).rowwise().mean();
        d_shares.middleCols(k * size, size).colwise() -= mean;
        d_mean_shares += mean;
    }
}

void dense_detector::match(const sample* chips, std::ptrdiff_t stride, int codewords)
{
    const int antennas = d_code.shape.tx_antennas;
    const int count = codewords * d_codeword_chips;
    d_filtered.setZero(count, antennas);
    d_dots.resize(count);
    for (int link = 0; link < d_filters.cols(); ++link) {
        vectors::sliding_dots(parts_of(chips + link / antennas * stride),
                              parts_of(&d_filters(0, link)),
                              2 * d_used_taps,
                              2,
                              count,
                              d_dots.data());
        d_filtered.col(link % antennas) += d_dots;
    }
    d_matched.setZero(d_code.matrix.cols(), codewords + 2 * d_neighbours);
    for (const auto& sent : d_pulses) {
        for (const int copy : d_copies) {
            const float* filtered = &d_filtered(sent.chip + copy, sent.antenna);
            for (int c = 0; c < codewords; ++c) {
                d_matched(sent.column, d_neighbours + c) +=
                    sent.amplitude * filtered[c * d_codeword_chips];
            }
        }
    }
}

// A codeword far from the run's ends has the same from all its neighbours.
void dense_detector::cancel_means(int codewords)
{
    const auto by_lag = d_mean_shares.reshaped(d_matched.rows(), 2 * d_neighbours + 1);
    const Eigen::VectorXf from_all = by_lag.rowwise().sum();
    for (int c = 0; c < codewords; ++c) {
        const int before = std::min(d_neighbours, c);
        const int after = std::min(d_neighbours, codewords - 1 - c);
        if (before + after == 2 * d_neighbours) {
            d_matched.col(d_neighbours + c) -= from_all;
        } else {
            d_matched.col(d_neighbours + c) -=
                by_lag.middleCols(d_neighbours - after, before + after + 1)
                    .rowwise()
                    .sum();
        }
    }
}

void dense_detector::cancel(int codeword, const std::uint8_t* symbols, float sign)
{
    const auto share = [&](int k) {
        return sign * static_cast<float>(d_code.points.amplitude(symbols[k])) *
               d_shares.col(d_code.points.entry(k, symbols[k]));
    };
    auto around = Eigen::VectorXf::Map(&d_matched(0, codeword), d_shares.rows());
    int k = 0;
    for (; k + 1 < d_code.shape.symbols; k += 2) { // half as many stores
        around -= share(k) + share(k + 1);
    }
    if (k < d_code.shape.symbols) {
        around -= share(k);
    }
}

void dense_detector::decode(const sample* chips,
                            std::ptrdiff_t stride,
                            int codewords,
                            std::uint8_t* symbols,
                            float* costs)
{
    const int size = d_code.shape.symbols;
    match(chips, stride, codewords);
    cancel_means(codewords);
    for (int c = 0; c < codewords; ++c) {
        d_own = d_matched.col(d_neighbours + c).cast<double>();
        d_search.solve(d_own, symbols + c * size);
        cancel(c, symbols + c * size, 1);
    }
    for (int c = 0; c < codewords; ++c, symbols += size) {
        std::copy_n(symbols, size, d_previous.begin());
        d_own = d_matched.col(d_neighbours + c).cast<double>();
        if (costs != nullptr) {
            d_search.solve_costs(
                d_own, d_reach, symbols, costs + c * size * d_code.points.size());
        } else {
            d_search.solve(d_own, symbols);
        }
        if (!std::equal(d_previous.begin(), d_previous.end(), symbols)) {
            cancel(c, d_previous.data(), -1);
            cancel(c, symbols, 1);
        }
    }
}

} // namespace gr::uwbstc::kernel

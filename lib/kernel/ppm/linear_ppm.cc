// SPDX-License-Identifier: GPL-3.0-or-later
#include "linear_ppm.h"

#include "kernel/core/arguments.h"
#include "small_matrices.h"

#include <Eigen/Cholesky>
#include <algorithm>

namespace gr::uwbstc::kernel {
namespace {

// These bound the Gram matrix to 32 MiB, and the responses to 256 MiB.
constexpr int most_columns = 2048;
constexpr Eigen::Index most_response_entries = 1 << 25;

// Later pulses are suppressed down to this share of a symbol's energy. A smaller one
// takes more of the signal with them, and leaves a worse conditioned system.
constexpr double leakage = 1e-4;

// A sparse product costs several times more for each entry than a dense one, so filters
// count as dense if over one entry in so many is in use.
constexpr int sparse_cost = 4;

// Larger filters leave the cache, and Eigen's products, which work in blocks, take over.
constexpr Eigen::Index most_cached_entries = 1 << 14;

int checked_size(const std::string& name, std::size_t size, int most)
{
    return checked_range(
        name, static_cast<int>(std::min<std::size_t>(size, 1 << 30)), 1, most);
}

codeword_shape checked_shape(const std::vector<std::size_t>& sizes)
{
    if (sizes.size() != 5) {
        throw std::invalid_argument("dispersion must have 5 axes, not " +
                                    std::to_string(sizes.size()));
    }
    return { checked_size("tx_antennas", sizes[0], 256),
             checked_size("durations", sizes[1], 256),
             checked_size("positions", sizes[2], 256),
             checked_size("symbols", sizes[3], most_columns) };
}

void check_responses(Eigen::Index rows, Eigen::Index columns)
{
    if (rows * columns > most_response_entries) {
        throw std::invalid_argument(
            "the code and the channel are too large to search: " + std::to_string(rows) +
            " real fingers times " + std::to_string(columns) +
            " dimensions must be at most " + std::to_string(most_response_entries));
    }
}

class dispersion_encoder final : public coder
{
public:
    explicit dispersion_encoder(const linear_ppm_code& code)
        : coder({ 1, code.shape.symbols, 1 },
                { code.shape.tx_antennas, code.shape.slots(), sizeof(float) },
                remainder::pad),
          d_code(code), d_slots(code.matrix.rows())
    {
    }

    int process(const void* const* in, void* const* out) override
    {
        const auto* symbols = static_cast<const std::uint8_t*>(in[0]);
        d_slots.setZero();
        for (int k = 0; k < d_code.shape.symbols; ++k) {
            const int symbol = read_symbol(symbols[k], d_code.points.size());
            d_slots += d_code.points.amplitude(symbol) *
                       d_code.matrix.col(d_code.points.entry(k, symbol));
        }
        const int slots = d_code.shape.slots();
        for (int p = 0; p < d_code.shape.tx_antennas; ++p) {
            Eigen::Map<Eigen::VectorXf>(static_cast<float*>(out[p]), slots) =
                d_slots.segment(p * slots, slots).cast<float>();
        }
        return slots;
    }

private:
    linear_ppm_code d_code;
    Eigen::VectorXd d_slots;
};

} // namespace

linear_ppm_code::linear_ppm_code(const std::vector<double>& dispersion,
                                 const std::vector<std::size_t>& sizes,
                                 int amplitudes)
    : shape(checked_shape(sizes)), points{
          checked_size("dimensions", sizes[4], max_alphabet),
          checked_range("amplitudes", amplitudes, 1, max_alphabet)
      }
{
    checked_range("a symbol's values (its positions or dimensions, times amplitudes)",
                  points.size(),
                  2,
                  max_alphabet);
    if (amplitudes > 1 && amplitudes % 2 == 1 && points.dimensions > 1) {
        // An odd count includes 0, and a pulse of 0 has no position.
        throw std::invalid_argument("amplitudes must be 1 or even, not " +
                                    std::to_string(amplitudes));
    }
    const Eigen::Index rows = shape.tx_antennas * shape.slots();
    const int columns = checked_range(
        "symbols * dimensions", shape.symbols * points.dimensions, 1, most_columns);
    if (static_cast<Eigen::Index>(dispersion.size()) != rows * columns ||
        !std::all_of(dispersion.begin(), dispersion.end(), is_usable)) {
        throw std::invalid_argument("dispersion must have a finite value for each entry");
    }
    matrix = Eigen::Map<const Eigen::MatrixXd>(dispersion.data(), columns, rows)
                 .transpose()
                 .sparseView(0, 0);
}

linear_detector::linear_detector(const codeword_shape& shape,
                                 const constellation& points,
                                 const finger_layout& layout,
                                 const search_options& options)
    : d_shape(shape), d_points(points), d_layout(layout),
      d_cancel_echoes(options.cancel_echoes), d_reach(options.reach),
      d_search(shape.symbols, points, options.max_nodes)
{
    if (!(d_reach > 0)) {
        throw std::invalid_argument("reach must be above 0, not " +
                                    std::to_string(d_reach));
    }
}

// What the fingers collect from each column of the code, in its codeword and after it.
void linear_detector::find_responses(const linear_ppm_code& code, const lag_array& csi)
{
    const int positions = d_shape.positions;
    const int later = d_cancel_echoes ? csi.duration_reach() : 0;
    const Eigen::Index fingers = d_layout.per_slot();
    const Eigen::Index rows = fingers * d_shape.slots();
    const auto columns = code.matrix.cols();
    d_responses.setZero(rows, columns);
    d_tails.setZero(fingers * later * positions, columns);

    const auto add = [&](const sample* channel, double amplitude, double* to) {
        const auto step = csi.row_step();
        if (d_layout.is_complex) {
            for (Eigen::Index i = 0; i < fingers; i += 2, channel += step) {
                to[i] += amplitude * channel->real();
                to[i + 1] += amplitude * channel->imag();
            }
        } else {
            for (Eigen::Index i = 0; i < fingers; ++i, channel += step) {
                to[i] += amplitude * channel->real();
            }
        }
    };
    for (int column = 0; column < columns; ++column) {
        for (Eigen::SparseMatrix<double>::InnerIterator pulse(code.matrix, column); pulse;
             ++pulse) {
            const int antenna = pulse.index() / d_shape.slots();
            const int slot = pulse.index() % d_shape.slots();
            if (!csi.has_lags()) {
                add(csi.find(0, antenna, 0, 0),
                    pulse.value(),
                    &d_responses(slot * fingers, column));
                continue;
            }
            const int duration = slot / positions;
            const int position = slot % positions;
            const int last_t =
                std::min(duration + csi.duration_reach(), d_shape.durations + later - 1);
            const int last_m = std::min(position + csi.position_reach(), positions - 1);
            for (int t = std::max(0, duration - csi.duration_reach()); t <= last_t; ++t) {
                for (int m = std::max(0, position - csi.position_reach()); m <= last_m;
                     ++m) {
                    const auto row = (t * positions + m) * fingers;
                    add(csi.find(0, antenna, m - position, t - duration),
                        pulse.value(),
                        row < rows ? &d_responses(row, column)
                                   : &d_tails(row - rows, column));
                }
            }
        }
    }
}

// What fingers that reach beyond the codeword collect from each pulse that may follow it.
Eigen::MatrixXd linear_detector::later_pulses(const lag_array& csi) const
{
    const int positions = d_shape.positions;
    const int antennas = d_shape.tx_antennas;
    const auto energy_at = [&](int d) {
        double energy = 0;
        for (int k = 1 - positions; k < positions; ++k) {
            energy +=
                real_channel(csi, d_layout, antennas, k, d).cast<double>().squaredNorm();
        }
        return energy;
    };
    int ahead = d_cancel_echoes ? csi.duration_reach() : 0;
    const double negligible = ahead > 0 ? leakage * leakage * energy_at(0) : 0;
    while (ahead > 0 && energy_at(-ahead) <= negligible) {
        --ahead;
    }

    const int fingers = d_layout.per_slot();
    check_responses(fingers * d_shape.slots(), ahead * positions * antennas);
    Eigen::MatrixXd pulses(fingers * d_shape.slots(), ahead * positions * antennas);
    for (int later = 0; later < ahead * positions; ++later) {
        for (int slot = 0; slot < d_shape.slots(); ++slot) {
            const int k = slot % positions - later % positions;
            const int d = slot / positions - later / positions - d_shape.durations;
            pulses.block(slot * fingers, later * antennas, fingers, antennas) =
                real_channel(csi, d_layout, antennas, k, d).cast<double>();
        }
    }
    return pulses;
}

// Later pulses are not decided yet, so they count as very strong noise (Woodbury).
void linear_detector::suppress(const Eigen::MatrixXd& later,
                               const std::optional<whitener>& noise,
                               Eigen::MatrixXd& filters) const
{
    Eigen::MatrixXd weighted = later;
    if (noise) {
        noise->apply(weighted);
    }
    Eigen::MatrixXd gram = later.transpose() * weighted;
    const double signal = filters.cwiseProduct(d_responses).colwise().sum().mean();
    gram.diagonal().array() += leakage * std::max(signal, leakage * gram.trace());
    const Eigen::MatrixXd shares = gram.llt().solve(later.transpose() * filters);
    filters.noalias() -= weighted * shares;
}

void linear_detector::take_filters(const Eigen::MatrixXd& filters)
{
    Eigen::Index used = 0;
    for (Eigen::Index j = 0; j < filters.cols() && sparse_cost * used <= filters.size();
         ++j) {
        used += (filters.col(j).array() != 0).count();
    }
    d_is_dense = sparse_cost * used > filters.size();
    if (!d_is_dense) {
        d_filters = filters.sparseView(0, 0);
        d_gram = d_filters.transpose() * d_responses;
        return;
    }
    d_dense_filters = filters.transpose();
    if (filters.size() > most_cached_entries) {
        d_gram.noalias() = d_dense_filters * d_responses;
        return;
    }
    const auto size = static_cast<int>(filters.cols());
    d_gram.resize(size, size);
    vectors::multiply_matrices(d_dense_filters.data(),
                               d_responses.data(),
                               size,
                               static_cast<int>(filters.rows()),
                               size,
                               d_gram.data());
}

void linear_detector::prepare(const linear_ppm_code& code,
                              const lag_array& csi,
                              const std::optional<whitener>& noise)
{
    // What can throw comes first, so that a refused channel changes nothing.
    const Eigen::Index durations =
        d_shape.durations + (d_cancel_echoes ? csi.duration_reach() : 0);
    check_responses(durations * d_shape.positions * d_layout.per_slot(),
                    code.matrix.cols());
    const Eigen::MatrixXd later = later_pulses(csi);

    find_responses(code, csi);
    if (noise || later.size() > 0) {
        Eigen::MatrixXd filters = d_responses;
        if (noise) {
            noise->apply(filters);
        }
        if (later.size() > 0) {
            suppress(later, noise, filters);
        }
        take_filters(filters);
    } else {
        take_filters(d_responses);
    }
    d_search.prepare(d_gram);
    // Echoes that are under way keep the channel that they were sent on.
    if (d_echoes.size() < d_tails.rows()) {
        d_echoes.conservativeResizeLike(Eigen::VectorXd::Zero(d_tails.rows()));
    }
}

bool linear_detector::decide(const Eigen::MatrixXf& codeword,
                             std::uint8_t* symbols,
                             float* costs)
{
    d_received = Eigen::VectorXf::Map(codeword.data(), codeword.size()).cast<double>();
    const auto arrived = std::min(d_echoes.size(), d_received.size());
    d_received.head(arrived) -= d_echoes.head(arrived);
    if (d_is_dense && d_dense_filters.size() <= most_cached_entries) {
        d_matched.resize(d_dense_filters.rows());
        vectors::multiply_matrices(d_dense_filters.data(),
                                   d_received.data(),
                                   static_cast<int>(d_matched.size()),
                                   static_cast<int>(d_received.size()),
                                   1,
                                   d_matched.data());
    } else if (d_is_dense) {
        d_matched.noalias() = d_dense_filters * d_received;
    } else {
        d_matched.noalias() = d_filters.transpose() * d_received;
    }
    const bool is_complete =
        costs == nullptr ? d_search.solve(d_matched, symbols)
                         : d_search.solve_costs(d_matched, d_reach, symbols, costs);

    std::move(d_echoes.begin() + arrived, d_echoes.end(), d_echoes.begin());
    d_echoes.tail(arrived).setZero();
    for (int k = 0; k < d_shape.symbols && d_tails.rows() > 0; ++k) {
        const int column = d_points.entry(k, symbols[k]);
        d_echoes.head(d_tails.rows()) +=
            d_points.amplitude(symbols[k]) * d_tails.col(column);
    }
    return is_complete;
}

std::unique_ptr<coder> make_linear_ppm_encoder(const linear_ppm_code& code)
{
    return std::make_unique<dispersion_encoder>(code);
}

linear_decoder::linear_decoder(const linear_ppm_code& code,
                               const finger_layout& layout,
                               const search_options& options,
                               output_kind kind)
    : coherent_decoder(layout, code.shape, code.points.size(), kind), d_code(code),
      d_detector(code.shape, code.points, layout, options)
{
}

void linear_decoder::prepare(const lag_array& csi, const noise_model& noise)
{
    d_detector.prepare(d_code, csi, noise);
}

void linear_decoder::decide(const Eigen::MatrixXf& codeword,
                            std::uint8_t* symbols,
                            float* costs)
{
    if (!d_detector.decide(codeword, symbols, costs)) {
        count(capped_codeword);
    }
}

} // namespace gr::uwbstc::kernel

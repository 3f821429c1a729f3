// SPDX-License-Identifier: GPL-3.0-or-later
#include "whitener.h"

#include "kernel/core/arguments.h"

#include <Eigen/Cholesky>

namespace gr::uwbstc::kernel {
namespace {

constexpr int most_correlators = 4096; // their covariance takes 128 MiB

// Correlators that coincide make the covariance singular. A signal never differs between
// them, so a ridge just above float32's rounding has the effect of using each once.
constexpr double ridge = 1e-5;

} // namespace

whitener::whitener(const lag_array& correlation,
                   const finger_layout& layout,
                   int durations,
                   int positions)
    : d_layout(layout)
{
    const int size = checked_range("with correlated noise, a codeword's real fingers",
                                   durations * positions * layout.per_antenna(),
                                   1,
                                   most_correlators);
    Eigen::MatrixXd covariance(size, size);
    for (int column = 0; column < size / layout.parts(); ++column) {
        for (int row = 0; row < size / layout.parts(); ++row) {
            const int slot = row / layout.fingers;
            const int other = column / layout.fingers;
            const auto value = correlation.at(row % layout.fingers,
                                              column % layout.fingers,
                                              slot % positions - other % positions,
                                              slot / positions - other / positions);
            if (layout.is_complex) {
                covariance.block<2, 2>(2 * row, 2 * column) << value.real(),
                    -value.imag(), value.imag(), value.real();
            } else {
                covariance(row, column) = value.real();
            }
        }
    }
    const bool is_symmetric = covariance.isApprox(covariance.transpose(), ridge);
    covariance.diagonal().array() += ridge * covariance.diagonal().mean();
    const Eigen::LLT<Eigen::MatrixXd> cholesky(covariance);
    if (!is_symmetric || cholesky.info() != Eigen::Success) {
        throw std::invalid_argument("noise_correlation must be Hermitian, positive "
                                    "semi-definite and not all zero");
    }
    d_factor = cholesky.matrixL();
}

void whitener::apply(Eigen::MatrixXd& columns) const
{
    // Each antenna's fingers are a band of rows, once there is a column per slot.
    const int fingers = d_layout.per_antenna();
    const auto slots = columns.size() / d_layout.per_slot();
    Eigen::Map<Eigen::MatrixXd> by_slot(columns.data(), d_layout.per_slot(), slots);
    for (int q = 0; q < d_layout.rx_antennas; ++q) {
        Eigen::MatrixXd band = by_slot.middleRows(q * fingers, fingers);
        Eigen::Map<Eigen::MatrixXd> antenna(band.data(), d_factor.rows(), columns.cols());
        d_factor.triangularView<Eigen::Lower>().solveInPlace(antenna);
        d_factor.transpose().triangularView<Eigen::Upper>().solveInPlace(antenna);
        by_slot.middleRows(q * fingers, fingers) = band;
    }
}

} // namespace gr::uwbstc::kernel

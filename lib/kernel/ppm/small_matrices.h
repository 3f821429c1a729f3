// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

//! The sphere decoder's linear algebra. At its sizes Eigen's routines are slow to start,
//! and they cannot choose an instruction set at run time. Matrices are stored by columns.
namespace gr::uwbstc::kernel::vectors {

//! The rows that a padded matrix or vector has, to be worked on in whole vectors.
constexpr int padded_size(int rows)
{
    return (rows + 7) / 8 * 8;
}

//! product = left right, where `left` has `rows` by `depth` entries. None is padded.
void multiply_matrices(const double* left,
                       const double* right,
                       int rows,
                       int depth,
                       int columns,
                       double* product);

/*!
 * Orders groups of `group` unknowns as V-BLAST does: the last has the least estimation
 * error, the one before it the least once the last is known, and so on.
 *
 * \param matrix their regularised Gram matrix, padded with zeros, scaled to a diagonal
 *               near 1 and followed by a spare column. It is overwritten
 */
void order_by_error(float* matrix, int groups, int group, int* order);

/*!
 * Cholesky's method, for a symmetric matrix that is padded with zeros. Only its lower
 * triangle counts. Below the diagonal it becomes L, which has ones on the diagonal, so
 * that L diag(pivots) L' is the matrix.
 *
 * \param least_pivot replaces any pivot that rounding has made smaller
 */
void factorise(double* matrix, int size, double least_pivot, double* pivots);

//! Divides a padded vector by such an L, from the left.
void substitute(const double* lower, int size, double* values);

} // namespace gr::uwbstc::kernel::vectors

// SPDX-License-Identifier: GPL-3.0-or-later
#include "small_matrices.h"

#include "kernel/core/simd.h"

#include <algorithm>
#include <limits>
#include <numeric>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernel/ppm/small_matrices.cc"
#include <hwy/foreach_target.h>

#include "kernel/core/vectors_inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::uwbstc::kernel::vectors::HWY_NAMESPACE {

// One step of Gauss-Jordan elimination on the columns listed: matrix -= u u' / pivot,
// where u is the pivot's column, less `unit` in the pivot's own row.
HWY_INLINE void eliminate(float* matrix,
                          int size,
                          int pivot,
                          float unit,
                          const int* groups,
                          int count,
                          int group)
{
    const wide floats;
    const std::ptrdiff_t stride = padded_size(size);
    const float* column = matrix + pivot * stride;
    float* own = matrix + size * stride;
    const auto scale = Set(floats, 1 / column[pivot]);
    for (int i = 0; i < size; i += lanes) {
        const auto is_pivot =
            Eq(Iota(floats, 0), Set(floats, static_cast<float>(pivot - i)));
        StoreU(
            Sub(LoadU(floats, column + i), IfThenElseZero(is_pivot, Set(floats, unit))),
            floats,
            own + i);
    }
    for (int i = 0; i < size; i += 2 * lanes) {
        const bool has_two = i + lanes < size;
        const auto low = Mul(LoadU(floats, own + i), scale);
        const auto high = has_two ? Mul(LoadU(floats, own + i + lanes), scale) : low;
        // Positions that do not overlap leave most of a large matrix zero.
        if (group > 1 && AllTrue(floats, Eq(Add(Abs(low), Abs(high)), Zero(floats)))) {
            continue;
        }
        for (int k = 0; k < count; ++k) {
            for (int j = groups[k] * group; j < (groups[k] + 1) * group; ++j) {
                if (group > 1 && own[j] == 0) {
                    continue;
                }
                float* to = matrix + j * stride + i;
                const auto share = Set(floats, own[j]);
                StoreU(NegMulAdd(low, share, LoadU(floats, to)), floats, to);
                if (has_two) {
                    StoreU(NegMulAdd(high, share, LoadU(floats, to + lanes)),
                           floats,
                           to + lanes);
                }
            }
        }
    }
}

HWY_INLINE void order_groups(float* matrix, int groups, int group, int* order)
{
    const int size = groups * group;
    const std::ptrdiff_t diagonal = padded_size(size) + 1;
    std::iota(order, order + groups, 0);
    // This leaves 2 I less the inverse, whose diagonal holds the errors.
    for (int pivot = 0; pivot < size; ++pivot) {
        eliminate(matrix, size, pivot, 1, order, groups, group);
    }
    for (int i = 0; i < size; ++i) {
        matrix[i * diagonal] -= 2;
    }
    for (int left = groups; left > 1; --left) {
        int best = 0;
        float highest = std::numeric_limits<float>::lowest();
        for (int k = 0; k < left; ++k) {
            float merit = matrix[order[k] * group * diagonal];
            for (int i = 1; i < group; ++i) {
                merit += matrix[(order[k] * group + i) * diagonal];
            }
            // Without a branch, which could not be predicted.
            best = std::max(best, k & -static_cast<int>(merit > highest));
            highest = std::max(highest, merit);
        }
        std::swap(order[best], order[left - 1]);
        for (int i = 0; i < group && left > 2; ++i) {
            const int count = i + 1 < group ? left : left - 1;
            eliminate(matrix, size, order[left - 1] * group + i, 0, order, count, group);
        }
    }
}

void order_by_error(float* matrix, int groups, int group, int* order)
{
    if (group == 1) { // its loops over a group are compiled away
        order_groups(matrix, groups, 1, order);
    } else {
        order_groups(matrix, groups, group, order);
    }
}

#if HWY_HAVE_FLOAT64

using doubles_tag = hn::CappedTag<double, 4>;
constexpr int double_lanes = static_cast<int>(hn::MaxLanes(doubles_tag{}));

// A tile at the edge overlaps the one before.
template <class Tag, int height, int width>
HWY_INLINE void multiply_tiles(const double* left,
                               const double* right,
                               std::ptrdiff_t rows,
                               std::ptrdiff_t depth,
                               std::ptrdiff_t columns,
                               double* product)
{
    const Tag doubles;
    constexpr std::ptrdiff_t length = hn::MaxLanes(Tag{});
    for (std::ptrdiff_t row = 0; row < rows; row += height * length) {
        std::ptrdiff_t tops[height];
        for (int i = 0; i < height; ++i) {
            tops[i] = std::min(row + i * length, rows - length);
        }
        for (std::ptrdiff_t column = 0; column < columns; column += width) {
            const auto first = std::min(column, columns - width);
            hn::Vec<Tag> sums[height * width];
            for (auto& sum : sums) {
                sum = Zero(doubles);
            }
            for (std::ptrdiff_t k = 0; k < depth; ++k) {
                for (int n = 0; n < height * width; ++n) {
                    sums[n] =
                        MulAdd(LoadU(doubles, left + k * rows + tops[n % height]),
                               Set(doubles, right[(first + n / height) * depth + k]),
                               sums[n]);
                }
            }
            for (int n = 0; n < height * width; ++n) {
                StoreU(sums[n],
                       doubles,
                       product + (first + n / height) * rows + tops[n % height]);
            }
        }
    }
}

void multiply_matrices(const double* left,
                       const double* right,
                       int rows,
                       int depth,
                       int columns,
                       double* product)
{
    const auto multiply = rows < double_lanes
                              ? multiply_tiles<hn::CappedTag<double, 1>, 3, 1>
                          : columns < 3              ? multiply_tiles<doubles_tag, 4, 1>
                          : rows <= 3 * double_lanes ? multiply_tiles<doubles_tag, 3, 3>
                                                     : multiply_tiles<doubles_tag, 4, 2>;
    multiply(left, right, rows, depth, columns, product);
}

// Whole vectors are stored, so that the next step can load them at once.
void factorise(double* matrix, int size, double least_pivot, double* pivots)
{
    const doubles_tag doubles;
    const std::ptrdiff_t stride = padded_size(size);
    for (int k = 0; k < size; ++k) {
        double* own = matrix + k * stride;
        pivots[k] = std::max(own[k], least_pivot);
        const auto scale = Set(doubles, 1 / pivots[k]);
        // From the bottom, as the rows above are still needed unscaled.
        for (int i = (size - 1) & -double_lanes; i + double_lanes > k;
             i -= double_lanes) {
            const auto is_below = Gt(Iota(doubles, 0), Set(doubles, k - i));
            const auto shares =
                IfThenElseZero(is_below, Mul(LoadU(doubles, own + i), scale));
            const bool is_zero = AllTrue(doubles, Eq(shares, Zero(doubles)));
            const int end = is_zero ? 0 : std::min(size, i + double_lanes);
            for (int j = k + 1; j < end; ++j) {
                double* to = matrix + j * stride + i;
                StoreU(NegMulAdd(shares, Set(doubles, own[j]), LoadU(doubles, to)),
                       doubles,
                       to);
            }
            StoreU(shares, doubles, own + i);
        }
    }
}

void substitute(const double* lower, int size, double* values)
{
    const doubles_tag doubles;
    for (int k = 0; k + 1 < size; ++k, lower += padded_size(size)) {
        const auto known = Set(doubles, values[k]);
        for (int i = (k + 1) & -double_lanes; i < size; i += double_lanes) {
            StoreU(
                NegMulAdd(LoadU(doubles, lower + i), known, LoadU(doubles, values + i)),
                doubles,
                values + i);
        }
    }
}

#else // 32-bit Arm has no vectors of doubles

void multiply_matrices(const double* left,
                       const double* right,
                       int rows,
                       int depth,
                       int columns,
                       double* product)
{
    std::fill_n(product, rows * columns, 0);
    for (int j = 0; j < columns; ++j, product += rows) {
        for (int k = 0; k < depth; ++k, ++right) {
            for (int i = 0; i < rows; ++i) {
                product[i] += left[k * rows + i] * *right;
            }
        }
    }
}

void factorise(double* matrix, int size, double least_pivot, double* pivots)
{
    for (int k = 0; k < size; ++k) {
        double* own = matrix + k * padded_size(size);
        pivots[k] = std::max(own[k], least_pivot);
        for (int i = size - 1; i >= k; --i) {
            const double share = i > k ? own[i] / pivots[k] : 0;
            for (int j = k + 1; j <= i; ++j) {
                matrix[j * padded_size(size) + i] -= share * own[j];
            }
            own[i] = share;
        }
    }
}

void substitute(const double* lower, int size, double* values)
{
    for (int k = 0; k < size; ++k, lower += padded_size(size)) {
        for (int i = k + 1; i < size; ++i) {
            values[i] -= lower[i] * values[k];
        }
    }
}

#endif

} // namespace gr::uwbstc::kernel::vectors::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::uwbstc::kernel::vectors {

HWY_EXPORT(multiply_matrices);
void multiply_matrices(const double* left,
                       const double* right,
                       int rows,
                       int depth,
                       int columns,
                       double* product)
{
    HWY_DYNAMIC_DISPATCH(multiply_matrices)(left, right, rows, depth, columns, product);
}

HWY_EXPORT(order_by_error);
void order_by_error(float* matrix, int groups, int group, int* order)
{
    HWY_DYNAMIC_DISPATCH(order_by_error)(matrix, groups, group, order);
}

HWY_EXPORT(factorise);
void factorise(double* matrix, int size, double least_pivot, double* pivots)
{
    HWY_DYNAMIC_DISPATCH(factorise)(matrix, size, least_pivot, pivots);
}

HWY_EXPORT(substitute);
void substitute(const double* lower, int size, double* values)
{
    HWY_DYNAMIC_DISPATCH(substitute)(lower, size, values);
}

} // namespace gr::uwbstc::kernel::vectors
#endif

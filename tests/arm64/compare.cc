// SPDX-License-Identifier: GPL-3.0-or-later
// For each instruction set: the vector loops against their formulas, and the noise and
// the Viterbi decoder against the plain code.
#include "kernel/channel/noise.h"
#include "kernel/core/simd.h"
#include "kernel/fec/viterbi.h"
#include "kernel/ofdm/tone_vectors.h"
#include "kernel/ppm/finger_vectors.h"
#include "kernel/ppm/small_matrices.h"
#include "kernel/sync/lag_sums.h"

#include <Eigen/LU>
#include <hwy/targets.h>

#include <cstdio>
#include <limits>
#include <random>

using namespace gr::uwbstc::kernel;
using Eigen::ArrayXcf;
using Eigen::ArrayXf;
using Eigen::MatrixXd;

namespace {

constexpr std::int64_t plain_targets = HWY_SCALAR | HWY_EMU128;
constexpr int longest = 70; // every length up to it leaves each remainder of a vector

std::int64_t target;
int passed = 0;
int failed = 0;

void expect(bool is_right, const std::string& what)
{
    ++(is_right ? passed : failed);
    if (!is_right) {
        std::printf("%s is wrong with %s\n", what.c_str(), hwy::TargetName(target));
    }
}

template <class Found, class Expected>
void expect_near(const Found& found, const Expected& expected, const std::string& what)
{
    expect(((found - expected).abs() < 1e-4F).all(), what);
}

template <class Function>
auto with_plain_code(Function function)
{
    hwy::SetSupportedTargetsForTest(HWY_TARGETS & plain_targets);
    auto result = function();
    hwy::SetSupportedTargetsForTest(target);
    return result;
}

void check_usable(int size)
{
    const float infinity = std::numeric_limits<float>::infinity();
    for (const float odd : { 1e12F, -2e12F, infinity, std::nanf("") }) {
        ArrayXf values = ArrayXf::Random(4 * size), copy(4 * size);
        values[size - 1] = odd;
        const ArrayXf clean = (values.abs() <= 1e12F).select(values, 0);
        const unsigned unusable = odd == 1e12F ? 0 : 1;
        expect(vectors::copy_usable(values.data(), 4 * size, copy.data()) == unusable &&
                   (copy == clean).all(),
               "copy_usable");

        const void* ports[] = { values.data(), &values[2 * size] };
        const int order[] = { 1, 0 };
        ArrayXf gathered(4 * size);
        gathered << clean.segment(size, size), clean.tail(size), clean.head(size),
            clean.segment(2 * size, size);
        expect(vectors::gather_usable(ports, 2, order, 2, size, copy.data()) ==
                       unusable &&
                   (copy == gathered).all(),
               "gather_usable");
    }
}

void check_products(int size)
{
    const ArrayXcf a = ArrayXcf::Random(size), b = ArrayXcf::Random(size);
    ArrayXcf found = a;
    vectors::multiply(b.data(), size, found.data());
    expect_near(found, a * b, "multiply");

    found = b;
    vectors::add_products(a.data(), b.data(), size, found.data());
    expect_near(found, b + a * b, "add_products");

    const sample offset(0.5F, -2), gain(-1, 3);
    vectors::correct(a.data(), offset, b.data(), gain, size, found.data());
    expect_near(found, (a - offset) * b * gain, "correct");

    const ArrayXcf heard = ArrayXcf::Random(size + vectors::padded_taps);
    const Eigen::ArrayXXf pulse =
        ArrayXf::Random(vectors::padded_taps).transpose().replicate(2, 1);
    ArrayXcf finger(1);
    vectors::collect_fingers(heard.data(), pulse.data(), &size, 1, gain, finger.data());
    expect_near(
        finger,
        ArrayXcf::Constant(
            1,
            gain * (heard.tail(vectors::padded_taps) * pulse.row(0).transpose()).sum()),
        "collect_fingers");

    ArrayXf norms = b.abs2();
    vectors::add_norms(a.data(), size, norms.data());
    expect_near(norms, a.abs2() + b.abs2(), "add_norms");

    vectors::scale_and_clip(a.data(), size, 3, 2, found.data());
    expect_near(found, a * (2 / a.abs()).min(3), "scale_and_clip");
}

void check_blocks(int size)
{
    using block = Eigen::Array<sample, Eigen::Dynamic, 2>;
    block a = block::Random(size, 2), b = block::Random(size, 2);
    for (int tone = 0; tone < size; ++tone) {
        a.matrix().row(tone).normalize();
        b.matrix().row(tone).normalize();
    }
    const ArrayXcf a1 = a.col(0), a2 = a.col(1), b1 = b.col(0), b2 = b.col(1);
    block found = a, expected(size, 2);
    vectors::add_matches(b.data(), a.data(), size, 0.5F, found.data());
    expected << b1 * a1.conjugate() + b2.conjugate() * a2,
        b1 * a2.conjugate() - b2.conjugate() * a1;
    expect_near(found, a + 0.5F * expected, "add_matches");

    found = 1.001F * b;
    vectors::turn_blocks(a.data(), size, found.data());
    expected << a1 * b1 - a2 * b2.conjugate(), a1 * b2 + a2 * b1.conjugate();
    expect_near(found, expected, "turn_blocks");
}

void check_dots(int size)
{
    constexpr int step = 3, count = 11; // groups of 8, 2 and 1
    const ArrayXf moving = ArrayXf::Random(size + step * count);
    const ArrayXf fixed = ArrayXf::Random(size);
    ArrayXf found(count), expected(count);
    vectors::sliding_dots(moving.data(), fixed.data(), size, step, count, found.data());
    for (int i = 0; i < count; ++i) {
        expected[i] = (moving.segment(i * step, size) * fixed).sum();
    }
    expect_near(found, expected, "sliding_dots");
}

void check_circular_dots(int step)
{
    constexpr int turns = 7, count = 3; // groups of 4, 2 and 1
    const int size = turns * step;
    const Eigen::ArrayXXf blocks = Eigen::ArrayXXf::Random(size, 1 + count) / 2;
    ArrayXf earlier = blocks.col(0).replicate(2, 1);
    Eigen::ArrayXXf found(turns, count), expected(turns, count);
    vectors::circular_dots(
        &blocks(0, 1), count, size, step, earlier.data(), found.data());
    for (int i = 0; i < count; ++i) {
        const ArrayXf twice = blocks.col(i).replicate(2, 1);
        for (int k = 0; k < turns; ++k) {
            expected(k, i) =
                (twice.segment((k + 1) * step, size) * blocks.col(i + 1)).sum();
        }
    }
    expect_near(found, expected, "circular_dots");
    expect((earlier == blocks.col(count).replicate(2, 1)).all(),
           "circular_dots' last block");
}

void check_matrices(int size)
{
    const MatrixXd root = MatrixXd::Random(size, size);
    for (const int columns : { 1, 2, 5 }) {
        const MatrixXd right = MatrixXd::Random(size, columns);
        MatrixXd product(size, columns);
        vectors::multiply_matrices(
            root.data(), right.data(), size, size, columns, product.data());
        expect((product - root.lazyProduct(right)).norm() < 1e-9, "multiply_matrices");
    }

    const MatrixXd matrix =
        root.lazyProduct(root.transpose()) + MatrixXd::Identity(size, size);
    MatrixXd padded = MatrixXd::Zero(vectors::padded_size(size), size);
    padded.topRows(size) = matrix;
    Eigen::VectorXd pivots(size), values = padded.col(0);
    vectors::factorise(padded.data(), size, 0, pivots.data());
    const MatrixXd lower = padded.topRows(size).triangularView<Eigen::UnitLower>();
    const MatrixXd scaled = lower * pivots.asDiagonal();
    expect((scaled.lazyProduct(lower.transpose()) - matrix).norm() < 1e-9, "factorise");
    vectors::substitute(padded.data(), size, values.data());
    expect((lower.lazyProduct(values.head(size)) - matrix.col(0)).norm() < 1e-9,
           "substitute");
}

// Each group must have the least error among those up to it, by their own inverse.
void check_order(int groups, int group)
{
    const int size = groups * group;
    const MatrixXd root = MatrixXd::Random(size, size);
    const MatrixXd matrix = root.lazyProduct(root.transpose()) * 3 / size +
                            0.04 * MatrixXd::Identity(size, size);
    Eigen::MatrixXf padded = Eigen::MatrixXf::Zero(vectors::padded_size(size), size + 1);
    padded.topLeftCorner(size, size) = matrix.cast<float>();
    std::vector<int> order(groups), places;
    vectors::order_by_error(padded.data(), groups, group, order.data());
    for (const int last : order) {
        for (int i = 0; i < group; ++i) {
            places.push_back(last * group + i);
        }
        const Eigen::VectorXd errors =
            MatrixXd(matrix(places, places)).inverse().diagonal();
        const double least =
            errors.reshaped(group, Eigen::AutoSize).colwise().sum().minCoeff();
        expect(errors.tail(group).sum() < 1.001 * least, "order_by_error");
    }
}

void check_lags(int steps)
{
    using vectors::lag_sums;
    constexpr int step = lag_sums::step, lag = lag_sums::per_period * step;
    const ArrayXcf samples = ArrayXcf::Random(lag + steps * step);
    lag_sums sums{};
    vectors::sum_lags(&samples[lag], steps, sums);
    for (int i = 0, k = lag_sums::past; i < steps; ++i, ++k) {
        const ArrayXcf now = samples.segment(lag + i * step, step);
        const ArrayXcf earlier = samples.segment(i * step, step);
        expect_near(Eigen::Array3cf(sample(sums.product_re[k], sums.product_im[k]),
                                    sample(sums.total_re[k], sums.total_im[k]),
                                    sums.energy[k]),
                    Eigen::Array3cf(
                        (now * earlier.conjugate()).sum(), now.sum(), now.abs2().sum()),
                    "sum_lags");
    }
}

void check_noise()
{
    const auto noise = [] {
        ArrayXf values = ArrayXf::Zero(100000);
        vectors::add_noise(7, (1ULL << 32) - 500, values.size(), 2, values.data());
        return values;
    };
    const ArrayXf found = noise();
    expect_near(found, with_plain_code(noise), "add_noise");
    expect(std::abs(found.square().mean() - 4) < 0.1F, "the noise's power");
}

template <class Out, class In>
std::vector<Out> run_burst(coder& code, const std::vector<In>& input)
{
    const auto items = static_cast<std::int64_t>(input.size());
    std::vector<Out> output(code.most_output_items(items / code.input().items + 1));
    output.resize(code.run({ input.data() }, items, { output.data() }, true));
    return output;
}

void check_viterbi(const std::string& rate, const std::string& decisions)
{
    const convolutional_code code(rate);
    std::mt19937 random(1);
    std::vector<std::uint8_t> bits(20011);
    for (auto& bit : bits) {
        bit = random() % 2;
    }
    const auto coded = run_burst<std::uint8_t>(*make_convolutional_encoder(code), bits);
    // The first has wrong signs that every code corrects, and the last defeats them all.
    for (const float deviation : { 0.3F, 0.7F, 1.0F, 3.0F }) {
        std::normal_distribution<float> noise(0, deviation);
        std::vector<float> soft;
        for (const auto bit : coded) {
            soft.push_back((bit != 0 ? 1.0F : -1.0F) + noise(random));
        }
        const auto decode = [&] {
            return run_burst<std::uint8_t>(*make_viterbi_decoder(code, decisions), soft);
        };
        const auto found = decode();
        const auto name = decisions + " Viterbi at rate " + rate;
        expect(found == with_plain_code(decode), name);
        if (deviation < 0.5F || deviation > 2) {
            expect((found == bits) == (deviation < 0.5F), "the message of " + name);
        }
    }
}

} // namespace

int main()
{
    const auto targets = hwy::SupportedAndGeneratedTargets();
    if ((HWY_TARGETS & plain_targets) == 0 || (targets.front() & plain_targets) != 0) {
        std::puts("there must be both vector code and plain code to compare");
        return 1;
    }
    for (const auto each : targets) {
        target = each;
        std::puts(hwy::TargetName(target));
        hwy::SetSupportedTargetsForTest(target);
        for (int size = 1; size <= longest; ++size) {
            check_usable(size);
            check_products(size);
            check_blocks(size);
            check_dots(size);
            check_circular_dots(size);
            check_matrices(size);
            check_lags(size);
        }
        for (int groups = 2; groups <= 20; ++groups) {
            check_order(groups, 1);
            check_order(groups, 3);
        }
        check_noise();
        for (const auto* rate : { "1/3", "1/2", "5/8", "3/4" }) {
            check_viterbi(rate, "soft");
            check_viterbi(rate, "hard");
        }
    }
    std::printf("%d passed, %d failed\n", passed, failed);
    return failed == 0 ? 0 : 1;
}

// SPDX-License-Identifier: GPL-3.0-or-later
#include "noise.h"

#include "kernel/core/simd.h"

#include <algorithm>
#include <array>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernel/channel/noise.cc"
#include <hwy/foreach_target.h>

#include "kernel/core/vectors_inl.h"

#include <hwy/contrib/math/math-inl.h>

HWY_BEFORE_NAMESPACE();
namespace gr::uwbstc::kernel::vectors::HWY_NAMESPACE {

// A one-to-one hash: the shifts carry high bits down, and the odd factors low bits up.
template <class Words>
HWY_INLINE Words scrambled(Words x)
{
    const hn::RebindToUnsigned<wide> words;
    x = Mul(Xor(x, hn::ShiftRight<16>(x)), Set(words, 0x21F0AAADU));
    x = Mul(Xor(x, hn::ShiftRight<15>(x)), Set(words, 0x735A2D97U));
    return Xor(x, hn::ShiftRight<15>(x));
}

void add_noise(std::uint64_t key,
               std::uint64_t first,
               std::int64_t size,
               float deviation,
               float* values)
{
    // Values are drawn a block at a time, so another size would give other noise.
    constexpr int block = 256;
    // 2^64 over the golden ratio. It gives each run of 2^32 values a distant key.
    constexpr std::uint64_t key_step = 0x9E3779B97F4A7C15ULL;
    const wide floats;
    const hn::RebindToUnsigned<wide> words;
    const hn::RebindToSigned<wide> integers;
    const auto steps = Iota(words, 0);
    std::array<float, block> drawn{};
    while (size > 0) {
        const std::uint64_t mixed = key + (first >> 32) * key_step;
        const auto start = static_cast<std::uint32_t>(first - first % block);
        // In passes, so that no step waits for the one before.
        for (int i = 0; i < block; i += lanes) {
            const auto index = Xor(Add(steps, Set(words, start + i)),
                                   Set(words, static_cast<std::uint32_t>(mixed)));
            const auto hash = scrambled(Add(
                scrambled(index), Set(words, static_cast<std::uint32_t>(mixed >> 32))));
            const auto whole =
                ConvertTo(floats, BitCast(integers, hn::ShiftRight<1>(hash)));
            StoreU(MulAdd(whole, Set(floats, 0x1p-31F), Set(floats, 0x1p-32F)),
                   floats,
                   &drawn[i]);
        }
        for (int i = 0; i < block / 2; i += lanes) {
            const auto square =
                Abs(Mul(Set(floats, 2), hn::Log(floats, LoadU(floats, &drawn[i]))));
            StoreU(Mul(Sqrt(square), Set(floats, deviation)), floats, &drawn[i]);
        }
        for (int i = 0; i < block / 2; i += lanes) {
            const auto radius = LoadU(floats, &drawn[i]);
            const auto angle =
                Mul(LoadU(floats, &drawn[block / 2 + i]), Set(floats, 6.2831853F));
            StoreU(Mul(radius, hn::Cos(floats, angle)), floats, &drawn[i]);
            StoreU(Mul(radius, hn::Sin(floats, angle)), floats, &drawn[block / 2 + i]);
        }
        const int skipped = static_cast<int>(first % block);
        const int count = static_cast<int>(std::min<std::int64_t>(block - skipped, size));
        for (int i = 0; i < count; ++i) {
            values[i] += drawn[skipped + i];
        }
        values += count;
        first += count;
        size -= count;
    }
}

} // namespace gr::uwbstc::kernel::vectors::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::uwbstc::kernel::vectors {

HWY_EXPORT(add_noise);
void add_noise(std::uint64_t key,
               std::uint64_t first,
               std::int64_t size,
               float deviation,
               float* values)
{
    HWY_DYNAMIC_DISPATCH(add_noise)(key, first, size, deviation, values);
}

} // namespace gr::uwbstc::kernel::vectors
#endif

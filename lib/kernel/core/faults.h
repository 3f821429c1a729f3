// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <array>
#include <cmath>
#include <cstddef>
#include <cstdint>

namespace gr::uwbstc::kernel {

//! Bad input that a kernel counts and then works around.
enum fault : std::size_t {
    invalid_symbol,
    invalid_sample,
    invalid_csi,
    missing_csi,
    cut_codeword,
    invalid_feedback,
    capped_codeword,
    fault_kinds
};

struct fault_text {
    const char* name;
    const char* problem;
    const char* response;
};

constexpr std::array<fault_text, fault_kinds> fault_texts{ {
    { "invalid_symbols", "an input byte is outside the alphabet", "it is sent as 0" },
    { "invalid_samples", "an input value is NaN, Inf or beyond 1e12", "it is read as 0" },
    { "invalid_csi", "a csi or noise_correlation tag is unusable", "it is ignored" },
    { "missing_csi",
      "there is no channel knowledge",
      "the output is 0 until set_csi() or a csi tag gives some" },
    { "cut_codewords", "a burst or the stream ends inside a codeword", "it is dropped" },
    { "invalid_feedback", "a feedback message or tag is unusable", "it is ignored" },
    { "capped_codewords",
      "a search reached max_nodes",
      "its best codeword so far is taken" },
} };

using fault_counts = std::array<std::uint64_t, fault_kinds>;

//! Sums of products of values up to this size stay finite in float32.
constexpr float largest_sample = 1e12F;

inline bool is_usable(float value)
{
    return std::abs(value) <= largest_sample;
}

} // namespace gr::uwbstc::kernel

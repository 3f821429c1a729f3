// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <initializer_list>
#include <stdexcept>
#include <string>
#include <utility>

namespace gr::uwbstc::kernel {

constexpr int max_alphabet = 256; // a symbol is one byte
// Far beyond any radio. They keep the sizes of items and codewords inside an int.
constexpr int max_rx_antennas = 256;
constexpr int max_fingers = 1024;

inline int checked_range(const std::string& name, int value, int least, int most)
{
    if (value < least || value > most) {
        throw std::invalid_argument(name + " must be from " + std::to_string(least) +
                                    " to " + std::to_string(most) + ", not " +
                                    std::to_string(value));
    }
    return value;
}

template <class T>
T checked_choice(const std::string& name,
                 const std::string& value,
                 std::initializer_list<std::pair<const char*, T>> choices)
{
    std::string allowed;
    for (const auto& [label, choice] : choices) {
        if (value == label) {
            return choice;
        }
        allowed += (allowed.empty() ? "'" : ", '") + std::string(label) + "'";
    }
    throw std::invalid_argument(name + " must be one of " + allowed + ", not '" + value +
                                "'");
}

} // namespace gr::uwbstc::kernel

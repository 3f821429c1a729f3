// SPDX-License-Identifier: GPL-3.0-or-later
// IT++'s sphere decoder on a file of channels and then received vectors, in float32.
// It writes the decisions to stdout, and the seconds that they took to stderr.
#include <itpp/comm/modulator_nd.h>

#include <chrono>
#include <fstream>
#include <iostream>
#include <vector>

int main(int /*count*/, char** arguments)
{
    std::ifstream file(arguments[1], std::ios::binary);
    const int n = std::stoi(arguments[2]);
    const int codewords = std::stoi(arguments[3]);
    const int hold = std::stoi(arguments[4]);
    const auto next = [&] {
        float value = 0;
        file.read(reinterpret_cast<char*>(&value), sizeof value);
        return value;
    };
    std::vector<itpp::mat> channels(codewords / hold, itpp::mat(n, n));
    std::vector<itpp::vec> heard(codewords, itpp::vec(n));
    for (auto& channel : channels) {
        for (int i = 0; i < n * n; ++i) {
            channel(i / n, i % n) = next();
        }
    }
    for (auto& vector : heard) {
        for (int i = 0; i < n; ++i) {
            vector(i) = next();
        }
    }

    itpp::ND_UPAM modulator(n, 2);
    itpp::QLLRvec ratios;
    std::string decisions;
    const auto start = std::chrono::steady_clock::now();
    for (int i = 0; i < codewords; ++i) {
        // The radius starts near the noise's length, and grows until it holds a point.
        modulator.sphere_decoding(
            heard[i], channels[i / hold], 0.25 * n, 1e3, 1.3, ratios);
        for (int k = 0; k < n; ++k) {
            decisions += static_cast<char>(ratios(k) > 0);
        }
    }
    std::cerr << std::chrono::duration<double>(std::chrono::steady_clock::now() - start)
                     .count();
    std::cout << decisions;
}

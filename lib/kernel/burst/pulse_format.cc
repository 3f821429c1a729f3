// SPDX-License-Identifier: GPL-3.0-or-later
#include "pulse_format.h"

#include "kernel/ppm/shift_costs.h"

namespace gr::uwbstc::kernel {

int pulse_format::codewords(int length) const
{
    const int count =
        lead_in() + (coding ? coding->count(length) : packing.count(length));
    return (count + shape.symbols - 1) / shape.symbols + (is_coherent ? 0 : 1);
}

std::vector<std::uint8_t> pulse_format::symbols(const std::string& data) const
{
    auto values =
        coding ? coding->symbols(whitened(data)) : packing.symbols(whitened(data));
    values.insert(values.begin(), lead_in(), 0);
    return values;
}

std::string pulse_format::whitened(std::string data) const
{
    for (std::size_t i = 0; i < data.size(); ++i) {
        data[i] = static_cast<char>(data[i] ^ whitening.at(i));
    }
    return data;
}

pulse_decisions::pulse_decisions(const pulse_format& format)
    : d_format(format), d_viterbi(format.coding ? format.coding->make_decoder() : nullptr)
{
}

void pulse_decisions::start(int length)
{
    d_length = length;
    d_symbols.clear();
    d_costs.clear();
}

std::pair<std::uint8_t*, float*> pulse_decisions::room_for(int symbols)
{
    const auto done = d_symbols.size();
    d_symbols.resize(done + symbols);
    if (!d_viterbi) {
        return { d_symbols.data() + done, nullptr };
    }
    d_costs.resize(d_symbols.size() * d_format.alphabet);
    return { d_symbols.data() + done, d_costs.data() + done * d_format.alphabet };
}

std::string pulse_decisions::data()
{
    return decoded(d_costs);
}

std::string pulse_decisions::tracked_data(int attempt)
{
    constexpr std::array<double, tracking_attempts> trusts{ 0, 0.5, 1 };
    std::vector<float> costs(d_costs.size());
    if (attempt == 0) {
        std::fill(d_symbols.begin(), d_symbols.end(), 0);
    }
    difference_costs(d_costs.data(),
                     d_symbols.data(),
                     static_cast<std::int64_t>(d_symbols.size()),
                     d_format.alphabet,
                     trusts.at(attempt),
                     costs.data());
    auto bytes = decoded(costs);
    d_symbols = d_format.symbols(bytes);
    return bytes;
}

std::string pulse_decisions::decoded(const std::vector<float>& costs)
{
    const auto& format = d_format;
    return format.whitened(
        format.coding ? format.coding->data(&costs[format.lead_in() * format.alphabet],
                                            d_length,
                                            *d_viterbi)
                      : format.packing.data(&d_symbols[format.lead_in()], d_length));
}

shaped_array pilot_channel(const pulse_rake& rake, const pulse_format& format)
{
    constexpr float largest_power = 1e12F; // where the preamble has 1
    shaped_array channel{ rake.channel(),
                          { std::size_t(rake.rx_antennas()),
                            std::size_t(rake.fingers()),
                            std::size_t(format.shape.tx_antennas) } };
    for (auto& value : channel.values) {
        value = std::norm(value) < largest_power ? value / format.peak : 0;
    }
    return channel;
}

void extend(std::vector<std::vector<sample>>& rows, const std::vector<sample>& batch)
{
    const auto count = static_cast<std::ptrdiff_t>(batch.size() / rows.size());
    auto first = batch.begin();
    for (auto& row : rows) {
        row.insert(row.end(), first, first + count);
        first += count;
    }
}

shaped_array joined(const std::vector<std::vector<sample>>& rows)
{
    shaped_array all{ {}, { rows.size(), rows[0].size() } };
    for (const auto& row : rows) {
        all.values.insert(all.values.end(), row.begin(), row.end());
    }
    return all;
}

} // namespace gr::uwbstc::kernel

// SPDX-License-Identifier: GPL-3.0-or-later
#include "pipeline.h"

namespace gr::uwbstc::kernel {

void pipeline::add(std::unique_ptr<coder> stage)
{
    d_stages.push_back(std::move(stage));
    d_queues.emplace_back();
}

void pipeline::push(const void* data, std::size_t bytes)
{
    const auto* first = static_cast<const std::uint8_t*>(data);
    d_queues[0].insert(d_queues[0].end(), first, first + bytes);
    run(false);
}

void pipeline::finish()
{
    run(true);
}

void pipeline::restart()
{
    for (auto& stage : d_stages) {
        stage->restart();
    }
    for (auto& queue : d_queues) {
        queue.clear();
    }
}

void pipeline::run(bool is_last)
{
    for (std::size_t i = 0; i < d_stages.size(); ++i) {
        auto& stage = *d_stages[i];
        auto& from = d_queues[i];
        auto& to = d_queues[i + 1];
        const auto items =
            static_cast<std::int64_t>(from.size()) / stage.input().item_size;
        const auto codewords = items / stage.input().items;
        if (codewords == 0 && !is_last) {
            continue;
        }
        const auto kept = to.size();
        const int size = stage.output().item_size;
        to.resize(kept + stage.most_output_items(codewords + 1) * size);
        const auto used = is_last ? items : codewords * stage.input().items;
        const auto written = stage.run({ from.data() }, used, { &to[kept] }, is_last);
        to.resize(kept + written * size);
        from.erase(from.begin(), from.begin() + used * stage.input().item_size);
    }
}

} // namespace gr::uwbstc::kernel

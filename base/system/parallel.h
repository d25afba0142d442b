#pragma once

#include <algorithm>
#include <atomic>
#include <cstddef>
#include <future>
#include <vector>

namespace mellinfit {

/// Calls work(i) for each i below `count`, in any order, on at most `threads` threads.
template <typename Work>
void for_each_index(std::size_t count, int threads, const Work& work) {
  std::atomic<std::size_t> next = 0;
  const auto drain = [&] {
    for (std::size_t i = next++; i < count; i = next++) work(i);
  };
  std::vector<std::future<void>> helpers;
  const std::size_t wanted = std::min<std::size_t>(count, std::max(threads, 1));
  helpers.reserve(wanted);
  while (helpers.size() + 1 < wanted) helpers.push_back(std::async(std::launch::async, drain));
  drain();
  for (auto& helper : helpers) helper.get();
}

}  // namespace mellinfit

#pragma once

#include <algorithm>
#include <cstdint>
#include <numeric>
#include <vector>

namespace waymark {

// Union-find over the numbers below `size`.
class DisjointSets {
 public:
  explicit DisjointSets(size_t size) : parents_(size) {
    std::iota(parents_.begin(), parents_.end(), 0);
  }

  uint32_t LowestWith(uint32_t item) {
    while (parents_[item] != item) {
      parents_[item] = parents_[parents_[item]];
      item = parents_[item];
    }
    return item;
  }

  void Unite(uint32_t a, uint32_t b) {
    a = LowestWith(a);
    b = LowestWith(b);
    parents_[std::max(a, b)] = std::min(a, b);
  }

 private:
  std::vector<uint32_t> parents_;
};

}  // namespace waymark

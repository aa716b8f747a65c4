// A long list, a part at a time.
#pragma once

#include <cstdint>
#include <optional>
#include <vector>

namespace waymark {

struct PageRequest {
  int size = 1;                  // At least 1.
  std::optional<int64_t> start;  // The `next` of the page before, if any.
};

template <typename Item>
struct Page {
  std::vector<Item> items;
  std::optional<int64_t> next;  // Absent on the last page.
};

}  // namespace waymark

// A long list, a part at a time.
#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "common/status_macros.h"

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

// Calls `visit` with each item of each page that `list` gives for a PageRequest.
template <typename List, typename Visit>
absl::Status ForEachItem(const List& list, const Visit& visit) {
  PageRequest request = {.size = 5000, .start = {}};
  do {
    WAYMARK_ASSIGN_OR_RETURN(const auto page, list(request));
    for (const auto& item : page.items) visit(item);
    request.start = page.next;
  } while (request.start);
  return absl::OkStatus();
}

}  // namespace waymark

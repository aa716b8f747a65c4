#pragma once

#include <algorithm>
#include <vector>

namespace waymark {

// The upper one of an even number of values, and 0 of none.
inline double Median(std::vector<double> values) {
  if (values.empty()) return 0;
  const auto middle = values.begin() + std::ssize(values) / 2;
  std::ranges::nth_element(values, middle);
  return *middle;
}

}  // namespace waymark

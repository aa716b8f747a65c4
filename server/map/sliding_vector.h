#pragma once

#include <cstddef>
#include <utility>
#include <vector>

namespace waymark {

// A vector whose oldest items can be dropped, while the others keep their indices. A loop over it
// visits those that it still holds.
template <typename T>
class SlidingVector {
 public:
  // The indices that are valid run from first() to before size().
  size_t first() const { return first_; }
  size_t size() const { return first_ + held_.size(); }
  bool empty() const { return size() == 0; }
  const std::vector<T>& held() const { return held_; }

  T& operator[](size_t index) { return held_[index - first_]; }
  const T& operator[](size_t index) const { return held_[index - first_]; }
  T& back() { return held_.back(); }
  const T& back() const { return held_.back(); }
  auto begin() { return held_.begin(); }
  auto end() { return held_.end(); }
  auto begin() const { return held_.begin(); }
  auto end() const { return held_.end(); }

  void reserve(size_t count) { held_.reserve(count); }
  void resize(size_t size) { held_.resize(size - first_); }
  void push_back(T item) { held_.push_back(std::move(item)); }
  T& emplace_back() { return held_.emplace_back(); }

  void DropBefore(size_t index) {
    if (index > size()) resize(index);
    held_.erase(held_.begin(), held_.begin() + (index - first_));
    first_ = index;
  }

 private:
  size_t first_ = 0;
  std::vector<T> held_;
};

}  // namespace waymark

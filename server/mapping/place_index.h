#pragma once

#include <cstdint>
#include <vector>

#include "server/vision/descriptor.h"

namespace waymark {

// Finds the keyframes that hold descriptors like a query's, by multi-index hashing (Norouzi 2012):
// each 16-bit part of a descriptor keys a table of its own, and a near descriptor very likely
// equals it in some part. There is no vocabulary to train, and a query reads only its own buckets.
class PlaceIndex {
 public:
  void Add(const Descriptor& descriptor, uint32_t keyframe);

  // Appends the keyframes of the few nearest descriptors that are near enough to be the same point.
  // Keyframes from `end` on are passed over.
  void Vote(const Descriptor& query, uint32_t end, std::vector<uint32_t>& votes) const;

 private:
  static constexpr int kParts = 16;

  // A bucket is a list through the entries, newest first. Links count from 1.
  struct Entry {
    Descriptor descriptor;
    std::array<uint32_t, kParts> next;
    uint32_t keyframe;
  };

  std::vector<uint32_t> heads_;
  std::vector<Entry> entries_;
};

}  // namespace waymark

#pragma once

#include <cstdint>
#include <vector>

#include "server/map/map_records.h"
#include "server/vision/descriptor.h"

namespace waymark {

// Finds the keyframes that hold descriptors like a query's, by multi-index hashing (Norouzi
// 2012): each 16-bit part of a descriptor keys a table of its own, and a near descriptor very
// likely equals it in some part. There is no vocabulary to train, and a query reads only its own
// buckets.
class PlaceIndex {
 public:
  // Keyframes come in order. The newest may come again, and its known looks are then passed over.
  void Add(const std::vector<Look>& looks, uint32_t keyframe);

  // The keyframes before `end` that look most like the query, best first. Each shares its votes
  // with so many `neighbours` on either side in the list, and no two that are given overlap.
  std::vector<uint32_t> Recall(const std::vector<Descriptor>& query, uint32_t end, int count,
                               int neighbours = 2) const;

  size_t size() const { return entries_.size(); }

 private:
  // Appends the keyframes of the few nearest descriptors that are near enough to be the same point.
  // Keyframes from `end` on are passed over.
  void Vote(const Descriptor& query, uint32_t end, std::vector<uint32_t>& votes) const;
  static constexpr int kParts = 16;

  // A bucket is a list through the entries, newest first. Links count from 1.
  struct Entry {
    Descriptor descriptor;
    std::array<uint32_t, kParts> next;
    uint32_t keyframe;
  };

  std::vector<uint32_t> heads_;
  std::vector<Entry> entries_;
  uint32_t keyframes_ = 0;  // One more than the highest that was added.
};

}  // namespace waymark

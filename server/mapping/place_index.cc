#include "server/mapping/place_index.h"

#include <algorithm>
#include <utility>

namespace waymark {
namespace {

constexpr int kMaxVoteDistance = 50;
constexpr int kMaxVotes = 3;
// A part that so many descriptors share says little, and its bucket would cost the most to read.
constexpr int kMaxBucketReads = 40;

size_t Bucket(const Descriptor& descriptor, int part) {
  return static_cast<size_t>(part) << 16 | (descriptor[part / 4] >> (16 * (part % 4)) & 0xFFFF);
}

}  // namespace

void PlaceIndex::Add(const Descriptor& descriptor, uint32_t keyframe) {
  heads_.resize(kParts << 16);
  entries_.push_back({descriptor, {}, keyframe});
  for (int part = 0; part < kParts; ++part) {
    entries_.back().next[part] =
        std::exchange(heads_[Bucket(descriptor, part)], static_cast<uint32_t>(entries_.size()));
  }
}

void PlaceIndex::Vote(const Descriptor& query, uint32_t end, std::vector<uint32_t>& votes) const {
  if (entries_.empty()) return;
  std::array<uint32_t, kParts> links{};
  for (int part = 0; part < kParts; ++part) links[part] = heads_[Bucket(query, part)];
  std::vector<std::pair<int, uint32_t>> near;  // Distance and keyframe.
  // The lists are walked side by side, so that their cache misses overlap.
  for (int read = 0; read < kMaxBucketReads && std::ranges::max(links) > 0; ++read) {
    for (int part = 0; part < kParts; ++part) {
      if (links[part] == 0) continue;
      const Entry& entry = entries_[links[part] - 1];
      links[part] = entry.next[part];
      const int distance = HammingDistance(query, entry.descriptor);
      if (distance <= kMaxVoteDistance && entry.keyframe < end)
        near.emplace_back(distance, entry.keyframe);
    }
  }
  std::ranges::sort(near);
  near.erase(std::unique(near.begin(), near.end()), near.end());
  for (size_t i = 0; i < std::min<size_t>(near.size(), kMaxVotes); ++i)
    votes.push_back(near[i].second);
}

}  // namespace waymark

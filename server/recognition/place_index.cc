#include "server/recognition/place_index.h"

#include <algorithm>
#include <cstdlib>
#include <map>
#include <utility>

namespace waymark {
namespace {

constexpr int kMaxVoteDistance = 50;
constexpr int kMaxVotes = 3;
constexpr int kMinVotes = 6;
// A part that so many descriptors share says little, and its bucket would cost the most to read.
constexpr int kMaxBucketReads = 40;

size_t Bucket(const Descriptor& descriptor, int part) {
  return static_cast<size_t>(part) << 16 | (descriptor[part / 4] >> (16 * (part % 4)) & 0xFFFF);
}

}  // namespace

void PlaceIndex::Add(const std::vector<Look>& looks, uint32_t keyframe) {
  keyframes_ = std::max(keyframes_, keyframe + 1);
  std::vector<Descriptor> known;
  for (auto entry = entries_.rbegin(); entry != entries_.rend() && entry->keyframe == keyframe;
       ++entry) {
    known.push_back(entry->descriptor);
  }
  for (const Look& look : looks) {
    if (std::ranges::find(known, look.descriptor) != known.end()) continue;
    heads_.resize(kParts << 16);
    entries_.push_back({look.descriptor, {}, keyframe});
    for (int part = 0; part < kParts; ++part) {
      entries_.back().next[part] = std::exchange(heads_[Bucket(look.descriptor, part)],
                                                 static_cast<uint32_t>(entries_.size()));
    }
  }
}

std::vector<uint32_t> PlaceIndex::Recall(const std::vector<Descriptor>& query, uint32_t end,
                                         int count, int neighbours) const {
  std::vector<uint32_t> votes;
  for (const Descriptor& descriptor : query) Vote(descriptor, end, votes);
  std::map<int64_t, double> tally;
  for (const uint32_t vote : votes) {
    for (int offset = -neighbours; offset <= neighbours; ++offset) {
      tally[int64_t{vote} + offset] += 1 - 0.2 * std::abs(offset) / neighbours;
    }
  }
  std::vector<std::pair<double, int64_t>> ranked;
  for (const auto& [keyframe, score] : tally) {
    const bool exists = keyframe >= 0 && keyframe < std::min(end, keyframes_);
    if (exists && score >= kMinVotes) ranked.emplace_back(-score, keyframe);
  }
  std::ranges::sort(ranked);

  std::vector<uint32_t> best;
  for (const auto& entry : ranked) {
    if (std::ssize(best) == count) break;
    const auto is_neighbour = [&](int64_t other) {
      return std::abs(other - entry.second) <= 2 * neighbours;
    };
    if (std::ranges::none_of(best, is_neighbour)) {
      best.push_back(static_cast<uint32_t>(entry.second));
    }
  }
  return best;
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

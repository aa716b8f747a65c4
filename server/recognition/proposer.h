// Chooses the old keyframes that a view is worth comparing with, and how to describe it to them.
//
// In its own piece, odometry says which keyframes saw the same things, and from where. Elsewhere
// the index recalls views like this one. It seldom recalls one from the opposite direction, whose
// descriptors are too far off to hash alike, so a session that is lost also goes through the map.
#pragma once

#include <cstdint>
#include <functional>
#include <optional>
#include <vector>

#include "server/recognition/place_index.h"
#include "server/recognition/recognition.h"
#include "server/recognition/surroundings.h"

namespace waymark {

class Proposer {
 public:
  // Returns whether the view was recognized.
  using Attempt = std::function<bool(const PlaceQuery& query, const KeyframeRef& host)>;

  // `around` must outlive it.
  explicit Proposer(const Surroundings& around) : around_(around) {}

  // Lets later views recall one of the session's keyframes by the looks that it now has.
  void Index(uint32_t keyframe);
  // After the graph has forgotten its oldest keyframes.
  void Reindex();

  // Makes attempts for the newest keyframe, until one succeeds. `looks` are those of its features.
  // `before_gap` is the last keyframe before a gap that has only just ended.
  void Propose(const View& view, const std::vector<Look>& looks, bool is_tied,
               std::optional<uint32_t> before_gap, const Attempt& attempt);

 private:
  const SessionGraph& graph() const { return around_.graph; }
  uint32_t newest() const { return graph().size() - 1; }
  bool IsLost() const;
  bool HasNewView() const;
  // The direction of the last stretch of the walk, in the newest keyframe.
  Eigen::Vector3d Travel() const;
  PlaceQuery QueryOfWayBack(const View& view, const std::vector<Look>& looks) const;
  bool TryRecalled(const PlaceQuery& query, const Attempt& attempt) const;
  bool TryByOdometry(const View& view, const std::vector<Look>& looks,
                     const Attempt& attempt) const;
  bool Sweep(const PlaceQuery& query, const Attempt& attempt);

  const Surroundings& around_;
  PlaceIndex own_index_;
  std::optional<uint32_t> last_proposed_;
  uint32_t proposals_while_lost_ = 0;  // In a row.
  uint32_t swept_ = 0;                 // Keyframes, of the stored map and then of the session.
};

}  // namespace waymark

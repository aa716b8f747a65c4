// Makes a new estimator's answers carry on from where a restarted session was last saved.
#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include <absl/container/flat_hash_set.h>

#include "common/estimate.h"
#include "server/estimator/estimator.h"
#include "server/store/session_pieces.h"

namespace waymark {

// What the store had of the session.
struct EarlierPart {
  std::optional<Pose> last_pose;
  std::vector<Landmark> landmarks;
  uint32_t loop_closures = 0;
  uint32_t relocalizations = 0;
  SessionPieces pieces = SessionPieces();
  uint64_t next_result = 0;  // The index of the first frame whose result the client lacks.
};

class Continuation {
 public:
  explicit Continuation(const EarlierPart& earlier);

  // Odom goes on in a new segment, with the doubt that it had and that of the gap. A pose
  // that rests on a guess, this one or an earlier part's, is not in the map and has no accuracy.
  void Apply(FrameEstimate& estimate);
  void Apply(FinalEstimate& estimate);

 private:
  void PlaceInMap(const MapEdit& edit, Pose& pose);
  void DropKnownLandmarks(MapUpdate& update);

  std::optional<Pose> last_;
  bool gap_is_counted_ = false;
  SessionPieces pieces_;
  bool has_found_map_ = false;
  absl::flat_hash_set<uint64_t> known_landmarks_;
  uint32_t loop_closures_;
  uint32_t relocalizations_;
};

}  // namespace waymark

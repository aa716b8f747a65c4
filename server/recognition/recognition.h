// A rough pose from descriptors alone, and the test of whether a pose is beyond doubt.
#pragma once

#include <cstdint>
#include <optional>
#include <utility>
#include <vector>

#include "server/recognition/guided_matching.h"
#include "server/recognition/other_views.h"

namespace waymark {

struct Recognition {
  Rigid3 piece_from_camera;
  // For each match that agrees: the index in the query, and the map's point in the piece.
  std::vector<std::pair<int, Eigen::Vector4d>> matches;
};

// One view, as it is sought in a map.
struct PlaceQuery {
  const std::vector<Look>& looks;
  std::vector<Description> descriptions;
  double sigma = 0;  // A match's error, in radians.
  // How many keyframes on either side of a candidate may hold looks of this view.
  int neighbours = 3;

  std::vector<Descriptor> AllDescriptors() const;
};

inline constexpr double kAnyScaleFactor = 1e4;
inline constexpr double kDescriptorSigmaPx = 1.5;  // Between two detections of one corner.

// Matches the query with the looks of a candidate keyframe and its neighbours, and finds the pose
// that most matches agree on. The two units of length are within `scale_factor` of each other.
std::optional<Recognition> Recognize(const PlaceQuery& query, const KeyframeRef& candidate,
                                     double scale_factor);

// A look that was sought, for IsBeyondDoubt.
struct SoughtPoint {
  Eigen::Vector4d in_camera;
  double relative_sigma = 0;
  bool found = false;
  double weight = 1;  // As WeightOf.
};

// Posters and floor tiles recur, but each is flat. So a view proves a place only if the looks off
// its best matched plane were found too.
bool IsBeyondDoubt(const std::vector<SoughtPoint>& sought_points);

}  // namespace waymark

// What a stored map gets of a session's keyframe.

#pragma once

#include <optional>

#include "server/map/session_graph.h"

namespace waymark {

bool IsOnMap(const SessionGraph& graph, const Point& point);

// With its landmarks and its links, and with its looks ready to be packed. Nothing if the map is to
// do without it.
std::optional<MapKeyframe> RecordOf(const SessionGraph& graph, uint32_t keyframe);

// A revisit's link, with the sigmas of a match with old looks at that distance.
MapLink RevisitLink(uint64_t other, const Rigid3& camera_from_other, double scene_distance);

// A step's link. To the sigmas that the tracker states, it adds what any rig drifts by.
MapLink StepLink(uint64_t other, MapLink::Kind kind, const Rigid3& camera_from_other,
                 const PoseSigmas& stated, bool has_free_scale);

// Above this share of its distance, a point is too unsure to be a landmark.
inline constexpr float kMaxLandmarkSigma = 0.1F;

}  // namespace waymark

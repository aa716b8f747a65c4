// Describes a view's points as a camera elsewhere would have. A map's descriptors hold only near
// where they were made, but the image in hand can be warped by each point's plane to meet them.
#pragma once

#include <vector>

#include "server/recognition/guided_matching.h"
#include "server/vision/descriptor.h"

namespace waymark {

// Some of a view's looks, described from one other viewpoint each.
struct Description {
  std::vector<Descriptor> descriptors;
  std::vector<int> looks;  // The index of each one's look.
};

// With the descriptors that the looks have.
Description AsSeen(const std::vector<Look>& looks);

// From `zoom` times as far away.
Description AsFromFurther(const View& view, const std::vector<Look>& looks, double zoom);

// From `eye`, in the camera's frame.
Description AsFrom(const View& view, const std::vector<Look>& looks, const Eigen::Vector3d& eye);

// As a walker sees them who comes the other way along the line of `travel`, a unit vector in the
// camera's frame, and is `reach` times as far before each point as this camera. Only walls, floors
// and ceilings, which run along that line, are seen from both ends.
Description AsOnTheWayBack(const View& view, const std::vector<Look>& looks,
                           const Eigen::Vector3d& travel, double reach);

}  // namespace waymark

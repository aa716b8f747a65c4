#pragma once

#include <optional>
#include <string>
#include <vector>

#include <opencv2/core/mat.hpp>

#include "common/estimate.h"
#include "common/guidance.h"
#include "common/trajectory.h"

namespace waymark::client {

// The path and the landmarks from above, with a legend and a scale bar, as 8-bit RGB. The frame
// holds the whole path, and leaves out landmarks that are far from it. TopView takes `gravity`.
// What was `said` is marked on the path, and all but small corrections are written out.
cv::Mat DrawMap(const Trajectory& path, const std::vector<Landmark>& landmarks,
                const std::string& title, bool metric = true,
                const std::optional<Eigen::Vector3d>& gravity = {},
                const std::vector<Instruction>& said = {});

}  // namespace waymark::client

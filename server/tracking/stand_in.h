#pragma once

#include <opencv2/core/mat.hpp>

#include "common/camera.h"

namespace waymark {

// Lets the second camera take the place of a first that has failed. Its image is redrawn as the
// first lens would show it from there, so to the rest of the estimator the rig has only stepped
// sideways by its baseline.
class StandIn {
 public:
  explicit StandIn(const Rig& rig);

  // Valid until the next call.
  const cv::Mat& Redraw(const cv::Mat& second);

 private:
  cv::Mat sources_;  // For each pixel of the first camera, the second's with the same ray.
  cv::Mat redrawn_;
};

}  // namespace waymark

#include "server/tracking/stand_in.h"

#include <optional>

#include <opencv2/imgproc.hpp>

namespace waymark {

StandIn::StandIn(const Rig& rig)
    : sources_(rig[0].height(), rig[0].width(), CV_32FC2, cv::Scalar::all(-1)) {
  const Eigen::Matrix3d second_from_first = rig[1].camera_from_first().rotation.matrix();
  for (int y = 0; y < sources_.rows; ++y) {
    for (int x = 0; x < sources_.cols; ++x) {
      const std::optional<Eigen::Vector3d> ray = rig[0].Unproject(Eigen::Vector2d(x, y));
      const auto pixel = ray ? rig[1].Project(second_from_first * *ray) : std::nullopt;
      if (pixel) Eigen::Vector2f::Map(sources_.ptr<float>(y, x)) = pixel->cast<float>();
    }
  }
}

const cv::Mat& StandIn::Redraw(const cv::Mat& second) {
  // A border of one grey would make corners that move with the rig.
  cv::remap(second, redrawn_, sources_, cv::noArray(), cv::INTER_LINEAR, cv::BORDER_REPLICATE);
  return redrawn_;
}

}  // namespace waymark

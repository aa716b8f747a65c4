#include "client/simulator/rigs.h"

#include <utility>
#include <vector>

#include <opencv2/imgproc.hpp>

#include "client/simulator/path.h"

namespace waymark::sim {
namespace {

RigCalibration MakePair(LensModel model, cv::Size size, double focal,
                        std::vector<double> distortion, double baseline_m) {
  CameraCalibration left;
  left.model = model;
  left.width = size.width;
  left.height = size.height;
  left.fx = focal;
  left.fy = 1.002 * focal;
  left.cx = size.width / 2.0 + 1.3;
  left.cy = size.height / 2.0 - 2.1;
  left.distortion = std::move(distortion);

  CameraCalibration right = left;
  right.fx *= 1.004;
  right.fy *= 1.003;
  right.cx -= 3.2;
  right.cy += 2.9;
  right.distortion[0] *= 1.05;
  right.first_from_camera = {ExpRotation({0.004, -0.007, 0.003}), {baseline_m, 0.0008, -0.0011}};
  return {{left, right}};
}

}  // namespace

RigCalibration SmallRig() {
  return MakePair(LensModel::kPinhole, {320, 240}, 202, {-0.12, 0.03, 4e-4, -3e-4}, 0.15);
}

RigCalibration VgaRig() {
  return MakePair(LensModel::kPinhole, {640, 480}, 400, {-0.2, 0.05, -2e-4, 3e-4}, 0.11);
}

RigCalibration FisheyeRig() {
  RigCalibration rig =
      MakePair(LensModel::kEquidistant, {512, 512}, 190, {0.004, 0.001, -0.002, 3e-4}, 0.1);
  for (CameraCalibration& camera : rig.cameras) {
    camera.mask = cv::Mat::zeros(camera.height, camera.width, CV_8U);
    cv::circle(camera.mask, cv::Point2d(camera.cx, camera.cy), 249, 255, cv::FILLED);
  }
  return rig;
}

RigCalibration MirrorRig() {
  CameraCalibration camera;
  camera.model = LensModel::kSphere;
  camera.width = camera.height = 480;
  camera.xi = 0.9;
  camera.fx = camera.fy = 108;
  camera.cx = 241.3;
  camera.cy = 238.2;
  camera.mask = cv::Mat::zeros(camera.height, camera.width, CV_8U);
  cv::circle(camera.mask, cv::Point2d(camera.cx, camera.cy), 234, 255, cv::FILLED);
  cv::circle(camera.mask, cv::Point2d(camera.cx, camera.cy), 36, 0, cv::FILLED);
  return {{camera}};
}

RigCalibration RobotRig() {
  RigCalibration rig = SmallRig();
  rig.cameras[1].first_from_camera.translation.x() = 0.088;
  rig.wheels = {.body_from_camera = LevelCamera({0.1, 0.044, 0.6}, 0),
                .speed_sigma = 0.02,
                .turn_rate_sigma = 0.02};
  return rig;
}

RigCalibration CompanionRig() {
  RigCalibration rig = SmallRig();
  rig.companion = {.camera = rig.cameras[1], .position_sigma = 0.01, .rotation_sigma = 0.003};
  rig.companion->camera.first_from_camera = {};
  rig.cameras.pop_back();
  return rig;
}

}  // namespace waymark::sim

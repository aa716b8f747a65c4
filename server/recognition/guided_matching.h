// Finds a map's looks in an image, given a guess of the pose.
#pragma once

#include <cstdint>
#include <functional>
#include <vector>

#include "common/camera.h"
#include "common/rig_model.h"
#include "server/filter/measurement_model.h"
#include "server/map/atlas.h"
#include "server/vision/pyramid.h"

namespace waymark {

struct KeyframeRef {
  const Atlas* atlas = nullptr;
  uint32_t index = 0;

  const MapKeyframe& keyframe() const { return atlas->keyframes()[index]; }
};

// A look that should be in view.
struct LookMatch {
  KeyframeRef host;
  uint64_t landmark = 0;
  Eigen::Vector4d in_piece;
  double relative_sigma = 0;  // Of its distance.
  Eigen::Vector2d expected;
  bool found = false;
  Sighting sighting;  // If found. Its noise includes the doubt in the look's distance.
};

// The first camera and its image, at full and at half size.
class View {
 public:
  explicit View(const Camera& stated)
      : stated_half_(Halved(stated.calibration())), cameras_{stated, stated_half_} {}

  // `model` is a correction to the stated camera.
  void Show(const cv::Mat& image, const RigModel& model, const Shutter& shutter);

  const Shutter& shutter() const { return shutter_; }
  // The ray of a pixel, as a global shutter would have it.
  std::optional<Eigen::Vector3d> Ray(const Eigen::Vector2d& pixel, double inverse_distance) const;

  const Camera& camera(int level = 0) const { return cameras_[level]; }
  const Pyramid& pyramid() const { return pyramid_; }

 private:
  static CameraCalibration Halved(CameraCalibration calibration);

  Camera stated_half_;
  std::array<Camera, 2> cameras_;
  Shutter shutter_;
  Pyramid pyramid_;
};

// Seeks the best placed looks of `hosts` that are `wanted`, a few for each part of the image, each
// within 3 `sigma_px` of where the pose puts it. Only a unique match counts (Herath 2006).
std::vector<LookMatch> MatchLooks(const View& view, const Rigid3& piece_from_camera,
                                  double sigma_px, const std::vector<KeyframeRef>& hosts,
                                  const std::function<bool(uint64_t landmark)>& wanted);

// Moves the pose to where most of the found looks agree, and marks the others as not found.
// Returns how many agree.
int FitPose(const View& view, double sigma_px, std::vector<LookMatch>& matches,
            Rigid3& piece_from_camera);

// How far the found looks lay from where they were expected, as a median in pixels.
double MedianShift(const std::vector<LookMatch>& matches);

}  // namespace waymark

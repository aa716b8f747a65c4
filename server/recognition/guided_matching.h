// Finds a map's looks in an image, given a guess of the pose.
#pragma once

#include <algorithm>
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
  bool operator==(const KeyframeRef&) const = default;
};

// A look that should be in view.
struct LookMatch {
  KeyframeRef host;
  uint64_t landmark = 0;
  Eigen::Vector4d in_piece;
  double relative_sigma = 0;  // Of its distance.
  Eigen::Vector2d expected;
  // How far the view is from the look's own: the angle between them, and the logarithm of the zoom.
  double view_change = 0;
  bool found = false;
  // Something just like it is there, but is not unique or not quite in place, as along an edge.
  // That speaks neither for the pose nor against it.
  bool unclear = false;
  Sighting sighting;  // If found. Its noise includes the doubt in the look's distance.
};

// What a look counts for in the share that was found. The further the view is from the look's
// own, the likelier it is to be missed at the right place too, up to one in two.
inline double WeightOf(const LookMatch& match) {
  return match.found ? 1 : std::max(1 - match.view_change, 0.5);
}

// The first camera and its image. Level 0 is the full size, 1 the half and -1 the double.
class View {
 public:
  explicit View(const Camera& stated)
      : stated_{Resized(stated, 2), stated, Resized(stated, 0.5)}, cameras_(stated_) {}

  // `model` is a correction to the stated camera.
  void Show(const cv::Mat& image, const RigModel& model, const Shutter& shutter);

  const Shutter& shutter() const { return shutter_; }
  // The ray of a pixel, as a global shutter would have it.
  std::optional<Eigen::Vector3d> Ray(const Eigen::Vector2d& pixel, double inverse_distance) const;

  const Camera& camera(int level = 0) const { return cameras_[level + 1]; }
  const Image& image(int level) const;
  const Pyramid& pyramid() const { return pyramid_; }

 private:
  static Camera Resized(const Camera& camera, double zoom);

  std::array<Camera, 3> stated_;
  std::array<Camera, 3> cameras_;
  Shutter shutter_;
  Pyramid pyramid_;
  mutable std::optional<Image> doubled_;  // Made when it is first asked for.
};

// Seeks the best placed looks of `hosts` that are `wanted`, a few for each part of the image, each
// within 3 `sigma_px` of where the pose puts it. Only a unique match counts (Herath 2006).
std::vector<LookMatch> MatchLooks(const View& view, const Rigid3& piece_from_camera,
                                  double sigma_px, const std::vector<KeyframeRef>& hosts,
                                  const std::function<bool(uint64_t landmark)>& wanted);

struct PoseFit {
  int inliers = 0;
  // What the map and the calibration leave unexplained, in pixels. The sightings' noise includes
  // it.
  double slack_px = 0;
};

// Moves the pose to where most of the found looks agree, and marks the others as unclear.
PoseFit FitPose(const View& view, double sigma_px, std::vector<LookMatch>& matches,
                Rigid3& piece_from_camera);

// How far the found looks lay from where they were expected, as a median in pixels.
double MedianShift(const std::vector<LookMatch>& matches);

}  // namespace waymark

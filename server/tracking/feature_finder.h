// Measures features in the images of one frame.
#pragma once

#include <optional>

#include <Eigen/Core>

#include "common/camera.h"
#include "server/tracking/feature.h"
#include "server/tracking/self_calibration.h"
#include "server/tracking/tracker_options.h"
#include "server/vision/patch_alignment.h"
#include "server/vision/pyramid.h"

namespace waymark {

// Where to look in the first camera's image.
struct SearchRegion {
  Eigen::Vector2d mean;
  Eigen::Matrix2d covariance;
  std::optional<Eigen::Vector2d> hint;  // Tried first, to save the search.
};

// Holds references to its arguments.
class FeatureFinder {
 public:
  FeatureFinder(const SightingOptions& options, const SelfCalibration& calibration,
                const Image& left, const Image& right, bool stereo)
      : options_(options),
        calibration_(calibration),
        rig_(calibration.rig()),
        left_(left),
        right_(right),
        stereo_(stereo) {}

  const SelfCalibration& calibration() const { return calibration_; }
  const Rig& rig() const { return rig_; }
  const Shutter& shutter() const { return calibration_.shutter(); }
  // Whether features are measured in the right image too.
  bool is_stereo() const { return stereo_; }
  void UseRight(bool stereo) { stereo_ = stereo; }
  const Image& left() const { return left_; }
  const Image& right() const { return right_; }

  // From a feature's reference to the pose of the row that should show it now. That is the camera
  // pose which the calls below take.
  Rigid3 RowFromReference(const Feature& feature, const Rigid3& camera_from_odom) const;

  // The patch's warp into the first camera, if the patch can be recognized from there.
  std::optional<Warp> Visible(const Patch& patch, const Rigid3& camera_from_reference) const;

  // How much of the range that Visible allows a warp has used: 0 at the reference, 1 at the limit.
  double RangeUsed(const Warp& warp) const;

  // Finds a Visible patch in the first image, and then in the second if it can.
  std::optional<PatchMatch> Find(const Patch& patch, const Rigid3& camera_from_reference,
                                 const Warp& warp, const SearchRegion& region) const;

  // `right` is null if the patch was found in the first image alone.
  Sighting MakeSighting(const Alignment& left, const Alignment* right) const;

  // The match in the second image of a patch that is at `left_pixel` in the first.
  std::optional<Alignment> FindRight(const Patch& patch, const Rigid3& camera_from_reference,
                                     const Eigen::Vector2d& left_pixel) const;

 private:
  std::optional<Alignment> Align(const Patch& patch, Warp warp, int side,
                                 const Eigen::Vector2d& start) const;

  const SightingOptions& options_;
  const SelfCalibration& calibration_;
  const Rig& rig_;
  const Image& left_;
  const Image& right_;
  bool stereo_;
};

}  // namespace waymark

// Decides which features are landmarks of the filter, and in which form.
#pragma once

#include <cstdint>
#include <map>
#include <random>
#include <string>
#include <vector>

#include "common/camera.h"
#include "server/filter/consensus.h"
#include "server/filter/filter_state.h"
#include "server/tracking/feature.h"
#include "server/tracking/feature_finder.h"
#include "server/tracking/tracker_options.h"

namespace waymark {

class LandmarkManager {
 public:
  LandmarkManager(const LandmarkOptions& options, const Rig& rig);

  // Seeks each visible landmark inside the ellipse where the filter expects it.
  std::vector<Match> Search(const FeatureFinder& finder, const FilterState& state,
                            Features& features);

  // After the update by `matches`: drops the landmarks that fail half their
  // searches, switches forms, and lets the rest wander for a step of `moved_m`.
  void Review(const std::vector<Match>& matches, const Consensus& consensus, double moved_m,
              Features& features, FilterState& state);

  // At a keyframe: anchors the camera, lets go of the landmarks that were not found in it, and
  // fills the state with features that were. Unless a source `navigates`, a single camera that
  // knows too few depths is left with no landmarks, for Bootstrap.
  void Replenish(const FeatureFinder& finder, bool navigates, Features& features,
                 FilterState& state);

  // The counts behind tables 2 and 3 of Bergasa 2010.
  std::map<std::string, double> Diagnostics() const;

 private:
  PointForm FormFor(const Eigen::Vector4d& in_camera) const;
  void SwitchForm(int landmark, Feature& feature, FilterState& state);
  void Promote(const SelfCalibration& calibration, bool navigates, const std::vector<uint64_t>& ids,
               Features& features, FilterState& state);

  LandmarkOptions options_;

  double resolution_;
  double depth_threshold_;
  std::minstd_rand random_;

  struct Counts {
    double landmarks = 0;
    double searches = 0;
    double successes = 0;
    double switches = 0;
    double epipolar_rows = 0;
    double epipolar_squares = 0;
    double landmark_frames = 0;  // The two sums below are over these.
    double inverse_depth = 0;
    double covariance_trace = 0;
  };
  Counts counts_;
};

}  // namespace waymark

// Holds the two cameras of a pair against each other, for as long as the session lasts.
//
// In every frame, the landmarks must lie in the right image where the left one and their known
// depths put them. From the first frame in which they do not, the left camera is used alone, and
// the cause is sought a few times a second.
#pragma once

#include <optional>
#include <utility>
#include <vector>

#include <absl/status/statusor.h>

#include "common/estimate.h"
#include "server/filter/filter_state.h"
#include "server/tracking/feature_finder.h"
#include "server/tracking/health.h"
#include "server/vision/stereo_check.h"

namespace waymark {

// A pair's images of this frame and of the last. The last ones are null unless both were sound.
struct PairImages {
  const Image& left;
  const Image& right;
  const Image* left_before = nullptr;
  const Image* right_before = nullptr;
};

class PairMonitor {
 public:
  // Tests the images alone, until they have shown enough, and again whenever there are no landmarks
  // to go by. InvalidArgument if a session starts with swapped or mirrored ones. Adds a warning if
  // their rows disagree. Returns the verdict, if this frame gave one.
  absl::StatusOr<std::optional<StereoVerdict>> CheckImages(const Rig& rig, const PairImages& images,
                                                           bool has_landmarks, double seconds,
                                                           std::vector<Warning>& warnings);

  // Once the landmarks have been sought in the left image, and before they update the filter.
  // They `may_be_hidden` from the right camera while something near is in view.
  void CheckLandmarks(const FeatureFinder& finder, const FilterState& state,
                      const Features& features, bool may_be_hidden, double seconds);

  // If a turn of the right camera about its own axes explains the disagreement, gives it once.
  std::optional<Eigen::Vector3d> TakeKnock();

  // True, once, if the landmarks have long been the only ones to disagree. Their scale has then
  // drifted while the left camera was alone, and they must give way.
  bool TakeOverruling() { return std::exchange(overrules_, false); }

  void Testify(Health& health) const;

  bool agrees() const { return agrees_ && !late_ && !same_view_; }
  // While the images look reversed, nothing should be built on them.
  bool suspects_reversal() const { return !settled_ && reversed_verdicts_ > 0; }
  // Whether the rows are far apart even under the calibration as it has been corrected.
  bool rows_disagree() const { return rows_disagree_; }

 private:
  void CheckSync(const Rig& rig, const PairImages& images);
  void SeekKnock(const FeatureFinder& finder, const FilterState& state, const Features& features);

  bool settled_ = false;
  int reversed_verdicts_ = 0;
  double seconds_to_next_check_ = 0;
  double seconds_to_next_diagnosis_ = 0;
  bool is_diagnosing_ = false;  // In the frame in hand.
  bool agrees_ = true;
  double seconds_agreeing_ = 0;
  int sound_diagnoses_ = 0;  // In a row, in which the images alone showed nothing wrong.
  bool overrules_ = false;
  bool same_view_ = false;
  bool rows_disagree_ = false;
  bool warned_of_rows_ = false;
  std::optional<Condition> late_;
  std::optional<Condition> late_suspected_;
  Eigen::Vector3d knock_ = Eigen::Vector3d::Zero();
  int knock_verdicts_ = 0;  // In a row, that found about `knock_`.
};

}  // namespace waymark

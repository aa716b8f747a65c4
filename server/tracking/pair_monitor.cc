#include "server/tracking/pair_monitor.h"

#include <algorithm>
#include <utility>

#include <absl/strings/str_format.h>

#include "server/tracking/pair_residuals.h"

namespace waymark {
namespace {

constexpr double kSecondsBetweenChecks = 0.5;
constexpr double kSecondsBetweenDiagnoses = 0.2;
constexpr int kReversedVerdictsToRefuse = 3;
constexpr double kMaxRowError = 0.8;  // Pixels. A good calibration stays under 0.3.
constexpr int kLandmarksToJudgePair = 10;
constexpr double kSecondsToAgreeAgain = 0.5;
constexpr int kMatchesToJudgeSync = 18;
constexpr int kSoundDiagnosesToOverrule = 6;
constexpr double kClearlyMore = 1.5;
// A camera that is late also looks turned, but only while the rig turns at one rate.
constexpr int kVerdictsToBelieveKnock = 3;
constexpr double kSameKnockPx = 0.6;

absl::Status Refusal(Reversal reversal) {
  switch (reversal) {
    case Reversal::kSwapped:
      return absl::InvalidArgumentError(
          "the images of cam0 and cam1 look swapped: they match the calibration far better the "
          "other way round; `waymark stream` takes them so with --swap-images");
    case Reversal::kMirrored:
      return absl::InvalidArgumentError(
          "the images look mirrored: they match the calibration far better flipped left for right; "
          "turn the camera's mirroring (horizontal flip) off");
    default:
      return absl::InvalidArgumentError(
          "the images of cam0 and cam1 look swapped or mirrored, which this calibration cannot "
          "tell apart. Look at one that shows some writing. If that reads backwards, turn the "
          "camera's mirroring (horizontal flip) off: swapping would reverse every turn. Only if it "
          "reads normally, give `waymark stream` --swap-images");
  }
}

}  // namespace

absl::StatusOr<std::optional<StereoVerdict>> PairMonitor::CheckImages(
    const Rig& rig, const PairImages& images, bool has_landmarks, double seconds,
    std::vector<Warning>& warnings) {
  seconds_to_next_diagnosis_ -= seconds;
  is_diagnosing_ = !agrees() && seconds_to_next_diagnosis_ <= 0;
  if (is_diagnosing_) {
    seconds_to_next_diagnosis_ = kSecondsBetweenDiagnoses;
    CheckSync(rig, images);
  }
  seconds_to_next_check_ -= seconds;
  const bool is_open = !settled_ || !has_landmarks || rows_disagree_ || same_view_;
  if (!is_open || seconds_to_next_check_ > 0) return std::nullopt;

  seconds_to_next_check_ = kSecondsBetweenChecks;
  std::optional<StereoVerdict> verdict = CheckStereo(rig, images.left, images.right);
  if (!verdict) return std::nullopt;
  if (verdict->reversal != Reversal::kNone) {
    if (settled_) {
      agrees_ = false;
      return std::nullopt;
    }
    if (++reversed_verdicts_ == kReversedVerdictsToRefuse) return Refusal(verdict->reversal);
    seconds_to_next_check_ = 0;
    return std::nullopt;
  }
  settled_ = true;
  same_view_ = verdict->same_view;
  rows_disagree_ = verdict->row_error > kMaxRowError && !same_view_;
  if (!has_landmarks) agrees_ = true;
  if (rows_disagree_) CheckSync(rig, images);
  if (rows_disagree_ && !std::exchange(warned_of_rows_, true)) {
    warnings.push_back(
        {"rows_disagree",
         absl::StrFormat("the rows of cam0 and cam1 disagree by %.1f pixels; the images may be raw "
                         "while the calibration is for rectified ones, or the rig may have bent",
                         verdict->row_error)});
  }
  if (!agrees()) return std::nullopt;
  return verdict;
}

void PairMonitor::CheckSync(const Rig& rig, const PairImages& images) {
  if (images.left_before == nullptr || images.right_before == nullptr) return;
  const int as_given = CountExactMatches(rig, images.left, images.right);
  const int right_late = CountExactMatches(rig, *images.left_before, images.right);
  const int left_late = CountExactMatches(rig, images.left, *images.right_before);
  const int shifted = std::max(right_late, left_late);
  const bool looks_sound =
      as_given >= kMatchesToJudgeSync && kClearlyMore * as_given > shifted && !late_;
  sound_diagnoses_ = looks_sound && !agrees_ ? sound_diagnoses_ + 1 : 0;
  // A rig that hardly moves fits every pairing, and so changes no verdict.
  if (as_given >= kMatchesToJudgeSync && as_given > kClearlyMore * shifted) {
    late_.reset();
    late_suspected_.reset();
  } else if (shifted >= kMatchesToJudgeSync && shifted > kClearlyMore * as_given) {
    const Condition late = right_late > left_late ? Condition::kRightLate : Condition::kLeftLate;
    if (std::exchange(late_suspected_, late) == late) late_ = late;
  }
}

void PairMonitor::CheckLandmarks(const FeatureFinder& finder, const FilterState& state,
                                 const Features& features, bool may_be_hidden, double seconds) {
  const PairTally tally = TallyPair(finder, state, features);
  if ((may_be_hidden && agrees_ ? tally.found : tally.sought) < kLandmarksToJudgePair) return;
  // The right camera may well have lost most of them to glare.
  if (2 * tally.in_place > tally.found && 5 * tally.in_place > tally.sought) {
    seconds_agreeing_ += seconds;
    knock_verdicts_ = 0;
    agrees_ |= seconds_agreeing_ > kSecondsToAgreeAgain;
    return;
  }
  // One bad frame is forgiven at once, but a second soon after it is not.
  const bool is_first = agrees_ && seconds_agreeing_ > 2 * kSecondsToAgreeAgain;
  seconds_agreeing_ = is_first ? kSecondsToAgreeAgain : 0;
  agrees_ = false;
  if (!is_diagnosing_ || late_) return;
  SeekKnock(finder, state, features);
  if (sound_diagnoses_ >= kSoundDiagnosesToOverrule && knock_verdicts_ < 2) {
    sound_diagnoses_ = 0;
    agrees_ = overrules_ = true;
  }
}

void PairMonitor::SeekKnock(const FeatureFinder& finder, const FilterState& state,
                            const Features& features) {
  const std::optional<Eigen::Vector3d> turn = FitPairTurn(finder, state, features);
  if (!turn) {
    knock_verdicts_ = 0;
    return;
  }
  const bool same = (*turn - knock_).head<2>().norm() * finder.rig()[1].resolution() < kSameKnockPx;
  knock_verdicts_ = same ? knock_verdicts_ + 1 : 1;
  knock_ += (*turn - knock_) / knock_verdicts_;
}

std::optional<Eigen::Vector3d> PairMonitor::TakeKnock() {
  if (knock_verdicts_ < kVerdictsToBelieveKnock) return std::nullopt;
  knock_verdicts_ = 0;
  late_suspected_.reset();
  seconds_agreeing_ = kSecondsToAgreeAgain;
  return knock_;
}

void PairMonitor::Testify(Health& health) const {
  if (agrees()) return;
  health.Witness(same_view_ ? Condition::kSameImage : late_.value_or(Condition::kCamerasDisagree));
}

}  // namespace waymark

#include "server/tracking/image_intake.h"

#include <algorithm>
#include <utility>

namespace waymark {
namespace {

// Grey levels. Two exposures differ by their noise, which is more than this in any sensor.
constexpr double kLeastNoise = 0.25;
// A video codec lets a still scene's noise die away, but not from one frame to the next.
constexpr double kSuddenQuiet = 10;
constexpr double kDarkBrightness = 40;
constexpr double kDetailOverNoise = 1.5;
// Of the other camera's detail. Separate exposures leave a third of it.
constexpr double kCoveredDetailShare = 0.15;
constexpr double kSecondsToPassOver = 0.11;  // One frame at 10 Hz, or three at 30.
constexpr int kSameFramesToRefuse = 3;
constexpr double kSecondsToTrustAgain = 0.5;
constexpr double kDotsMemorySeconds = 2;  // Some projectors light only every other frame.

}  // namespace

void ImageIntake::Stream::Add(const cv::Mat& image) {
  const ImageSummary before = std::exchange(summary, Summarize(image));
  is_dark = summary.brightness < kDarkBrightness &&
            summary.detail < kDetailOverNoise * (summary.detail_of_noise + kLeastNoise);
  if (before.samples.empty()) return;
  const double change = Difference(before, summary);
  repeats = !is_dark && change < kLeastNoise &&
            std::ranges::min(changes) > std::max(kSuddenQuiet * change, 2 * kLeastNoise);
  if (!repeats) changes = {changes[1], changes[2], change};
}

std::array<bool, 2> ImageIntake::JudgePair(Health& health) const {
  std::array<bool, 2> sound{};
  for (const int side : {0, 1}) {
    const Stream& own = streams_[side];
    const Stream& other = streams_[1 - side];
    const bool covered =
        !other.is_dark &&
        (own.is_dark || own.summary.detail < kCoveredDetailShare * other.summary.detail);
    if (covered) {
      health.Witness(side == 0 ? Condition::kLeftCovered : Condition::kRightCovered);
    } else if (own.repeats && !other.repeats) {
      health.Witness(side == 0 ? Condition::kLeftFrozen : Condition::kRightFrozen);
    }
    sound[side] = !covered && !own.repeats && !own.is_dark;
  }
  return sound;
}

bool ImageIntake::ShowsProjector(const cv::Mat& image, double seconds) {
  dots_seconds_left_ -= seconds;
  const Spots spots = FindSpots(image);
  // Features must not be taken from the first image's dots before a second can confirm them.
  if (!spots_) return AreProjected(spots_.emplace(spots), spots, false);
  if (AreProjected(*spots_, spots, dots_seconds_left_ > 0)) dots_seconds_left_ = kDotsMemorySeconds;
  if (std::ranges::any_of(spots, [](const TileSpots& tile) { return !tile.bright.empty(); }))
    spots_ = spots;
  return dots_seconds_left_ > 0;
}

absl::StatusOr<SoundImages> ImageIntake::Take(const Rig& rig, const std::vector<cv::Mat>& images,
                                              double seconds, Health& health) {
  for (size_t side = 0; side < rig.size(); ++side) streams_[side].Add(images[side]);
  const Stream& first = streams_[0];
  const Stream& last = streams_[rig.size() - 1];
  if (first.is_dark && last.is_dark) health.Witness(Condition::kTooDark);
  if (first.repeats && last.repeats) health.Witness(Condition::kImagesFrozen);
  std::array<bool, 2> sound = {!first.repeats && !first.is_dark, false};
  if (rig.size() > 1) sound = JudgePair(health);

  const bool shows_something = first.summary.detail > kSuddenQuiet * kLeastNoise;
  if (sound[0] && sound[1] && shows_something) {
    const bool same = Difference(first.summary, last.summary) < kLeastNoise;
    has_differed_ |= !same;
    if (same) health.Witness(Condition::kSameImage);
    if (same && !has_differed_ && ++same_frames_ == kSameFramesToRefuse) {
      return absl::InvalidArgumentError(
          "cam0 and cam1 carry the same image, which gives no depth; check that they name "
          "different cameras, or stream one of them with --mono");
    }
    sound[1] = !same;
  }

  seconds_repeating_ = first.repeats ? seconds_repeating_ + seconds : 0;
  stand_in_seconds_left_ -= seconds;
  if (first.repeats && seconds_repeating_ < kSecondsToPassOver && stand_in_seconds_left_ <= 0) {
    return SoundImages{.first = {}, .second = {}, .is_repeat = true};
  }
  if (!sound[0] && sound[1]) stand_in_seconds_left_ = kSecondsToTrustAgain;
  if (!sound[0] && !sound[1]) {
    if (black_.empty()) black_ = cv::Mat::zeros(images[0].size(), CV_8U);
    return SoundImages{black_, {}, stand_in_seconds_left_ > 0};
  }
  if (!sound[1]) stand_in_seconds_left_ = 0;

  std::vector<cv::Mat> usable = images;
  const bool was_filtering = dots_seconds_left_ > 0;
  if (ShowsProjector(images[sound[0] ? 0 : 1], seconds)) {
    health.Witness(Condition::kProjector);
    for (size_t side = 0; side < rig.size(); ++side) {
      RemoveDots(images[side], streams_[side].cleaned);
      usable[side] = streams_[side].cleaned;
    }
  }
  SoundImages taken{.first = usable[0],
                    .second = {},
                    .is_stand_in = stand_in_seconds_left_ > 0,
                    .begins_filtering = !was_filtering && dots_seconds_left_ > 0};
  if (taken.is_stand_in) {
    if (!stand_in_) stand_in_.emplace(rig);
    taken.first = stand_in_->Redraw(usable[1]);
  } else if (sound[1]) {
    taken.second = usable[1];
  }
  return taken;
}

}  // namespace waymark

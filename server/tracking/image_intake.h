// Holds each camera's image against its last one and against the other camera's, and hands the
// tracker only what is sound.
#pragma once

#include <array>
#include <optional>
#include <vector>

#include <absl/status/statusor.h>
#include <opencv2/core/mat.hpp>

#include "common/camera.h"
#include "server/tracking/health.h"
#include "server/tracking/stand_in.h"
#include "server/vision/dots.h"
#include "server/vision/image_summary.h"

namespace waymark {

// Valid as long as the frame's images, and until the next frame.
struct SoundImages {
  cv::Mat first;             // Black if no camera is sound.
  cv::Mat second;            // Empty unless both are.
  bool is_stand_in = false;  // Whether `first` is the second camera's, redrawn.
  // The frame only repeats the last, as one now and then does in a video. It is best passed over.
  bool is_repeat = false;
  bool begins_filtering = false;  // Whether a projector's dots are taken out from now on.
};

class ImageIntake {
 public:
  // InvalidArgument if a pair has had the same image on both sides from the start.
  absl::StatusOr<SoundImages> Take(const Rig& rig, const std::vector<cv::Mat>& images,
                                   double seconds, Health& health);

 private:
  // One camera's images over time.
  struct Stream {
    void Add(const cv::Mat& image);

    ImageSummary summary;
    std::array<double, 3> changes{};  // Between the latest images that were new.
    bool repeats = false;
    bool is_dark = false;
    cv::Mat cleaned;
  };

  // Whether each camera is sound.
  std::array<bool, 2> JudgePair(Health& health) const;
  bool ShowsProjector(const cv::Mat& image, double seconds);

  std::array<Stream, 2> streams_;
  double seconds_repeating_ = 0;
  int same_frames_ = 0;
  bool has_differed_ = false;  // Whether the two sides ever have.
  std::optional<StandIn> stand_in_;
  double stand_in_seconds_left_ = 0;
  std::optional<Spots> spots_;  // Of the latest image that had many.
  double dots_seconds_left_ = 0;

  cv::Mat black_;
};

}  // namespace waymark

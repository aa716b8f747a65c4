#include "client/sources/simulated_source.h"

#include <cmath>
#include <deque>
#include <future>
#include <utility>

#include "client/simulator/real_rigs.h"
#include "client/simulator/walks.h"
#include "client/sources/visitor_source.h"
#include "common/status_macros.h"

namespace waymark::client {
namespace {

// Rendering is slower than tracking, so this many frames are rendered at once.
constexpr size_t kFramesAhead = 3;

class SimulatedSource final : public Source {
 public:
  SimulatedSource(std::string name, sim::Walk walk, ImageEncoding codec)
      : simulator_(std::move(walk)), codec_(codec) {
    info_.name = std::move(name);
    info_.rig = simulator_.walk().rig;
    info_.frame_count = simulator_.frame_count();
    info_.usual_interval_ns = std::llround(1e9 / simulator_.walk().rate_hz);
    info_.ground_truth = simulator_.GroundTruth();
  }

  const SourceInfo& info() const override { return info_; }

  std::optional<SourceFrame> Next() override {
    while (rendering_.size() < kFramesAhead && started_ < info_.frame_count) {
      rendering_.push_back(
          std::async(std::launch::async, &SimulatedSource::Render, this, started_++));
    }
    if (rendering_.empty()) return std::nullopt;
    SourceFrame frame = rendering_.front().get();
    rendering_.pop_front();
    return frame;
  }

 private:
  SourceFrame Render(size_t index) const {
    const sim::SimulatedFrame frame = simulator_.Render(index);
    SourceFrame encoded = {
        frame.time_ns, EncodeAll(frame.images, codec_), {frame.wheels, frame.imu}};
    if (auto image = EncodeImage(frame.companion_image, codec_);
        frame.first_from_companion && image.ok()) {
      encoded.companion_image = *std::move(image);
      encoded.first_from_companion = frame.first_from_companion;
    }
    return encoded;
  }

  const sim::Simulator simulator_;
  const ImageEncoding codec_;
  SourceInfo info_;
  size_t started_ = 0;
  std::deque<std::future<SourceFrame>> rendering_;  // Last, so that it is waited for first.
};

sim::Walk FilmedBy(SimulatedRig rig, sim::Walk walk) {
  if (rig == SimulatedRig::kWorn) return sim::Worn(std::move(walk));
  if (rig == SimulatedRig::kPhone) return sim::Phone(std::move(walk));
  return sim::WithImu(std::move(walk));
}

}  // namespace

absl::StatusOr<std::vector<EncodedImage>> EncodeAll(const std::vector<cv::Mat>& images,
                                                    ImageEncoding codec) {
  std::vector<EncodedImage> encoded;
  for (const cv::Mat& image : images) {
    WAYMARK_ASSIGN_OR_RETURN(encoded.emplace_back(), EncodeImage(image, codec));
  }
  return encoded;
}

absl::StatusOr<std::unique_ptr<Source>> OpenSimulatedSource(const std::string& walk_name,
                                                            const SourceOptions& options) {
  if (!options.calibration.files.empty() || options.time_unit || options.rate_hz ||
      !options.right.empty() || !options.masks.empty() || !options.calibration.imu_file.empty()) {
    return absl::InvalidArgumentError(
        "a simulated walk has its own cameras, --calibration, --imu, --mask, --rate and "
        "--time-unit");
  }
  if (walk_name == "visitor") return OpenVisitorSource(options);
  WAYMARK_ASSIGN_OR_RETURN(sim::Walk walk, sim::MakeWalk(walk_name, options.seed));
  walk = FilmedBy(options.simulated_rig, std::move(walk));
  if (options.mono) walk.rig = {.cameras = {walk.rig.cameras[0]}, .imu = walk.rig.imu};
  if (options.no_imu) walk.rig.imu.reset();
  if (options.no_wheels) walk.rig.wheels.reset();
  return std::make_unique<SimulatedSource>("sim:" + walk_name, std::move(walk), options.codec);
}

}  // namespace waymark::client

#include "client/sources/visitor_source.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <numbers>
#include <utility>
#include <vector>

#include "client/simulator/guided_walker.h"
#include "client/sources/simulated_source.h"
#include "common/mutex.h"

namespace waymark::client {
namespace {

constexpr double kVisitorPatienceS = 40;
constexpr double kLongestVisitS = 600;

// The seed takes these in turn: the kitchen, the office, and two corners of the corridors.
Eigen::Vector3d StartOfVisit(uint64_t seed) {
  const std::array<Eigen::Vector3d, 4> starts = {
      {{25, 12, 0}, {6.5, 5, 0}, {19.5, 10.5, 0}, {1, 14, 0}}};
  return starts[seed % starts.size()];
}

class VisitorSource final : public Source {
 public:
  explicit VisitorSource(const SourceOptions& options)
      : walker_(building_, StartOfVisit(options.seed), -std::numbers::pi / 2, options.seed,
                {.directions = options.spoken_directions}),
        simulator_(Filming(options)),
        codec_(options.codec) {
    info_.name = "sim:visitor";
    info_.rig = simulator_.walk().rig;
    info_.usual_interval_ns = std::llround(1e9 / sim::kBuildingRateHz);
    info_.ground_truth = {{0, walker_.world_from_camera()}};
  }

  const SourceInfo& info() const override { return info_; }

  void Hear(const Instruction& instruction) override {
    const MutexLock lock(mutex_);
    heard_.push_back(instruction);
  }

  // An answer comes within the frames in flight, which is sooner than the walker can react. So the
  // same seed gives the same walk.
  std::optional<SourceFrame> Next() override {
    for (const Instruction& instruction : TakeHeard()) {
      const double said_s = static_cast<double>(instruction.time_ns) / 1e9;
      walker_.Hear(instruction, said_s);
      if (instruction.turn_deg) directed_s_ = said_s;
    }
    const double seconds = static_cast<double>(index_) / sim::kBuildingRateHz;
    if (walker_.is_done() || seconds > std::min(directed_s_ + kVisitorPatienceS, kLongestVisitS))
      return std::nullopt;
    walker_.AdvanceTo(seconds);
    const sim::SimulatedFrame frame = simulator_.Render(index_);
    if (index_++ > 0) info_.ground_truth.push_back({frame.time_ns, frame.world_from_camera});
    return SourceFrame{frame.time_ns, EncodeAll(frame.images, codec_)};
  }

 private:
  sim::Walk Filming(const SourceOptions& options) const {
    sim::Walk walk = sim::TourOfBuilding(options.seed + 1);
    walk.path = [this](double) { return walker_.world_from_camera(); };
    if (options.mono) walk.rig.cameras.resize(1);
    return walk;
  }

  std::vector<Instruction> TakeHeard() {
    const MutexLock lock(mutex_);
    return std::exchange(heard_, {});
  }

  const sim::Building building_;
  sim::GuidedWalker walker_;
  const sim::Simulator simulator_;
  const ImageEncoding codec_;
  SourceInfo info_;
  size_t index_ = 0;
  double directed_s_ = 0;
  Mutex mutex_;
  std::vector<Instruction> heard_ ABSL_GUARDED_BY(mutex_);
};

}  // namespace

absl::StatusOr<std::unique_ptr<Source>> OpenVisitorSource(const SourceOptions& options) {
  if (options.simulated_rig != SimulatedRig::kIdeal)
    return absl::InvalidArgumentError("sim:visitor has a plain stereo pair, and takes no --rig");
  return std::make_unique<VisitorSource>(options);
}

}  // namespace waymark::client

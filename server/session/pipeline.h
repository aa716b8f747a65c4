// One session's work on its frames: decode, estimate, record, publish.
#pragma once

#include <cstddef>
#include <memory>
#include <optional>
#include <set>
#include <string>
#include <vector>

#include <absl/status/statusor.h>

#include "server/mapping/estimator.h"
#include "server/session/landmark_changes.h"
#include "server/session/open_session.h"
#include "waymark/v1/tracking.pb.h"

namespace waymark {

// For the session's own thread.
class Pipeline {
 public:
  // Keeps a result under gRPC's default limit of 4 MiB. Further changes go with the next results.
  static constexpr size_t kMaxChangesPerResult = 100'000;

  Pipeline(std::string session_id, const EstimatorSetup& setup,
           std::unique_ptr<Estimator> estimator, OpenSession& session);

  // After an error, only Close may be called.
  absl::StatusOr<v1::FrameResult> Track(const v1::Frame& frame);
  v1::FrameResult Skip(const v1::Frame& frame, v1::SkipReason reason);

  // Lets the estimator finish, frees it, and saves the session in `state`.
  absl::StatusOr<v1::SessionClosed> Close(v1::SessionState state);

 private:
  absl::StatusOr<v1::FrameResult> DecodeAndEstimate(const v1::Frame& frame);
  void Screen(MapEdit& edit, std::vector<Warning>& warnings) const;
  v1::MapUpdate NextMapUpdate(const MapUpdate& update);
  void WarnOnce(const Warning& warning, v1::FrameResult& result);
  bool IsNews(const Warning& warning);

  const std::string session_id_;
  const RigCalibration rig_;
  const std::optional<uint32_t> layer_;   // The one that it may edit, if any.
  std::unique_ptr<Estimator> estimator_;  // Null once it has thrown.
  OpenSession& session_;
  std::vector<WheelReading> waiting_wheels_;  // Those of frames that were damaged.
  LandmarkChanges unsent_changes_;
  std::set<std::string> warned_codes_;
};

}  // namespace waymark

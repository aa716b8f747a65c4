// One session's work on its frames: decode, estimate, record, publish.
#pragma once

#include <chrono>
#include <cstddef>
#include <memory>
#include <optional>
#include <vector>

#include <absl/status/statusor.h>

#include "server/estimator/estimator.h"
#include "server/map/landmark_changes.h"
#include "server/session/continuation.h"
#include "server/session/frame_decoder.h"
#include "server/session/inbox.h"
#include "server/session/notice_log.h"
#include "server/session/open_session.h"
#include "server/session/session_guide.h"
#include "waymark/v1/tracking.pb.h"

namespace waymark {

// For one thread at a time.
class Pipeline {
 public:
  // Keeps a result under gRPC's default limit of 4 MiB. Further changes go with the next results.
  static constexpr size_t kMaxChangesPerResult = 100'000;

  // `earlier` is given for a session that restarts. `guide` is null for one without guidance.
  Pipeline(const EstimatorSetup& setup, std::unique_ptr<Estimator> estimator, OpenSession& session,
           const std::optional<EarlierPart>& earlier,
           std::unique_ptr<SessionGuide> guide = nullptr);

  // For an entry that holds a frame. After an error, only Close may be called.
  absl::StatusOr<v1::FrameResult> Answer(const Inbox::Entry& entry);

  // Lets the estimator finish, frees it, and saves the session.
  absl::StatusOr<v1::SessionClosed> Close(Ending ending);

 private:
  v1::FrameResult Skip(const v1::Frame& frame, v1::SkipReason reason);
  absl::StatusOr<v1::FrameResult> DecodeAndEstimate(const Inbox::Entry& entry);
  void Screen(MapEdit& edit, std::vector<Warning>& warnings) const;
  void ReportMapUpdate(const MapUpdate& update, bool hold_back, v1::FrameResult& result);
  // Call it before the frame is recorded, so that no frame is saved without its warnings.
  void Warn(const Warning& warning);
  void ShareNotices();

  const bool allow_preview_;
  const bool live_;
  FrameDecoder decoder_;
  const std::optional<uint32_t> layer_;   // The one that it may edit, if any.
  std::unique_ptr<Estimator> estimator_;  // Null once it has thrown.
  OpenSession& session_;
  const std::unique_ptr<SessionGuide> guide_;
  Readings waiting_readings_;  // Those of frames that were damaged.
  std::optional<std::chrono::steady_clock::time_point> last_arrival_;
  std::optional<Continuation> continuation_;
  bool reset_is_unsent_ = false;
  LandmarkChanges unsent_changes_;
  NoticeLog notices_;
  NoticeLog::Moment now_;  // The frame in hand, or else the last.
};

}  // namespace waymark

// The way in to a Waymark server. docs/client.md has a whole example.
#pragma once

#include <chrono>
#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include <absl/status/statusor.h>

#include "client/sdk/session_info.h"
#include "client/sdk/tracking_session.h"
#include "common/estimate.h"
#include "common/trajectory.h"

namespace waymark::client {

inline constexpr const char* kDefaultServer = "127.0.0.1:50051";

struct ConnectOptions {
  std::chrono::milliseconds connect_timeout = std::chrono::seconds(4);
  std::chrono::milliseconds query_timeout = std::chrono::seconds(60);  // For each page of a list.
};

enum class TrajectoryKind : std::uint8_t {
  kLive,   // As each frame was answered.
  kFinal,  // As it stood when the session ended.
};

class Connection;

// Copies share one connection, and any thread may use them. An unknown session is NotFound, and a
// server that is out of reach is Unavailable.
class Client {
 public:
  // `address` is HOST:PORT. Proxies named in the environment are not used.
  static absl::StatusOr<Client> Connect(const std::string& address,
                                        const ConnectOptions& options = {});

  // InvalidArgument if the rig or an estimator option is refused.
  absl::StatusOr<std::unique_ptr<TrackingSession>> OpenSession(const SessionOptions& options,
                                                               ResultHandler on_result) const;

  // The latest pose, or the pose at a time. OutOfRange if the session has none then.
  absl::StatusOr<Pose> GetPose(const std::string& session_id,
                               std::optional<int64_t> time_ns = std::nullopt) const;

  // Hands over the latest pose and each new one, until the session ends or `on_pose` returns false.
  absl::Status WatchPoses(const std::string& session_id,
                          const std::function<bool(const Pose&)>& on_pose) const;

  // Hands over every pose in the order of the frames, whatever its state.
  absl::Status ListPoses(const std::string& session_id, TrajectoryKind kind,
                         const std::function<void(const Pose&)>& on_pose) const;

  // The map-frame poses of the frames that were tracked.
  absl::StatusOr<Trajectory> GetTrajectory(const std::string& session_id,
                                           TrajectoryKind kind = TrajectoryKind::kFinal) const;

  absl::StatusOr<std::vector<Landmark>> ListLandmarks(const std::string& session_id) const;

  // Newest first.
  absl::StatusOr<std::vector<SessionInfo>> ListSessions() const;

  absl::StatusOr<SessionInfo> GetSession(const std::string& session_id) const;

  // FailedPrecondition while the session is open.
  absl::Status DeleteSession(const std::string& session_id) const;

 private:
  explicit Client(std::shared_ptr<const Connection> connection)
      : connection_(std::move(connection)) {}

  std::shared_ptr<const Connection> connection_;
};

}  // namespace waymark::client

// What the server remembers: sessions, their trajectories and their landmarks; and maps.
#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include <absl/status/statusor.h>

#include "common/estimate.h"
#include "server/mapping/estimator.h"
#include "server/store/map_store.h"
#include "server/store/page.h"
#include "waymark/v1/sessions.pb.h"

namespace waymark {

enum class TrajectoryKind : std::uint8_t {
  kLive,   // As each frame was answered.
  kFinal,  // With the corrections made at the end of the session.
};

// What a session has done since it was last saved.
struct SessionProgress {
  // Replaces the stored description. While the session is open, its `ended_unix_ns` is the time of
  // this save: readers see 0, and it becomes the end if the server dies.
  v1::Session session;
  int64_t first_arrival = 0;  // How many poses the session had before `poses`.
  std::vector<Pose> poses;
  std::vector<FinalPose> final_poses;
  MapUpdate map_update;
  MapEdit map_edit;  // For the map that the session was created with.
};

// Safe to share between threads. Every call is atomic, and an unknown session is NotFound.
// A pose's rotations, velocities and covariance come back in single precision.
class Store {
 public:
  virtual ~Store() = default;

  virtual MapStore& maps() = 0;

  // `map` is the number of the map that it uses, if any.
  virtual absl::Status CreateSession(const v1::Session& session, std::optional<int64_t> map) = 0;
  // May be repeated after an error.
  virtual absl::Status Save(const SessionProgress& progress) = 0;
  // What it added to a map stays.
  virtual absl::Status DeleteSession(const std::string& id) = 0;

  // Marks the sessions that a dead server left open as interrupted, and returns how many.
  virtual absl::StatusOr<int> InterruptOpenSessions() = 0;

  virtual absl::StatusOr<v1::Session> GetSession(const std::string& id) = 0;
  // These two list the newest first.
  virtual absl::StatusOr<Page<v1::Session>> ListSessions(const PageRequest& request) = 0;
  virtual absl::StatusOr<Page<v1::Session>> ListSessionsOfMap(const std::string& map,
                                                              const PageRequest& request) = 0;
  virtual absl::StatusOr<Page<Pose>> ListPoses(const std::string& id, TrajectoryKind trajectory,
                                               const PageRequest& request) = 0;
  virtual absl::StatusOr<Page<Landmark>> ListLandmarks(const std::string& id,
                                                       const PageRequest& request) = 0;

  // These read the final trajectory. OutOfRange if it has no such pose.
  virtual absl::StatusOr<Pose> LatestPose(const std::string& id) = 0;
  // Interpolated between two frames that followed each other.
  virtual absl::StatusOr<Pose> PoseAt(const std::string& id, int64_t time_ns) = 0;
};

// `location` is the path of a SQLite file, which is created if need be. A file of another program,
// of a newer version or of another running server is refused untouched.
absl::StatusOr<std::unique_ptr<Store>> OpenStore(const std::string& location);

}  // namespace waymark

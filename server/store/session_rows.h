// One session's rows, as a transaction sees them.
#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include <absl/status/statusor.h>

#include "server/store/database.h"
#include "server/store/store.h"

namespace waymark {

// Each method does what the Store method of the same name promises.
class SessionRows {
 public:
  // Begins a transaction, which lasts as long as the result. NotFound for an unknown session.
  // For writing, the session is locked.
  static absl::StatusOr<SessionRows> Open(Database& database, Database::Access access,
                                          const std::string& id);

  // These commit.
  absl::Status Save(const SessionProgress& progress);
  absl::StatusOr<StoredSession> TakeOver(const std::string& owner, const std::string& resume_digest,
                                         const std::string& space);
  absl::StatusOr<bool> InterruptIfLastSavedAt(int64_t last_save);
  // Sets `number` once it is known that the session may go.
  absl::Status DeleteSession(std::optional<int64_t>& number);
  absl::Status RequestEnd();
  absl::Status PostHelperOrder(const std::string& place);
  absl::Status ExpireIfEndedBefore(int64_t unix_ns);

  absl::StatusOr<v1::Session> GetSession();
  absl::StatusOr<int64_t> MapNumber();
  absl::StatusOr<HelperOrder> LastHelperOrder();
  absl::StatusOr<Page<Pose>> ListPoses(TrajectoryKind trajectory, const PageRequest& request);
  absl::StatusOr<Page<Landmark>> ListLandmarks(const PageRequest& request);
  absl::StatusOr<int64_t> CountPoses();
  absl::StatusOr<Pose> LatestPose();
  absl::StatusOr<Pose> PoseAt(int64_t time_ns);

 private:
  SessionRows(std::unique_ptr<Transaction> transaction, int64_t number, std::string id);

  absl::Status SavePoses(const SessionProgress& progress);
  absl::Status SaveFinalPoses(const std::vector<FinalPose>& poses);
  absl::Status SaveLandmarks(const MapUpdate& update);
  absl::Status SaveDescription(const v1::Session& session);
  absl::Status DeletePrivateMap();
  absl::Status ForbidResuming();
  absl::Status AskForUpkeep(const v1::Session& session);
  absl::Status NoPoseAt(int64_t time_ns);

  absl::Status SaveJoins(const MapEdit& edit);
  absl::StatusOr<SessionPieces> ReadPieces(const v1::Session& session);
  // Does for the final trajectory what an estimator cannot, because it was killed or came later.
  absl::Status SettlePieces(const v1::Session& session);

  std::unique_ptr<Transaction> transaction_;
  int64_t number_;
  std::string id_;
};

}  // namespace waymark

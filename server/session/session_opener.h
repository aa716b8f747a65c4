// Makes sessions: new ones, and ones that go on from the store.
#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <string>

#include <absl/status/statusor.h>

#include "server/estimator/estimator.h"
#include "server/session/hosted_session.h"
#include "server/session/map_library.h"
#include "server/session/service_options.h"

namespace waymark {

using EstimatorFactory =
    std::function<absl::StatusOr<std::unique_ptr<Estimator>>(const EstimatorSetup&)>;

// What a client must show to resume a session.
struct SessionCredentials {
  std::string id;
  std::string owner;
  std::string resume_digest;  // Empty unless it is resumable.
  std::string space = {};

  auto operator<=>(const SessionCredentials&) const = default;
};

// Safe to share between threads.
class SessionOpener {
 public:
  SessionOpener(Store& store, MapLibrary& maps, SessionRegistry& registry,
                EstimatorFactory make_estimator, const ServiceOptions& options);

  absl::StatusOr<std::unique_ptr<HostedSession>> Begin(const v1::OpenSession& open,
                                                       const SessionCredentials& credentials,
                                                       const Caller& caller);
  // With a new estimator, which finds itself in what was stored. Null if the session is finished.
  absl::StatusOr<std::unique_ptr<HostedSession>> TakeOver(const v1::OpenSession& open,
                                                          const SessionCredentials& credentials,
                                                          const Caller& caller);

  bool HasRoomFor(const Caller& caller) const { return sessions_.HasRoomFor(caller); }

 private:
  // Nothing for a session without guidance.
  absl::StatusOr<std::optional<GuideSetup>> PrepareGuide(const v1::OpenSession& open,
                                                         const v1::Session& session,
                                                         const OpenedMap& map);
  absl::StatusOr<EarlierPart> ReadEarlierPart(const StoredSession& stored);
  std::unique_ptr<HostedSession> Assemble(Quota::Ticket ticket, StoredSession stored,
                                          const EstimatorSetup& setup,
                                          std::unique_ptr<Estimator> estimator,
                                          const std::optional<EarlierPart>& earlier,
                                          std::optional<GuideSetup> guide);

  Store& store_;
  MapLibrary& maps_;
  SessionRegistry& registry_;
  const EstimatorFactory make_estimator_;
  const ServiceOptions options_;
  Quota sessions_;
};

}  // namespace waymark

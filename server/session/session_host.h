// Runs sessions from their first request to their last answer.
#pragma once

#include <chrono>
#include <functional>
#include <memory>
#include <optional>
#include <stop_token>
#include <string>

#include <absl/status/statusor.h>

#include "server/mapping/estimator.h"
#include "server/session/inbox.h"
#include "server/session/map_library.h"
#include "server/session/registry.h"
#include "server/store/store.h"

namespace waymark {

using EstimatorFactory =
    std::function<absl::StatusOr<std::unique_ptr<Estimator>>(const EstimatorSetup&)>;

struct SessionOptions {
  // About the most that a crash can lose of an open session.
  std::chrono::milliseconds save_interval = std::chrono::seconds(1);
};

// Safe to share between threads.
class SessionHost {
 public:
  // Delivers a response, or drops it if the client has gone. It may wait for the client.
  using Responder = std::function<void(const v1::TrackResponse&)>;

  SessionHost(Store& store, MapLibrary& maps, SessionRegistry& registry,
              EstimatorFactory make_estimator, SessionOptions options = {});

  // Serves one client on the calling thread. However the input ends, a session that was opened is
  // finished and saved before this returns.
  absl::Status Serve(Inbox& inbox, const Responder& respond);

  // Makes every Serve, now and later, stop taking frames and end with Unavailable.
  void Stop();

 private:
  absl::Status RunSession(Inbox& inbox, const Responder& respond);
  // Completes `setup` with the map that `open` names, if any, and returns that map's number.
  absl::StatusOr<std::optional<int64_t>> AttachMap(const v1::OpenSession& open,
                                                   EstimatorSetup& setup);

  Store& store_;
  MapLibrary& maps_;
  SessionRegistry& registry_;
  const EstimatorFactory make_estimator_;
  const SessionOptions options_;
  std::stop_source stop_;
};

}  // namespace waymark

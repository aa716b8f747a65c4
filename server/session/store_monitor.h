// Watches over the store: whether it works, which of its sessions have lost their server or their
// client, which are to end, and which have been kept long enough.
#pragma once

#include <chrono>
#include <cstdint>
#include <functional>
#include <map>
#include <string>
#include <thread>

#include <absl/status/status.h>

#include "common/mutex.h"
#include "server/session/registry.h"
#include "server/session/service_options.h"
#include "server/store/store.h"

namespace waymark {

// Safe to share between threads. It looks once a save interval, on a thread of its own.
class StoreMonitor {
 public:
  using SessionEnder = std::function<void(const std::string& id, const absl::Status& cause)>;

  StoreMonitor(Store& store, const SessionRegistry& registry, const ServiceOptions& options,
               SessionEnder end);

  // What is wrong with the store, if anything. It never waits for it.
  absl::Status health() const;

 private:
  // Servers' clocks may disagree, so a lease is timed by ours alone.
  struct Lease {
    int64_t last_save = 0;
    std::chrono::steady_clock::time_point since;
  };

  void Look();
  absl::Status InterruptOrphans();
  void ExpireAbandoned();
  void InformGuides();
  absl::Status EndUnwanted();
  absl::Status DeleteOld();

  Store& store_;
  const SessionRegistry& registry_;
  const ServiceOptions options_;
  const SessionEnder end_;
  std::map<std::string, Lease> leases_;                  // The thread's own.
  bool was_healthy_ = true;                              // Likewise.
  std::chrono::steady_clock::time_point next_expiry_;    // Likewise.
  std::chrono::steady_clock::time_point next_deletion_;  // Likewise.
  int looks_ = 0;                                        // Likewise.
  mutable Mutex mutex_;
  absl::Status probed_ ABSL_GUARDED_BY(mutex_);
  std::jthread thread_;
};

}  // namespace waymark

// Does the upkeep of the store's maps, in the background.

#pragma once

#include <functional>
#include <stop_token>
#include <string>
#include <thread>

#include "server/session/service_options.h"
#include "server/store/store.h"

namespace waymark {

// As ReviseMap.
using MapReviser = std::function<MapRevision(StoredMap map, const std::stop_token& stop)>;

// Safe to share between threads. It works on a thread of its own, which yields to the walkers'. Of
// the servers that share a store, one at a time does.
class MapKeeper {
 public:
  // Without `revise`, it leaves upkeep to other servers. `on_round` is called after each round.
  MapKeeper(
      Store& store, MapReviser revise, const ServiceOptions& options,
      std::function<void()> on_round = [] {});
  ~MapKeeper() { stop_.request_stop(); }

  // Asks for a round, and waits until some server has done it. Cancelled once `gives_up` says so.
  absl::Status Await(const MapName& name, const std::function<bool()>& gives_up);

 private:
  void Look();
  absl::Status DoDueJobs();
  absl::Status DoJob(const UpkeepJob& job);
  absl::StatusOr<MapRevision> Revise(int64_t map, MapVersion& loaded);

  Store& store_;
  const MapReviser revise_;
  const std::function<void()> on_round_;
  const std::chrono::milliseconds lease_;
  const std::string holder_;
  std::chrono::steady_clock::time_point next_try_;  // The thread's own.
  std::stop_source stop_;
  std::jthread thread_;
};

}  // namespace waymark

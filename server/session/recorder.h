// Keeps a session's totals, and saves the session as it goes.
#pragma once

#include <chrono>
#include <cstdint>
#include <mutex>
#include <optional>
#include <stop_token>
#include <thread>

#include <absl/status/status.h>

#include "server/mapping/estimator.h"
#include "server/session/landmark_changes.h"
#include "server/session/map_edits.h"
#include "server/session/walk_tally.h"
#include "server/store/store.h"

namespace waymark {

// Safe to share between threads. Adding a frame never waits for the store: a thread of the
// recorder's own saves once an interval. What cannot be saved is kept, and tried again.
class Recorder {
 public:
  // The caller creates `session` in the store before it adds anything.
  Recorder(Store& store, v1::Session session, std::chrono::milliseconds save_interval);

  void AddFrame(const Pose& pose, const MapUpdate& map_update, MapEdit map_edit);
  void AddSkippedFrame();

  // Saves all that has been added.
  absl::Status Flush();

  // Ends the session in `state`, and saves it. Nothing may be added afterwards.
  absl::Status Close(v1::SessionState state, FinalEstimate estimate);

  // The session as it stands, saved or not.
  v1::Session session() const;

  // The outcome of the last attempt to save.
  absl::Status save_status() const;

 private:
  void SaveEvery(std::chrono::milliseconds interval, const std::stop_token& stop);
  void AddMapUpdate(const MapUpdate& update);
  std::optional<SessionProgress> TakeProgress();
  absl::Status SaveBatches();

  Store& store_;

  mutable std::mutex mutex_;  // Guards this group, and is never held while the store is called.
  v1::Session session_;
  SessionProgress progress_;
  LandmarkChanges landmark_changes_;
  MapEdits map_edits_;
  bool changed_ = false;
  WalkTally tally_;
  absl::Status save_status_;

  std::mutex save_mutex_;                   // Guards `unsaved_`, and keeps saves in order.
  std::optional<SessionProgress> unsaved_;  // The batch that the store last failed to save.

  std::jthread saver_;
};

}  // namespace waymark

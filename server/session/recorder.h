// Keeps a session's totals, and saves the session as it goes.
#pragma once

#include <chrono>
#include <condition_variable>
#include <cstdint>
#include <optional>
#include <stop_token>
#include <thread>

#include <absl/status/status.h>

#include "common/mutex.h"
#include "server/estimator/estimator.h"
#include "server/map/landmark_changes.h"
#include "server/session/map_edits.h"
#include "server/session/walk_tally.h"
#include "server/store/store.h"

namespace waymark {

enum class Ending : std::uint8_t {
  kFinished,
  kInterrupted,  // Its client may still resume it.
  kBrokenOff,    // Interrupted for good.
};

// Safe to share between threads. Adding a frame never waits for the store: a thread of the
// recorder's own saves once an interval. What cannot be saved is kept, and tried again.
class Recorder {
 public:
  // It goes on from `start`, which is in the store.
  Recorder(Store& store, StoredSession start, std::chrono::milliseconds save_interval);

  void AddFrame(const Pose& pose, const MapUpdate& map_update, MapEdit map_edit);
  // Of frames that have been added, counted from the last restart.
  void RevisePoses(const std::vector<FinalPose>& poses);
  void AddSkippedFrame();
  void SetNotices(const v1::Notices& notices);
  void SetGuidance(const v1::SessionGuidance& guidance);

  // Saves all that has been added.
  absl::Status Flush();

  // Ends the session, and saves it. Nothing but Flush may follow.
  absl::Status Close(Ending ending, FinalEstimate estimate);

  // The session as it stands, saved or not.
  v1::Session session() const;

  // The outcome of the last attempt to save.
  absl::Status save_status() const;
  // Whether another server has taken the session over. Nothing more can be saved then.
  bool superseded() const { return absl::IsAborted(save_status()); }

  // How many frames the session has taken, and how many of those the store has.
  uint64_t frames() const;
  uint64_t frames_saved() const;

 private:
  void SaveEvery(std::chrono::milliseconds interval, const std::stop_token& stop);
  void AddFinalPoses(const std::vector<FinalPose>& poses) ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  void AddMapUpdate(const MapUpdate& update) ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  std::optional<SessionProgress> TakeProgress() ABSL_EXCLUSIVE_LOCKS_REQUIRED(save_mutex_);
  absl::Status SaveBatches() ABSL_EXCLUSIVE_LOCKS_REQUIRED(save_mutex_);
  absl::Status SaveUnsaved() ABSL_EXCLUSIVE_LOCKS_REQUIRED(save_mutex_);

  Store& store_;
  const int64_t earlier_poses_;  // These two are from before the last restart.
  const double earlier_length_m_;

  mutable Mutex mutex_;  // It is never held while the store is called.
  std::condition_variable_any batch_full_;
  v1::Session session_ ABSL_GUARDED_BY(mutex_);
  uint64_t frames_saved_ ABSL_GUARDED_BY(mutex_);
  SessionProgress progress_ ABSL_GUARDED_BY(mutex_);
  LandmarkChanges landmark_changes_ ABSL_GUARDED_BY(mutex_);
  MapEdits map_edits_ ABSL_GUARDED_BY(mutex_);
  bool changed_ ABSL_GUARDED_BY(mutex_) = false;
  WalkTally tally_ ABSL_GUARDED_BY(mutex_);
  absl::Status save_status_ ABSL_GUARDED_BY(mutex_);

  Mutex save_mutex_ ABSL_ACQUIRED_BEFORE(mutex_);  // It keeps saves in order.
  // The batch that the store last failed to save.
  std::optional<SessionProgress> unsaved_ ABSL_GUARDED_BY(save_mutex_);

  std::jthread saver_;
};

}  // namespace waymark

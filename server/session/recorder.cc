#include "server/session/recorder.h"

#include <condition_variable>
#include <utility>

#include "common/proto_conversion.h"
#include "common/status_macros.h"
#include "server/store/unix_time.h"

namespace waymark {

Recorder::Recorder(Store& store, v1::Session session, std::chrono::milliseconds save_interval)
    : store_(store),
      session_(std::move(session)),
      saver_(
          [this, save_interval](const std::stop_token& stop) { SaveEvery(save_interval, stop); }) {}

void Recorder::AddFrame(const Pose& pose, const MapUpdate& map_update, MapEdit map_edit) {
  const std::lock_guard lock(mutex_);
  v1::SessionTotals& totals = *session_.mutable_totals();
  totals.set_frames(totals.frames() + 1);
  if (pose.state == TrackingState::kTracking) {
    totals.set_tracked(totals.tracked() + 1);
    tally_.AddTracked(pose, totals);
  }
  progress_.poses.push_back(pose);
  AddMapUpdate(map_update);
  map_edits_.Merge(std::move(map_edit));
  changed_ = true;
}

void Recorder::AddSkippedFrame() {
  const std::lock_guard lock(mutex_);
  v1::SessionTotals& totals = *session_.mutable_totals();
  totals.set_frames(totals.frames() + 1);
  totals.set_dropped(totals.dropped() + 1);
  changed_ = true;
}

absl::Status Recorder::Flush() {
  const std::lock_guard save_lock(save_mutex_);
  const absl::Status status = SaveBatches();
  const std::lock_guard lock(mutex_);
  return save_status_ = status;
}

absl::Status Recorder::Close(v1::SessionState state, FinalEstimate estimate) {
  saver_.request_stop();
  saver_.join();
  {
    const std::lock_guard lock(mutex_);
    session_.set_state(state);
    session_.set_ended_unix_ns(UnixTimeNs());
    v1::SessionTotals& totals = *session_.mutable_totals();
    totals.set_loop_closures(estimate.loop_closures);
    totals.set_relocalizations(estimate.relocalizations);
    totals.mutable_diagnostics()->insert(estimate.diagnostics.begin(), estimate.diagnostics.end());
    if (session_.rig().cameras_size() == 1) {
      WalkTally::Remeasure(estimate.poses, totals);
      if (totals.scale_sigma() == 0 && session_.has_gait() && !totals.arbitrary_scale()) {
        totals.set_scale_sigma(FromProto(session_.gait()).value_or(GaitProfile()).speed_sigma);
      }
    }
    progress_.final_poses = std::move(estimate.poses);
    map_edits_.Merge(std::move(estimate.map_edit));
    AddMapUpdate(estimate.map_update);
    changed_ = true;
  }
  return Flush();
}

v1::Session Recorder::session() const {
  const std::lock_guard lock(mutex_);
  return session_;
}

absl::Status Recorder::save_status() const {
  const std::lock_guard lock(mutex_);
  return save_status_;
}

void Recorder::SaveEvery(std::chrono::milliseconds interval, const std::stop_token& stop) {
  std::mutex timer_mutex;
  std::condition_variable_any timer;
  std::unique_lock lock(timer_mutex);
  while (!timer.wait_for(lock, stop, interval, [&] { return stop.stop_requested(); })) {
    Flush().IgnoreError();  // It shows in save_status().
  }
}

void Recorder::AddMapUpdate(const MapUpdate& update) {
  v1::SessionTotals& totals = *session_.mutable_totals();
  totals.set_landmarks(totals.landmarks() + update.added.size() - update.removed.size());
  landmark_changes_.Merge(update);
}

std::optional<SessionProgress> Recorder::TakeProgress() {
  std::unique_lock lock(mutex_);
  if (!std::exchange(changed_, false)) return std::nullopt;
  SessionProgress progress = std::exchange(progress_, {});
  progress_.first_arrival = progress.first_arrival + std::ssize(progress.poses);
  progress.session = session_;
  LandmarkChanges landmark_changes = std::exchange(landmark_changes_, {});
  MapEdits map_edits = std::exchange(map_edits_, {});
  lock.unlock();

  progress.map_edit = std::move(map_edits).Take();
  progress.map_update = landmark_changes.Take();
  if (progress.session.state() == v1::SESSION_STATE_OPEN) {
    progress.session.set_ended_unix_ns(UnixTimeNs());
  }
  return progress;
}

absl::Status Recorder::SaveBatches() {
  if (unsaved_) WAYMARK_RETURN_IF_ERROR(store_.Save(*unsaved_));
  unsaved_ = TakeProgress();
  if (unsaved_) WAYMARK_RETURN_IF_ERROR(store_.Save(*unsaved_));
  unsaved_.reset();
  return absl::OkStatus();
}

}  // namespace waymark

#include "server/session/recorder.h"

#include <algorithm>
#include <optional>
#include <utility>
#include <vector>

#include "common/mean_direction.h"
#include "common/proto_conversion.h"
#include "common/status_macros.h"
#include "server/session/contain.h"
#include "server/store/unix_time.h"

namespace waymark {

namespace {

// A recording comes faster than time passes, and its client keeps each frame until it is saved.
constexpr size_t kMaxPosesPerSave = 32;

// In the piece of the last pose that is in the map.
std::optional<Eigen::Vector3d> FinalGravity(const std::vector<FinalPose>& poses) {
  const auto last = std::ranges::find(poses.rbegin(), poses.rend(), true, &FinalPose::in_map);
  MeanDirection gravity;
  for (auto pose = last; pose != poses.rend(); ++pose) {
    if (pose->piece == last->piece) gravity.Add(pose->gravity_in_map);
  }
  return gravity.value();
}

void DescribeRefinements(const FinalEstimate& estimate, v1::Session& session) {
  // A rig that could not be stated again is of no use to the client.
  if (estimate.calibration && Validate(*estimate.calibration).ok()) {
    *session.mutable_refined_rig() = ToProtoWithoutMasks(*estimate.calibration);
  }
  if (const auto gravity = FinalGravity(estimate.poses)) {
    *session.mutable_gravity_in_map() = ToProto(*gravity);
  } else if (!estimate.poses.empty()) {
    session.clear_gravity_in_map();
  }
}

}  // namespace

Recorder::Recorder(Store& store, StoredSession start, std::chrono::milliseconds save_interval)
    : store_(store),
      earlier_poses_(start.poses),
      earlier_length_m_(start.session.totals().path_length_m()),
      session_(std::move(start.session)),
      frames_saved_(session_.totals().frames()) {
  progress_.first_arrival = earlier_poses_;
  saver_ = std::jthread(
      [this, save_interval](const std::stop_token& stop) { SaveEvery(save_interval, stop); });
}

void Recorder::AddFrame(const Pose& pose, const MapUpdate& map_update, MapEdit map_edit) {
  const MutexLock lock(mutex_);
  v1::SessionTotals& totals = *session_.mutable_totals();
  totals.set_frames(totals.frames() + 1);
  if (pose.state == TrackingState::kTracking) {
    totals.set_tracked(totals.tracked() + 1);
    tally_.AddTracked(pose, totals);
    if (pose.in_map && pose.gravity_in_map) {
      *session_.mutable_gravity_in_map() = ToProto(*pose.gravity_in_map);
    }
  }
  totals.set_loop_closures(pose.loop_closures);
  totals.set_relocalizations(pose.relocalizations);
  progress_.poses.push_back(pose);
  if (progress_.poses.size() == kMaxPosesPerSave) batch_full_.notify_one();
  AddMapUpdate(map_update);
  map_edits_.Merge(std::move(map_edit));
  changed_ = true;
}

void Recorder::RevisePoses(const std::vector<FinalPose>& poses) {
  const MutexLock lock(mutex_);
  AddFinalPoses(poses);
}

void Recorder::AddSkippedFrame() {
  const MutexLock lock(mutex_);
  v1::SessionTotals& totals = *session_.mutable_totals();
  totals.set_frames(totals.frames() + 1);
  totals.set_dropped(totals.dropped() + 1);
  changed_ = true;
}

void Recorder::SetNotices(const v1::Notices& notices) {
  const MutexLock lock(mutex_);
  waymark::SetNotices(notices, session_);
  changed_ = true;
}

void Recorder::SetGuidance(const v1::SessionGuidance& guidance) {
  const MutexLock lock(mutex_);
  *session_.mutable_guidance() = guidance;
  changed_ = true;
}

absl::Status Recorder::Flush() {
  const MutexLock save_lock(save_mutex_);
  const absl::Status status = SaveBatches();
  const MutexLock lock(mutex_);
  return save_status_ = status;
}

absl::Status Recorder::Close(Ending ending, FinalEstimate estimate) {
  saver_.request_stop();
  saver_.join();
  {
    const MutexLock lock(mutex_);
    session_.set_state(ending == Ending::kFinished ? v1::SESSION_STATE_FINISHED
                                                   : v1::SESSION_STATE_INTERRUPTED);
    progress_.ends_for_good = ending != Ending::kInterrupted;
    session_.set_ended_unix_ns(UnixTimeNs());
    v1::SessionTotals& totals = *session_.mutable_totals();
    totals.set_loop_closures(std::max(totals.loop_closures(), estimate.loop_closures));
    totals.set_relocalizations(std::max(totals.relocalizations(), estimate.relocalizations));
    for (const auto& [name, value] : estimate.diagnostics)
      (*totals.mutable_diagnostics())[name] = value;
    if (session_.rig().cameras_size() == 1 && !estimate.poses.empty() && estimate.is_whole_walk) {
      WalkTally::Remeasure(estimate.poses, totals);
      totals.set_path_length_m(earlier_length_m_ + totals.path_length_m());
      if (totals.scale_sigma() == 0 && session_.has_gait() && !totals.arbitrary_scale()) {
        totals.set_scale_sigma(FromProto(session_.gait()).value_or(GaitProfile()).speed_sigma);
      }
    }
    DescribeRefinements(estimate, session_);
    AddFinalPoses(estimate.poses);
    map_edits_.Merge(std::move(estimate.map_edit));
    AddMapUpdate(estimate.map_update);
    changed_ = true;
  }
  return Flush();
}

v1::Session Recorder::session() const {
  const MutexLock lock(mutex_);
  return session_;
}

absl::Status Recorder::save_status() const {
  const MutexLock lock(mutex_);
  return save_status_;
}

uint64_t Recorder::frames() const {
  const MutexLock lock(mutex_);
  return session_.totals().frames();
}

uint64_t Recorder::frames_saved() const {
  const MutexLock lock(mutex_);
  return frames_saved_;
}

void Recorder::SaveEvery(std::chrono::milliseconds interval, const std::stop_token& stop) {
  while (true) {
    MutexLock lock(mutex_);
    batch_full_.wait_for(mutex_, stop, interval, [this]() ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_) {
      return progress_.poses.size() >= kMaxPosesPerSave && save_status_.ok();
    });
    if (stop.stop_requested()) return;
    // Other servers take a session that is not being saved for a dead one's.
    changed_ = changed_ || store_.is_shared();
    lock.Unlock();
    Flush().IgnoreError();  // It shows in save_status().
  }
}

void Recorder::AddFinalPoses(const std::vector<FinalPose>& poses) {
  for (const FinalPose& pose : poses)
    progress_.final_poses.emplace_back(pose).index += earlier_poses_;
}

void Recorder::AddMapUpdate(const MapUpdate& update) {
  v1::SessionTotals& totals = *session_.mutable_totals();
  totals.set_landmarks(totals.landmarks() + update.added.size() - update.removed.size());
  landmark_changes_.Merge(update);
}

std::optional<SessionProgress> Recorder::TakeProgress() {
  MutexLock lock(mutex_);
  if (!std::exchange(changed_, false)) return std::nullopt;
  SessionProgress progress = std::exchange(progress_, {});
  progress_.first_arrival = progress.first_arrival + std::ssize(progress.poses);
  progress.session = session_;
  LandmarkChanges landmark_changes = std::exchange(landmark_changes_, {});
  MapEdits map_edits = std::exchange(map_edits_, {});
  lock.Unlock();

  progress.map_edit = std::move(map_edits).Take();
  progress.map_update = landmark_changes.Take();
  if (progress.session.state() == v1::SESSION_STATE_OPEN) {
    progress.session.set_ended_unix_ns(UnixTimeNs());
  }
  return progress;
}

absl::Status Recorder::SaveBatches() {
  WAYMARK_RETURN_IF_ERROR(SaveUnsaved());
  unsaved_ = TakeProgress();
  return SaveUnsaved();
}

absl::Status Recorder::SaveUnsaved() {
  if (!unsaved_) return absl::OkStatus();
  const SessionProgress& batch = *unsaved_;
  WAYMARK_RETURN_IF_ERROR(ContainExceptions([&] { return store_.Save(batch); }));
  const uint64_t frames = batch.session.totals().frames();
  unsaved_.reset();
  const MutexLock lock(mutex_);
  frames_saved_ = frames;
  return absl::OkStatus();
}

}  // namespace waymark

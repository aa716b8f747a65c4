#include "server/session/inbox.h"

#include <algorithm>
#include <utility>

#include <absl/strings/str_format.h>

#include "common/proto_conversion.h"
#include "common/readings.h"

namespace waymark {
namespace {

void HandReadingsOn(const v1::Frame& skipped, v1::Frame& next) {
  Readings earlier = ReadingsOf(skipped);
  Readings later = ReadingsOf(next);
  CarryReadings(earlier, later);
  SetReadings(later, next);
}

bool HasVideo(const v1::Frame& frame) {
  const auto is_video = [](const v1::Image& image) {
    return image.encoding() == v1::IMAGE_ENCODING_H264;
  };
  return std::ranges::any_of(frame.images(), is_video) || is_video(frame.companion_image());
}

// A replayed frame has been answered before, and its pose must not be missing from the store.
bool MayGoStale(const v1::TrackRequest& request) {
  return request.has_frame() && !request.frame().replay();
}

}  // namespace

Inbox::Inbox(std::function<void()> resume) : resume_(std::move(resume)) {}

bool Inbox::Push(v1::TrackRequest request) {
  MutexLock lock(mutex_);
  if (end_reason_) return false;
  if (!live_) live_ = request.has_open() && request.open().pacing() != v1::PACING_RECORDING;
  ++(MayGoStale(request) ? fresh_frames_ : other_requests_);
  entries_.push_back({std::move(request)});
  if (fresh_frames_ > kMaxWaitingFrames && *live_) DropOldestFrame();
  const bool has_room = HasRoom();
  held_back_ = !has_room;
  lock.Unlock();
  changed_.NotifyOne();
  return has_room;
}

void Inbox::Close(absl::Status reason) {
  const MutexLock lock(mutex_);
  // An error overrides a clean end only if it costs frames that were still waiting.
  if (end_reason_ && (reason.ok() || entries_.empty())) return;
  if (!reason.ok()) entries_.clear();
  end_reason_ = std::move(reason);
  changed_.NotifyOne();
}

void Inbox::NoteLife() {
  const MutexLock lock(mutex_);
  last_life_ = std::chrono::steady_clock::now();
}

std::optional<Inbox::Entry> Inbox::Pop(std::chrono::milliseconds patience) {
  MutexLock lock(mutex_);
  last_life_ = std::chrono::steady_clock::now();
  while (entries_.empty() && !end_reason_) {
    const auto deadline = last_life_ + patience;
    if (std::chrono::steady_clock::now() < deadline) {
      changed_.WaitUntil(mutex_, deadline);
    } else {
      end_reason_ = absl::DeadlineExceededError(
          absl::StrFormat("the client has sent nothing for %g s", patience.count() / 1e3));
    }
  }
  if (entries_.empty()) return std::nullopt;
  Entry entry = std::move(entries_.front());
  entries_.pop_front();
  if (entry.stale && HasVideo(entry.request.frame())) --stale_video_frames_;
  if (!entry.stale) --(MayGoStale(entry.request) ? fresh_frames_ : other_requests_);
  if (held_back_ && !end_reason_ && HasRoom()) {
    held_back_ = false;
    lock.Unlock();
    resume_();
  }
  return entry;
}

absl::Status Inbox::end_reason() const {
  const MutexLock lock(mutex_);
  return end_reason_.value_or(absl::OkStatus());
}

bool Inbox::HasRoom() const {
  return std::ssize(entries_) < kMaxEntries && stale_video_frames_ < kMaxStaleVideoFrames &&
         other_requests_ < kMaxWaitingFrames && (*live_ || fresh_frames_ < kMaxWaitingFrames);
}

void Inbox::DropOldestFrame() {
  const auto is_fresh = [](const Entry& entry) {
    return !entry.stale && MayGoStale(entry.request);
  };
  const auto oldest = std::ranges::find_if(entries_, is_fresh);
  const auto next = std::find_if(oldest + 1, entries_.end(), is_fresh);
  HandReadingsOn(oldest->request.frame(), *next->request.mutable_frame());
  oldest->stale = true;
  --fresh_frames_;
  if (HasVideo(oldest->request.frame())) {
    ++stale_video_frames_;
    return;
  }
  // A new message, because clearing one keeps its buffers.
  v1::TrackRequest emptied;
  emptied.mutable_frame()->set_sequence(oldest->request.frame().sequence());
  oldest->request.Swap(&emptied);
}

}  // namespace waymark

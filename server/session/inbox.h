// The bounded queue between a client's stream and its session.
#pragma once

#include <chrono>
#include <deque>
#include <functional>
#include <optional>

#include <absl/status/status.h>

#include "common/mutex.h"
#include "waymark/v1/tracking.pb.h"

namespace waymark {

// One side pushes and never blocks; the session's thread pops. The `open` request that passes
// through sets the pacing. A recording's sender is held back, while live input runs on and its
// older frames go stale, unless they are replayed.
class Inbox {
 public:
  // One frame hides the time that the next takes to arrive; the second absorbs a burst.
  static constexpr int kMaxWaitingFrames = 2;
  // A stale frame still needs its answer, so a client that reads none is held back here.
  static constexpr int kMaxEntries = 1024;
  // Later images build on these, so they stay until they have been decoded.
  static constexpr int kMaxStaleVideoFrames = 4;

  struct Entry {
    v1::TrackRequest request;
    bool stale = false;  // A frame that is not to be tracked. The next has its readings.
    std::chrono::steady_clock::time_point arrival = std::chrono::steady_clock::now();
  };

  // `resume` is called from Pop, to say that a sender who was held back may go on.
  explicit Inbox(std::function<void()> resume);

  // Returns whether the sender may go on. If not, it must wait for `resume`.
  bool Push(v1::TrackRequest request);

  // Ends the input. With OK, what is waiting is still delivered; an error discards it.
  void Close(absl::Status reason);

  // The client is alive, though it has no frame to send.
  void NoteLife();

  // Waits for the next entry. Nothing once the input has ended; `end_reason` then says why. It ends
  // with DeadlineExceeded if the client gives no sign of life for `patience`.
  std::optional<Entry> Pop(std::chrono::milliseconds patience = std::chrono::minutes(1));
  absl::Status end_reason() const;

 private:
  bool HasRoom() const ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  void DropOldestFrame() ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);

  const std::function<void()> resume_;
  mutable Mutex mutex_;
  ConditionVariable changed_;
  std::deque<Entry> entries_ ABSL_GUARDED_BY(mutex_);
  int fresh_frames_ ABSL_GUARDED_BY(mutex_) = 0;
  int stale_video_frames_ ABSL_GUARDED_BY(mutex_) = 0;
  int other_requests_ ABSL_GUARDED_BY(mutex_) = 0;
  std::optional<bool> live_ ABSL_GUARDED_BY(mutex_);
  bool held_back_ ABSL_GUARDED_BY(mutex_) = false;
  std::chrono::steady_clock::time_point last_life_ ABSL_GUARDED_BY(mutex_);
  std::optional<absl::Status> end_reason_ ABSL_GUARDED_BY(mutex_);
};

}  // namespace waymark

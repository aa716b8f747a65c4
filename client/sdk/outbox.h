// A session's frames, from Send until the server has saved them. Private to the SDK.
//
//   waiting -> in flight -> answered -> forgotten once saved
//
// After a broken link, frames that the server did not take go back to waiting. After a restart, so
// do those that it answered but had not saved.
#pragma once

#include <cstdint>
#include <deque>
#include <optional>
#include <vector>

#include "client/sdk/condition_relay.h"
#include "client/sdk/link_budget.h"
#include "client/sdk/tracking_session.h"
#include "common/readings.h"

namespace waymark::client {

// It knows no clock and no network. For one thread at a time.
class Outbox {
 public:
  struct Item {
    EncodedFrame frame;
    Clock::time_point captured;
    std::vector<uint64_t> dropped_before = {};  // Their sequences. They are answered first.
    bool replay = false;                        // Its result has been handed over already.
    uint64_t index = 0;                         // The server's, once it is in flight.
    std::optional<Delivery> delivery = {};      // If it went out on the present link.
  };

  explicit Outbox(bool live) : live_(live) {}

  void Add(EncodedFrame frame, Clock::time_point now);

  size_t waiting() const { return waiting_.size(); }
  size_t in_flight() const { return in_flight_.size(); }
  // Whether it is sending a live stream's backlog, which must not flood the server's short queue.
  bool catching_up() const {
    return live_ && (catching_up_ || (!waiting_.empty() && waiting_.front().replay));
  }
  // The index of the first frame whose result has not come.
  uint64_t next_result() const { return next_index_ - in_flight_.size(); }

  // Puts the next frame in flight. One must be waiting. It lasts until its result comes.
  Item& Launch(Clock::time_point now);

  const Item& oldest_in_flight() const { return in_flight_.front(); }
  // Takes the result of that frame, and appends what is to be handed over.
  void Land(FrameResult result, Clock::time_point now, std::vector<FrameResult>& results);
  void ForgetBefore(uint64_t frames_saved);

  // As SessionOpened says. Frames whose results are gone for good are handed over as skipped.
  // The next result warns of frames that neither side has any more.
  void Resume(uint64_t next_frame, uint64_t next_result, Clock::time_point now,
              std::vector<FrameResult>& results);

  // Call it after Resume, if the session has restarted. The IMU's readings run ahead of their
  // frames, and a server does not save them. So the latest of the saved frames go with the next.
  void RepeatImuReadings();
  // The same. The next result that is handed over has the ends.
  void EndConditions() { conditions_.EndAll(last_answered_ns_); }

  // Puts what no result has carried in front of the closing's own.
  void Close(SessionEnd& end);

 private:
  void ForgetOldest();
  // The frame that waits after it takes over its readings.
  void Drop(size_t position);
  size_t FirstFresh() const;

  const bool live_;
  std::deque<Item> waiting_;
  std::deque<Item> in_flight_;
  std::deque<Item> answered_;
  uint64_t next_index_ = 0;
  std::optional<Clock::time_point> last_launched_;  // When that frame was captured.
  bool trail_is_broken_ = false;
  bool catching_up_ = false;
  Clock::duration least_lag_{};  // Since it began to.
  Clock::time_point link_since_;
  std::vector<Warning> unreported_;
  ConditionRelay conditions_;
  int64_t last_answered_ns_ = 0;
  Readings forgotten_;  // The IMU's latest, of the frames that are forgotten.
  bool repeat_is_due_ = false;
};

}  // namespace waymark::client

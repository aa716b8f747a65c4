#include "client/sdk/outbox.h"

#include <algorithm>
#include <iterator>
#include <utility>

#include <absl/strings/str_format.h>

namespace waymark::client {
namespace {

// The tracker follows a jump this long. Over a longer one it would lose its place, so a thinned
// trail of the frames in between is kept, and sent first.
constexpr std::chrono::milliseconds kLongestJump(400);
constexpr std::chrono::milliseconds kTrailStep(110);
constexpr std::chrono::seconds kLongestTrail(8);
constexpr std::chrono::milliseconds kLagAllowance(400);
constexpr size_t kMaxQueueBytes = 16 << 20;  // Of the trail, and of the frames that are not saved.
// Of the IMU's readings, more than its clock's offset and their lead over the frames come to.
constexpr uint64_t kRepeatedSpanNs = 1'500'000'000;

size_t BytesOf(const std::deque<Outbox::Item>& items) {
  size_t bytes = 0;
  for (const Outbox::Item& item : items) {
    for (const EncodedImage& image : item.frame.images) bytes += image.data.size();
    if (item.frame.companion_image) bytes += item.frame.companion_image->data.size();
    bytes += item.frame.imu.size() * sizeof(ImuReading);
  }
  return bytes;
}

FrameResult Skipped(uint64_t sequence, SkipReason reason) {
  FrameResult result;
  result.sequence = sequence;
  result.skipped = reason;
  return result;
}

}  // namespace

void Outbox::Add(EncodedFrame frame, Clock::time_point now) {
  waiting_.push_back({std::move(frame), now});
  if (!live_) return;
  const size_t first = FirstFresh();
  if (const size_t count = waiting_.size(); count >= first + 2) {
    const auto before = count > 2 ? waiting_[count - 3].captured : last_launched_;
    if (before && now - *before <= kTrailStep) Drop(count - 2);
  }
  // A trail that does not reach back to the last frame sent is of no use.
  trail_is_broken_ |=
      now - waiting_[first].captured > kLongestTrail || BytesOf(waiting_) > kMaxQueueBytes;
  while (trail_is_broken_ && waiting_.size() > first + 1) Drop(first);
}

Outbox::Item& Outbox::Launch(Clock::time_point now) {
  if (live_ && !waiting_.front().replay) {
    const Clock::duration lag = now - waiting_.front().captured;
    const bool far = last_launched_ && waiting_.back().captured - *last_launched_ > kLongestJump;
    least_lag_ = catching_up_ ? std::min(least_lag_, lag) : lag;
    // On a link too slow to gain on the trail, fresh poses matter more.
    catching_up_ = far && lag <= least_lag_ + kLagAllowance;
    while (!catching_up_ && waiting_.size() > 1) Drop(0);
    trail_is_broken_ = false;
  }
  Item& item = in_flight_.emplace_back(std::move(waiting_.front()));
  waiting_.pop_front();
  if (std::exchange(repeat_is_due_, false)) CarryReadings(forgotten_, item.frame);
  item.index = next_index_++;
  last_launched_ = item.captured;
  return item;
}

void Outbox::Land(FrameResult result, Clock::time_point now, std::vector<FrameResult>& results) {
  Item& item = answered_.emplace_back(std::move(in_flight_.front()));
  in_flight_.pop_front();
  std::ranges::move(result.warnings, std::back_inserter(unreported_));
  conditions_.Add(result.condition_changes, item.replay);
  if (!std::exchange(item.replay, true)) {
    for (const uint64_t sequence : item.dropped_before)
      results.push_back(Skipped(sequence, SkipReason::kStale));
    result.warnings = std::exchange(unreported_, {});
    result.condition_changes = conditions_.Take();
    last_answered_ns_ = item.frame.time_ns;
    result.round_trip = now - std::max(item.captured, link_since_);
    results.push_back(std::move(result));
  }
  while (BytesOf(answered_) > kMaxQueueBytes) ForgetOldest();
}

void Outbox::Close(SessionEnd& end) {
  end.warnings.insert(end.warnings.begin(), unreported_.begin(), unreported_.end());
  conditions_.Add(end.condition_changes, /*replayed=*/false);
  end.condition_changes = conditions_.Take();
}

void Outbox::ForgetBefore(uint64_t frames_saved) {
  while (!answered_.empty() && answered_.front().index < frames_saved) ForgetOldest();
}

void Outbox::ForgetOldest() {
  Readings latest = {.imu = std::move(answered_.front().frame.imu)};
  answered_.pop_front();
  CarryReadings(forgotten_, latest);
  if (latest.imu.empty()) return;
  // Unsigned, because two stamps may lie further apart than an int64_t can count.
  const auto last_ns = static_cast<uint64_t>(latest.imu.back().time_ns);
  std::erase_if(latest.imu, [&](const ImuReading& reading) {
    const auto time_ns = static_cast<uint64_t>(reading.time_ns);
    return std::min(last_ns - time_ns, time_ns - last_ns) > kRepeatedSpanNs;
  });
  forgotten_ = std::move(latest);
}

void Outbox::RepeatImuReadings() {
  ForgetBefore(next_index_);
  repeat_is_due_ = true;
}

void Outbox::Resume(uint64_t next_frame, uint64_t next_result, Clock::time_point now,
                    std::vector<FrameResult>& results) {
  while (!in_flight_.empty() && in_flight_.front().index < next_result) {
    Land(Skipped(in_flight_.front().frame.sequence, SkipReason::kOther), now, results);
  }
  for (std::deque<Item>* items : {&in_flight_, &answered_}) {
    for (; !items->empty() && items->back().index >= next_frame; items->pop_back()) {
      last_launched_ = items->back().captured;
      next_index_ = items->back().index;
      waiting_.push_front(std::move(items->back()));
    }
  }
  if (next_index_ > next_frame) {
    unreported_.push_back(
        {"frames_lost",
         absl::StrFormat("the server was lost before it could save %d frames that it had answered; "
                         "they are missing from the stored session",
                         next_index_ - next_frame)});
  }
  for (Item& item : in_flight_) item.delivery.reset();
  next_index_ = next_frame;
  catching_up_ = false;
  link_since_ = now;
}

void Outbox::Drop(size_t position) {
  Item& dropped = waiting_[position];
  Item& next = waiting_[position + 1];
  dropped.dropped_before.push_back(dropped.frame.sequence);
  std::ranges::copy(next.dropped_before, std::back_inserter(dropped.dropped_before));
  next.dropped_before = std::move(dropped.dropped_before);
  CarryReadings(dropped.frame, next.frame);
  waiting_.erase(waiting_.begin() + position);
}

size_t Outbox::FirstFresh() const {
  return std::ranges::find(waiting_, false, &Item::replay) - waiting_.begin();
}

}  // namespace waymark::client

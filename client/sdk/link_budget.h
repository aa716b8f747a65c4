// Measures what a link carries, and fits a live stream to it: by quality first, then by frame rate.
// Private to the SDK.
#pragma once

#include <chrono>
#include <cstddef>
#include <deque>
#include <optional>

namespace waymark::client {

using Clock = std::chrono::steady_clock;

// One frame's way to the server and back.
struct Delivery {
  size_t bytes = 0;
  Clock::time_point sent;
  Clock::time_point answered;
  Clock::duration held{};  // By the server.
};

class LinkBudget {
 public:
  // The round trip of a message of no size.
  void OnPong(Clock::duration round_trip);
  void OnDelivery(const Delivery& delivery);
  // The camera has given a frame.
  void OnCapture(Clock::time_point time);
  // A frame went out as JPEG of this quality.
  void OnEncoded(size_t bytes, int quality);

  bool is_measured() const { return !rates_.empty(); }
  int jpeg_quality() const;
  // What one frame may take at the camera's full rate. Infinite until the link has been measured.
  double frame_bytes() const;
  // How long the link needs for so many bytes, with room to spare.
  Clock::duration TimeFor(size_t bytes) const;

 private:
  double Rate() const;

  std::deque<double> round_trips_s_;
  std::deque<double> rates_;  // In bytes a second.
  std::deque<double> intervals_s_;
  std::optional<Clock::time_point> last_capture_;
  Clock::time_point last_arrival_;
  double full_bytes_ = 0;  // What the last frame would have taken at the full quality.
  size_t rung_ = 0;
};

}  // namespace waymark::client

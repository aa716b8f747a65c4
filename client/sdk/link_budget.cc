#include "client/sdk/link_budget.h"

#include <algorithm>
#include <array>
#include <limits>

#include "common/image_codec.h"
#include "common/median.h"

namespace waymark::client {
namespace {

struct Rung {
  int quality;
  double size;  // Of a typical image, relative to the first rung's.
};

// Below the last, blocks hide the corners, and fewer frames track better.
constexpr std::array<Rung, 9> kLadder = {{{kDefaultJpegQuality, 1},
                                          {85, 0.7},
                                          {75, 0.51},
                                          {62, 0.39},
                                          {50, 0.32},
                                          {40, 0.27},
                                          {32, 0.23},
                                          {25, 0.195},
                                          {20, 0.17}}};
constexpr double kShareForQuality = 0.8;  // Of the link. The rest lets a queue drain.
constexpr double kShareForPacing = 0.92;
constexpr double kMarginToClimb = 1.12;
constexpr size_t kSamples = 7;

double Seconds(Clock::duration duration) { return std::chrono::duration<double>(duration).count(); }

Clock::duration Duration(double seconds) {
  return std::chrono::duration_cast<Clock::duration>(std::chrono::duration<double>(seconds));
}

void Remember(double sample, std::deque<double>& samples) {
  samples.push_back(sample);
  if (samples.size() > kSamples) samples.pop_front();
}

}  // namespace

void LinkBudget::OnPong(Clock::duration round_trip) {
  Remember(Seconds(round_trip), round_trips_s_);
}

// The link worked on a frame from when it was sent, or when the one before was through, until it
// arrived. That gives the link's rate even while the stream does not fill it.
void LinkBudget::OnDelivery(const Delivery& delivery) {
  if (round_trips_s_.empty()) return;
  const Clock::time_point arrival =
      delivery.answered - delivery.held - Duration(std::ranges::min(round_trips_s_));
  const double transit_s = Seconds(arrival - std::max(delivery.sent, last_arrival_));
  last_arrival_ = arrival;
  Remember(delivery.bytes / std::max(transit_s, 1e-4), rates_);
  const auto fits = [&](size_t rung, double margin) {
    return margin * full_bytes_ * kLadder[rung].size <= frame_bytes();
  };
  while (rung_ + 1 < kLadder.size() && !fits(rung_, 1)) ++rung_;
  if (rung_ > 0 && fits(rung_ - 1, kMarginToClimb)) --rung_;
}

void LinkBudget::OnCapture(Clock::time_point time) {
  if (last_capture_) Remember(Seconds(time - *last_capture_), intervals_s_);
  last_capture_ = time;
}

void LinkBudget::OnEncoded(size_t bytes, int quality) {
  const auto* used = std::find_if(kLadder.begin(), kLadder.end() - 1,
                                  [&](const Rung& rung) { return rung.quality <= quality; });
  full_bytes_ = bytes / used->size;
}

int LinkBudget::jpeg_quality() const { return kLadder[rung_].quality; }

double LinkBudget::frame_bytes() const {
  if (!is_measured() || intervals_s_.empty()) return std::numeric_limits<double>::infinity();
  return kShareForQuality * Rate() * Median({intervals_s_.begin(), intervals_s_.end()});
}

Clock::duration LinkBudget::TimeFor(size_t bytes) const {
  constexpr double kLongestSeconds = 1;  // A link that recovers must be found out.
  return Duration(is_measured() ? std::min(bytes / (kShareForPacing * Rate()), kLongestSeconds)
                                : 0);
}

double LinkBudget::Rate() const { return Median({rates_.begin(), rates_.end()}); }

}  // namespace waymark::client

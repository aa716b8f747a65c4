#include "server/vision/brief.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <vector>

#include "common/simd.h"

namespace waymark {
namespace {

constexpr int kBits = 128;
constexpr int kReach = 8;  // Half the patch, at half size.
constexpr int kMaxCost = 34;
constexpr int kMinLead = 3;

struct Offset {
  int x;
  int y;
};

// Two offsets for each bit, roughly Gaussian: each coordinate is a sum of two even draws.
constexpr std::array<Offset, 2 * kBits> kPattern = [] {
  uint32_t state = 12345;
  const auto draw = [&] {
    state = state * 1664525 + 1013904223;
    return static_cast<int>((state >> 16) % (kReach + 1)) - kReach / 2;
  };
  std::array<Offset, 2 * kBits> pattern{};
  for (Offset& offset : pattern) {
    for (int* coordinate : {&offset.x, &offset.y}) {
      *coordinate = draw();
      *coordinate += draw();
    }
  }
  return pattern;
}();

// For each bit, where in memory the wanted descriptor's darker and brighter sample lie.
using Comparisons = std::array<std::array<int, 2>, kBits>;

// The Hamming distances of eight neighbouring pixels, starting at `first`.
WAYMARK_DISPATCH void CostsOfEight(const Comparisons& wanted, const float* first,
                                   std::array<int, 8>& costs) {
  Int8 sum{};
  for (const auto& [darker, brighter] : wanted)
    sum -= Load(first + darker) > Load(first + brighter);
  for (int i = 0; i < 8; ++i) costs[i] = sum[i];
}

Comparisons DescribeBrief(const Image& image, const Eigen::Vector2d& centre,
                          const Eigen::Matrix2d& turn, int stride) {
  const auto sample = [&](const Offset& offset) {
    const Eigen::Vector2d at = centre + turn * Eigen::Vector2d(offset.x, offset.y);
    return *image.At(static_cast<int>(std::clamp(at.x() + 0.5, 0.0, image.width() - 1.0)),
                     static_cast<int>(std::clamp(at.y() + 0.5, 0.0, image.height() - 1.0)));
  };
  Comparisons comparisons;
  for (int bit = 0; bit < kBits; ++bit) {
    Offset darker = kPattern[2 * bit];
    Offset brighter = kPattern[2 * bit + 1];
    if (sample(darker) > sample(brighter)) std::swap(darker, brighter);
    comparisons[bit] = {darker.y * stride + darker.x, brighter.y * stride + brighter.x};
  }
  return comparisons;
}

// From the point to the nearest place on the segment, whatever that one's direction.
double DistanceTo(const Segment& segment, const Eigen::Vector2d& point) {
  const Eigen::Vector2d along = segment.end - segment.start;
  const double share =
      std::clamp(along.dot(point - segment.start) / (along.squaredNorm() + 1e-9), 0.0, 1.0);
  return (segment.start + share * along - point).norm();
}

}  // namespace

std::optional<Eigen::Vector2d> SearchBrief(const Image& half_from, const Eigen::Vector2d& pixel,
                                           const Eigen::Matrix2d& turn, const Image& half_to,
                                           const Segment& segment) {
  const Segment half{segment.start / 2, segment.end / 2, std::max(segment.half_width / 2, 1.0)};
  const Eigen::Array2d last(half_to.width() - 1, half_to.height() - 1);
  const Eigen::Array2i low =
      (half.start.cwiseMin(half.end).array() - half.half_width).max(0).min(last).cast<int>();
  const Eigen::Array2i high =
      (half.start.cwiseMax(half.end).array() + half.half_width).max(0).min(last).cast<int>();
  const Comparisons wanted = DescribeBrief(half_from, pixel / 2, turn, half_to.stride());

  struct Place {
    int cost;
    Eigen::Vector2i at;
  };
  std::vector<Place> places;
  for (int y = low.y(); y <= high.y(); ++y) {
    for (int x = low.x(); x <= high.x(); x += 8) {
      if (DistanceTo(half, {x + 3.5, y}) > half.half_width + 3.5) continue;
      std::array<int, 8> costs{};
      CostsOfEight(wanted, half_to.At(x, y), costs);
      for (int i = 0; i < 8; ++i) {
        if (costs[i] < kMaxCost + kMinLead && DistanceTo(half, {x + i, y}) <= half.half_width) {
          places.push_back({costs[i], {x + i, y}});
        }
      }
    }
  }
  const auto best = std::ranges::min_element(places, {}, &Place::cost);
  if (best == places.end() || best->cost > kMaxCost) return std::nullopt;
  const auto is_rival = [&](const Place& place) {
    return place.cost < best->cost + kMinLead && (place.at - best->at).cwiseAbs().maxCoeff() > 2;
  };
  if (std::ranges::any_of(places, is_rival)) return std::nullopt;
  return 2 * best->at.cast<double>();
}

}  // namespace waymark

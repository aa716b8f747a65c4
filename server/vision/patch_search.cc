#include "server/vision/patch_search.h"

#include <algorithm>
#include <cmath>

#include <Eigen/LU>

#include "server/vision/window.h"

namespace waymark {
namespace {

static_assert(kPatchSide > 8 && kPatchSide <= 16, "A row is read as two vectors.");

constexpr int kNeighbourReach = 2;
constexpr size_t kUsualCurvePixels = 256;

// A window with each row padded to two vectors, to line up with rows of the image.
struct PaddedRows {
  explicit PaddedRows(const Window& window) {
    for (int row = 0; row < kPatchSide; ++row) {
      std::copy_n(&window[row * kPatchSide], kPatchSide, &values[16 * row]);
    }
    std::fill_n(tail_mask.begin(), kPatchSide - 8, 1.0F);
  }

  std::array<float, 16 * kPatchSide> values{};
  std::array<float, 8> tail_mask{};
};

WAYMARK_DISPATCH float Correlate(const PaddedRows& wanted, const float* first, int stride) {
  // Taking out one pixel's value keeps the sum of squares small enough for floats.
  const float level = first[kPatchRadius * stride + kPatchRadius];
  Float8 sum{};
  Float8 squares{};
  Float8 products{};
  for (int row = 0; row < kPatchSide; ++row) {
    const Float8 head = Load(first + row * stride) - level;
    const Float8 tail = (Load(first + row * stride + 8) - level) * Load(wanted.tail_mask.data());
    sum += head + tail;
    squares += head * head + tail * tail;
    products += head * Load(&wanted.values[16 * row]) + tail * Load(&wanted.values[16 * row + 8]);
  }
  const float total = Sum(sum);
  return Sum(products) / std::sqrt(std::max(Sum(squares) - total * total / kWindowPixels, 1.0F));
}

}  // namespace

std::optional<Peak> SearchPatch(const Patch& patch, const Eigen::Matrix2d& affine,
                                const Camera& camera, const Image& image,
                                const std::vector<Eigen::Vector2i>& places) {
  Window window;
  RenderPatch(patch, affine, Eigen::Vector2d::Zero(), window);
  const PaddedRows wanted(window);
  std::vector<float> scores(places.size(), -1);
  for (size_t i = 0; i < places.size(); ++i) {
    const Eigen::Vector2i& place = places[i];
    if (!camera.Sees(place.cast<double>(), kPatchRadius)) continue;
    scores[i] = Correlate(wanted, image.At(place.x() - kPatchRadius, place.y() - kPatchRadius),
                          image.stride());
  }
  const auto best = std::ranges::max_element(scores);
  if (best == scores.end() || *best <= 0) return std::nullopt;

  const Eigen::Vector2i& place = places[best - scores.begin()];
  Peak peak{place.cast<double>(), *best};
  for (size_t i = 0; i < places.size(); ++i) {
    if (scores[i] > peak.rival && (places[i] - place).cwiseAbs().maxCoeff() > kNeighbourReach) {
      peak.rival = scores[i];
    }
  }
  return peak;
}

std::vector<Eigen::Vector2i> PlacesInEllipse(const Eigen::Vector2d& mean,
                                             const Eigen::Matrix2d& covariance, double sigmas,
                                             int max_reach) {
  const Eigen::Matrix2d information = covariance.inverse();
  const Eigen::Array2d reach = (sigmas * covariance.diagonal().array().sqrt()).min(max_reach);
  std::vector<Eigen::Vector2i> places;
  if (!reach.allFinite() || !mean.allFinite()) return places;
  const Eigen::Array2i low = (mean.array() - reach).ceil().cast<int>();
  const Eigen::Array2i high = (mean.array() + reach).floor().cast<int>();
  places.reserve((high - low + 1).prod());
  for (int y = low.y(); y <= high.y(); ++y) {
    for (int x = low.x(); x <= high.x(); ++x) {
      const Eigen::Vector2d offset = Eigen::Vector2d(x, y) - mean;
      if (offset.dot(information * offset) <= sigmas * sigmas) places.emplace_back(x, y);
    }
  }
  return places;
}

std::vector<Eigen::Vector2i> PlacesOnEpipolarCurve(const Patch& patch, const Camera& camera,
                                                   const Rigid3& camera_from_reference,
                                                   double least, double most) {
  constexpr int kPieces = 6;  // Straight ones, which follow a fisheye's curve to a fraction.
  const Eigen::Vector3d turned = camera_from_reference.rotation * patch.ray;
  const auto knot = [&](int i) {
    const double inverse_distance = least + (most - least) * i / kPieces;
    return camera.Project(turned + camera_from_reference.translation * inverse_distance);
  };
  std::vector<Eigen::Vector2i> places;
  places.reserve(kUsualCurvePixels);
  std::optional<Eigen::Vector2d> start = knot(0);
  for (int piece = 1; piece <= kPieces; ++piece) {
    const std::optional<Eigen::Vector2d> end = knot(piece);
    if (start && end && (camera.Sees(*start) || camera.Sees(*end))) {
      const double length = std::min<double>((*end - *start).cwiseAbs().maxCoeff(), kMaxImageSide);
      const int steps = 1 + static_cast<int>(length);
      for (int step = 0; step <= steps; ++step) {
        const Eigen::Vector2d pixel = *start + (*end - *start) * step / steps;
        if (!camera.Sees(pixel)) continue;
        const Eigen::Vector2i place = (pixel.array() + 0.5).cast<int>();
        if (places.empty() || places.back() != place) places.push_back(place);
      }
    }
    start = end;
  }
  return places;
}

}  // namespace waymark

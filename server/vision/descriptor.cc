#include "server/vision/descriptor.h"

#include <algorithm>
#include <bit>
#include <cmath>
#include <numbers>

#include <Eigen/LU>

#include "common/simd.h"

namespace waymark {
namespace {

constexpr int kSamples = 64;
constexpr double kRadius = 0.055;        // Radians.
constexpr double kMaxRadiusPixels = 11;  // At the level that is sampled, so that nothing aliases.

// A sunflower's spiral covers the unit disc evenly.
Eigen::Matrix<float, 2, kSamples> MakeSpiral() {
  Eigen::Matrix<float, 2, kSamples> spiral;
  for (int i = 0; i < kSamples; ++i) {
    const double angle = i * std::numbers::pi * (3 - std::sqrt(5.0));
    const double radius = std::sqrt((i + 0.5) / kSamples);
    spiral.col(i) << radius * std::cos(angle), radius * std::sin(angle);
  }
  return spiral;
}

// Each sample is compared with those this many further along the spiral. They are Fibonacci numbers
// and their doubles, which lie near it in four directions. Near pairs are little affected by the
// overall gradient, which turning the pattern has made the same for all points.
constexpr std::array<int, 4> kPartners = {5, 13, 16, 21};

Eigen::Matrix<float, kSamples, 1> Sample(const Image& image, const Eigen::Vector2f& centre,
                                         const Eigen::Matrix<float, 2, kSamples>& offsets) {
  Eigen::Matrix<float, kSamples, 1> values;
  for (int i = 0; i < kSamples; ++i) {
    const float x = std::clamp(centre.x() + offsets(0, i), 0.0F, image.width() - 1.0F);
    const float y = std::clamp(centre.y() + offsets(1, i), 0.0F, image.height() - 1.0F);
    const int column = static_cast<int>(x);
    const int row = static_cast<int>(y);
    const float* above = image.At(column, row);
    const float* below = above + image.stride();
    const float upper = above[0] + (x - column) * (above[1] - above[0]);
    const float lower = below[0] + (x - column) * (below[1] - below[0]);
    values[i] = upper + (y - row) * (lower - upper);
  }
  return values;
}

WAYMARK_INLINE int CountDifferences(const Descriptor& a, const Descriptor& b) {
  return std::popcount(a[0] ^ b[0]) + std::popcount(a[1] ^ b[1]) + std::popcount(a[2] ^ b[2]) +
         std::popcount(a[3] ^ b[3]);
}

// A point p of the unit disc lies to_pixels p / (1 + recession . p) from `pixel` in the full image.
Descriptor DescribeDisc(const Pyramid& pyramid, const Eigen::Vector2d& pixel,
                        Eigen::Matrix2f to_pixels, const Eigen::Vector2f& recession) {
  static const Eigen::Matrix<float, 2, kSamples> spiral = MakeSpiral();
  Eigen::Vector2f centre = pixel.cast<float>();
  size_t level = 0;
  for (; level + 1 < pyramid.size() &&
         std::sqrt(std::abs(to_pixels.determinant())) > kMaxRadiusPixels;
       ++level) {
    to_pixels /= 2;
    centre /= 2;
  }

  const auto sample = [&](const Eigen::Matrix2f& turn) {
    Eigen::Matrix<float, 2, kSamples> offsets = to_pixels * turn * spiral;
    if (!recession.isZero(0))
      offsets.array().rowwise() /= (1 + (recession.transpose() * turn * spiral).array()).max(0.3F);
    return Sample(pyramid[level], centre, offsets);
  };
  const Eigen::Matrix<float, kSamples, 1> upright = sample(Eigen::Matrix2f::Identity());
  const Eigen::Vector2f bright = spiral * (upright.array() - upright.mean()).matrix();
  const Eigen::Matrix2f turn = Eigen::Rotation2Df(std::atan2(bright.y(), bright.x())).matrix();
  const Eigen::Matrix<float, kSamples, 1> values = sample(turn);

  Descriptor descriptor{};
  for (int bit = 0; bit < 256; ++bit) {
    // Scattered, so that each 16-bit part draws on the whole disc.
    const int pair = bit * 37 % 256;
    const int first = pair / 4;
    const int second = (first + kPartners[pair % 4]) % kSamples;
    descriptor[bit / 64] |= uint64_t{values[first] < values[second]} << (bit % 64);
  }
  return descriptor;
}

}  // namespace

Descriptor Describe(const Pyramid& pyramid, const Eigen::Vector2d& pixel, const Patch& patch,
                    double zoom) {
  const Eigen::Vector3d across = patch.ray_by_pixel.col(0).normalized();
  Matrix23d angles;
  angles << across.transpose(), patch.ray.cross(across).transpose();
  return DescribeDisc(pyramid, pixel,
                      (zoom * kRadius * (angles * patch.ray_by_pixel).inverse()).cast<float>(),
                      Eigen::Vector2f::Zero());
}

Descriptor DescribeFromAfar(const Pyramid& pyramid, const Eigen::Vector2d& pixel,
                            const Patch& patch, const Eigen::Matrix<double, 3, 2>& ray_by_angle,
                            const Eigen::Vector2d& recession) {
  const Matrix23d along = patch.ray_by_pixel.transpose();
  const Eigen::Matrix2d pixel_by_angle =
      (along * patch.ray_by_pixel).inverse() * along * ray_by_angle;
  return DescribeDisc(pyramid, pixel, (kRadius * pixel_by_angle).cast<float>(),
                      (kRadius * recession).cast<float>());
}

WAYMARK_DISPATCH int HammingDistance(const Descriptor& a, const Descriptor& b) {
  return CountDifferences(a, b);
}

WAYMARK_DISPATCH Nearest FindNearest(const Descriptor& wanted,
                                     const std::vector<Descriptor>& among) {
  Nearest nearest;
  for (int i = 0; i < std::ssize(among); ++i) {
    const int distance = CountDifferences(wanted, among[i]);
    if (distance < nearest.distance) {
      nearest = {i, distance, nearest.distance};
    } else if (distance < nearest.rival_distance) {
      nearest.rival_distance = distance;
    }
  }
  return nearest;
}

}  // namespace waymark

// A landmark's look: a small image patch on a plane, and how it appears from elsewhere.
#pragma once

#include <array>
#include <cstdint>
#include <optional>

#include <Eigen/Core>

#include "common/camera.h"
#include "common/rigid3.h"
#include "server/vision/pyramid.h"

namespace waymark {

// The window that is compared.
inline constexpr int kPatchRadius = 5;
inline constexpr int kPatchSide = 2 * kPatchRadius + 1;

// What is kept of the image, so that the window can be turned and shrunk.
inline constexpr int kKeptRadius = kPatchRadius + 4;
inline constexpr int kKeptSide = 2 * kKeptRadius + 1;

// The surface's tilt, which is its normal: how inverse distance changes per pixel of the patch.
struct Slope {
  Eigen::Vector2d mean = Eigen::Vector2d::Zero();
  Eigen::Matrix2d information = Eigen::Matrix2d::Identity();
};

// All geometry is in the frame of the camera that took the patch, called the reference.
struct Patch {
  std::array<uint8_t, kKeptSide * kKeptSide> pixels{};  // Stretched to the full range.
  Eigen::Vector2d centre;                               // The landmark's place in `pixels`.
  Eigen::Vector3d ray;                                  // Unit, to the landmark.
  Eigen::Matrix<double, 3, 2> ray_by_pixel;
  double inverse_distance = 0;
  Slope slope;

  Eigen::Vector4d Homogeneous() const { return {ray.x(), ray.y(), ray.z(), inverse_distance}; }

  // Forgets the slope: the plane faces the camera, give or take a steep tilt.
  void FaceCamera();
};

// The patch around `pixel`, facing the camera.
std::optional<Patch> CutPatch(const Camera& camera, const Image& image,
                              const Eigen::Vector2d& pixel, double inverse_distance);

// The patch's plane in another frame, as the n for which n . r is the inverse distance along a
// ray r. Zero if that frame's origin lies in or behind the plane.
Eigen::Vector3d PlaneOf(const Patch& patch, const Rigid3& frame_from_reference);

// The plane's homography through both lenses, to first order at the landmark.
struct Warp {
  Eigen::Vector2d pixel;     // Where the landmark should be.
  Eigen::Matrix2d affine;    // From offsets in the patch to offsets in the image.
  Eigen::Vector2d parallax;  // How the pixel moves with the inverse distance.
  double distance_ratio;     // The landmark's distance now, over that from the reference.
  double view_cosine;        // Of the angle between the two lines of sight.
};

// Nothing if the lens cannot see the landmark, or the plane is seen from behind or nearly edge on.
std::optional<Warp> WarpPatch(const Patch& patch, const Camera& camera,
                              const Rigid3& camera_from_reference);

}  // namespace waymark

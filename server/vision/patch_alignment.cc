#include "server/vision/patch_alignment.h"

#include <algorithm>
#include <array>
#include <cmath>

#include <Eigen/LU>

#include "server/vision/window.h"

namespace waymark {
namespace {

constexpr int kMaxIterations = 8;
constexpr double kMaxTravel = 3;     // Pixels from the start.
constexpr double kTolerance = 0.03;  // Pixels.
// Smoothing makes neighbouring pixels err together, so this many count as one.
constexpr double kPixelsPerSample = 8;
constexpr double kMinNoise = 0.4;  // Grey levels.

// The image around a whole pixel. It stays fixed while the patch is resampled to meet it, so only
// one of the two is ever interpolated.
struct Target {
  Window values;  // Zero mean, as are the derivatives.
  // Derivatives by the shift (2), and by a stretch along the parallax that grows with x or y (2).
  std::array<Window, 4> derivatives;
  float norm;
  Eigen::Matrix4f hessian;
  Eigen::Vector4f dot_values;
};

WAYMARK_DISPATCH void CutTarget(const Image& image, int x, int y, float parallax_x,
                                float parallax_y, Target& target) {
  auto& [dx, dy, stretch_x, stretch_y] = target.derivatives;
  for (int row = 0; row < kPatchSide; ++row) {
    for (const int column : {0, 8}) {
      const float* in = image.At(x - kPatchRadius + column, y - kPatchRadius + row);
      const int i = row * kPatchSide + column;
      Store(Load(in), &target.values[i]);
      Store(0.5F * (Load(in + 1) - Load(in - 1)), &dx[i]);
      Store(0.5F * (Load(in + image.stride()) - Load(in - image.stride())), &dy[i]);
    }
  }
  for (Window* window : {&target.values, &dx, &dy}) Store(Float8{}, &(*window)[kWindowPixels]);
  for (int i = 0; i < kWindowFloats; i += 8) {
    const Float8 along = parallax_x * Load(&dx[i]) + parallax_y * Load(&dy[i]);
    Store(along * Load(&kWindowX[i]), &stretch_x[i]);
    Store(along * Load(&kWindowY[i]), &stretch_y[i]);
  }
  RemoveMean(target.values);
  target.norm = std::sqrt(Dot(target.values, target.values) + 1e-3F);
  for (int i = 0; i < 4; ++i) {
    RemoveMean(target.derivatives[i]);
    target.dot_values[i] = Dot(target.derivatives[i], target.values) / target.norm;
    // What a change of gain would explain equally well is no evidence.
    for (int j = 0; j <= i; ++j) {
      target.hessian(i, j) = target.hessian(j, i) =
          Dot(target.derivatives[i], target.derivatives[j]) -
          target.dot_values[i] * target.dot_values[j];
    }
  }
}

// Returns the correlation, and sets the derivatives' products with what the patch leaves over.
WAYMARK_DISPATCH float Compare(const Target& target, const Window& rendered,
                               Eigen::Vector4f& gradient) {
  const float correlation = Dot(target.values, rendered) / target.norm;
  for (int i = 0; i < 4; ++i) {
    gradient[i] =
        target.norm * (Dot(target.derivatives[i], rendered) - correlation * target.dot_values[i]);
  }
  return correlation;
}

}  // namespace

std::optional<Alignment> AlignPatch(const Patch& patch, const Warp& warp, const Camera& camera,
                                    const Image& image, const Eigen::Vector2d& start) {
  Alignment fit{start, Eigen::Matrix2d::Zero(), patch.slope};
  Target target;
  Eigen::Vector2d middle = Eigen::Vector2d::Constant(-10);
  for (int iteration = 0; iteration < kMaxIterations; ++iteration) {
    if ((fit.pixel - middle).cwiseAbs().maxCoeff() > 1) {
      middle = fit.pixel.array().round();
      if (!camera.Sees(middle, kPatchRadius)) return std::nullopt;
      CutTarget(image, static_cast<int>(middle.x()), static_cast<int>(middle.y()),
                static_cast<float>(warp.parallax.x()), static_cast<float>(warp.parallax.y()),
                target);
    }
    const Eigen::Vector2d tilt = fit.slope.mean - patch.slope.mean;
    const Eigen::Matrix2d affine = warp.affine + warp.parallax * tilt.transpose();
    if (affine.determinant() < 0.3 * warp.affine.determinant()) return std::nullopt;
    const Eigen::Vector2d shift = fit.pixel - middle;
    Window rendered;
    RenderPatch(patch, affine, shift, rendered);
    Eigen::Vector4f gradient;
    fit.correlation = Compare(target, rendered, gradient);
    if (fit.correlation < 0.2) return std::nullopt;

    // From (pixel, slope) to the target's parameters, which are about the window's middle.
    Eigen::Matrix4d chain = Eigen::Matrix4d::Identity();
    const Eigen::Matrix2d back = affine.inverse();
    chain.bottomRightCorner<2, 2>() = back.transpose();
    chain.topRightCorner<2, 2>() = -warp.parallax * (back * shift).transpose();
    const double unexplained = target.norm * target.norm * (1 - fit.correlation * fit.correlation);
    const double variance =
        kPixelsPerSample * std::max(unexplained / kWindowPixels, kMinNoise * kMinNoise);
    Eigen::Matrix4d information =
        chain.transpose() * target.hessian.cast<double>() * chain / variance;
    Eigen::Vector4d pull = chain.transpose() * gradient.cast<double>() / variance;
    information.bottomRightCorner<2, 2>() += patch.slope.information;
    pull.tail<2>() -= patch.slope.information * tilt;
    const Eigen::Matrix4d covariance = information.inverse();
    // Central differences understate sharp gradients, so a full step would overshoot.
    const Eigen::Vector4d step = 0.85 * covariance * pull;
    if (!step.allFinite()) return std::nullopt;

    fit.pixel += step.head<2>();
    fit.slope.mean += step.tail<2>();
    if ((fit.pixel - start).norm() > kMaxTravel) return std::nullopt;
    const double stretch = warp.parallax.norm() * step.tail<2>().norm();
    if (step.head<2>().norm() + 2 * stretch < kTolerance || iteration + 1 == kMaxIterations) {
      fit.covariance = covariance.topLeftCorner<2, 2>();
      fit.slope.information = covariance.bottomRightCorner<2, 2>().inverse();
      break;
    }
  }
  if (fit.covariance(0, 0) <= 0 || fit.covariance.determinant() <= 0) return std::nullopt;
  return fit;
}

}  // namespace waymark

#include "server/estimator/reduction.h"

#include <cmath>
#include <utility>

#include <opencv2/imgproc.hpp>

namespace waymark {
namespace {

constexpr double kMostPixelsAsGiven = 1.1e6;
constexpr double kMostPixelsReduced = 6e5;

int ReductionOf(const CameraCalibration& camera) {
  const double pixels = static_cast<double>(camera.width) * camera.height;
  if (pixels <= kMostPixelsAsGiven) return 1;
  return static_cast<int>(std::ceil(std::sqrt(pixels / kMostPixelsReduced)));
}

// Each pixel is the mean of a square of them. What is left over at the far edges is dropped.
cv::Mat Reduced(const cv::Mat& image, int factor) {
  if (factor == 1 || image.empty()) return image;
  const cv::Size size(image.cols / factor, image.rows / factor);
  cv::Mat reduced;
  cv::resize(image({{}, size * factor}), reduced, size, 0, 0, cv::INTER_AREA);
  return reduced;
}

// Pixel centres have whole coordinates, so the corner of the image is at -0.5.
double Magnified(double coordinate, double zoom) { return (coordinate + 0.5) * zoom - 0.5; }

void Magnify(double zoom, CameraCalibration& camera) {
  camera.fx *= zoom;
  camera.fy *= zoom;
  camera.cx = Magnified(camera.cx, zoom);
  camera.cy = Magnified(camera.cy, zoom);
}

// Returns whether that changed it.
bool Reduce(CameraCalibration& camera) {
  const int factor = ReductionOf(camera);
  if (factor == 1) return false;
  Magnify(1.0 / factor, camera);
  camera.width /= factor;
  camera.height /= factor;
  // A pixel shows the scene only if all that it is made of does.
  if (!camera.mask.empty()) camera.mask = Reduced(camera.mask != 0, factor) == 255;
  return true;
}

class ReducingEstimator final : public Estimator {
 public:
  ReducingEstimator(RigCalibration full, std::unique_ptr<Estimator> inner)
      : full_(std::move(full)), inner_(std::move(inner)) {}

  void CatchUp() override { inner_->CatchUp(); }

  absl::StatusOr<FrameEstimate> Process(const Frame& frame) override {
    Frame reduced = frame;
    for (size_t side = 0; side < reduced.images.size(); ++side) {
      reduced.images[side] = Reduced(frame.images[side], ReductionOf(full_.cameras[side]));
    }
    if (full_.companion) {
      reduced.companion_image =
          Reduced(frame.companion_image, ReductionOf(full_.companion->camera));
    }
    absl::StatusOr<FrameEstimate> estimate = inner_->Process(reduced);
    if (!estimate.ok()) return estimate;
    const int factor = ReductionOf(full_.cameras[0]);
    for (Eigen::Vector2f& pixel : estimate->landmark_pixels) {
      pixel =
          Eigen::Vector2d(Magnified(pixel.x(), factor), Magnified(pixel.y(), factor)).cast<float>();
    }
    return estimate;
  }

  FinalEstimate Finish() override {
    FinalEstimate estimate = inner_->Finish();
    if (!estimate.calibration) return estimate;
    estimate.calibration->companion = full_.companion;
    for (size_t side = 0; side < full_.cameras.size(); ++side) {
      const CameraCalibration& full = full_.cameras[side];
      CameraCalibration& refined = estimate.calibration->cameras[side];
      Magnify(ReductionOf(full), refined);
      refined.width = full.width;
      refined.height = full.height;
      refined.mask = full.mask;
    }
    return estimate;
  }

 private:
  RigCalibration full_;
  std::unique_ptr<Estimator> inner_;
};

}  // namespace

std::unique_ptr<Estimator> WithReducedImages(
    const EstimatorSetup& setup,
    const std::function<std::unique_ptr<Estimator>(const EstimatorSetup&)>& make) {
  EstimatorSetup reduced = setup;
  bool changed = reduced.rig.companion && Reduce(reduced.rig.companion->camera);
  for (CameraCalibration& camera : reduced.rig.cameras) changed |= Reduce(camera);
  if (!changed) return make(setup);
  return std::make_unique<ReducingEstimator>(setup.rig, make(reduced));
}

}  // namespace waymark

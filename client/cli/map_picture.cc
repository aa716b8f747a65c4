#include "client/cli/map_picture.h"

#include <algorithm>
#include <cmath>

#include <absl/strings/str_format.h>
#include <opencv2/imgproc.hpp>

#include "client/cli/top_view.h"

namespace waymark::client {
namespace {

using Eigen::Vector2d;

constexpr int kWidth = 1400;
constexpr int kMargin = 32;
constexpr int kHeader = 84;
constexpr int kFooter = 64;
constexpr int kPlotWidth = kWidth - 2 * kMargin;
constexpr int kShift = 4;  // OpenCV draws at a sixteenth of a pixel.
constexpr int kFont = cv::FONT_HERSHEY_DUPLEX;

const cv::Scalar kPaper(255, 255, 255);
const cv::Scalar kFloor(246, 248, 250);
const cv::Scalar kGrid(226, 231, 237);
const cv::Scalar kInk(30, 41, 59);
const cv::Scalar kLandmark(112, 128, 150);
const cv::Scalar kPath(37, 99, 235);
const cv::Scalar kStart(22, 163, 74);
const cv::Scalar kEnd(220, 38, 38);
const cv::Scalar kSpoken(217, 119, 6);

// From metres on the floor plan to pixels of the plot.
struct Frame {
  cv::Size size;
  Vector2d corner_m;
  double pixels_per_m = 0;

  Vector2d ToPixel(const Vector2d& point) const { return (point - corner_m) * pixels_per_m; }
};

cv::Point Fine(const Vector2d& pixel) {
  return {cvRound(pixel.x() * (1 << kShift)), cvRound(pixel.y() * (1 << kShift))};
}

// The whole path, and the bulk of the landmarks as far as they are near it.
Eigen::AlignedBox2d Bounds(const std::vector<Vector2d>& path, std::vector<Vector2d> landmarks) {
  Eigen::AlignedBox2d bounds(path.empty() ? Vector2d::Zero().eval() : path[0]);
  for (const Vector2d& point : path) bounds.extend(point);
  const double reach = std::max(5.0, 0.25 * bounds.sizes().maxCoeff());
  const size_t tail = landmarks.size() / 50;
  for (int axis = 0; axis < 2 && !landmarks.empty(); ++axis) {
    std::ranges::sort(landmarks, {}, [&](const Vector2d& point) { return point[axis]; });
    double& low = bounds.min()[axis];
    double& high = bounds.max()[axis];
    low = std::clamp(landmarks[tail][axis], low - reach, low);
    high = std::clamp(landmarks[landmarks.size() - 1 - tail][axis], high, high + reach);
  }
  return bounds;
}

Frame Fit(const Eigen::AlignedBox2d& bounds) {
  const Vector2d sizes = (1.12 * bounds.sizes()).cwiseMax(1.0);
  const int height =
      static_cast<int>(std::clamp(kPlotWidth * sizes.y() / sizes.x(), 480.0, 1000.0));
  const Vector2d pixels(kPlotWidth, height);
  const double pixels_per_m = pixels.cwiseQuotient(sizes).minCoeff();
  return {{kPlotWidth, height}, bounds.center() - pixels / (2 * pixels_per_m), pixels_per_m};
}

// 1, 2 or 5 times a power of ten, and at most 160 pixels long.
double GridStep(const Frame& frame) {
  const double longest = 160 / frame.pixels_per_m;
  const double decade = std::pow(10, std::floor(std::log10(longest)));
  if (5 * decade <= longest) return 5 * decade;
  return 2 * decade <= longest ? 2 * decade : decade;
}

void DrawGrid(const Frame& frame, cv::Mat& plot) {
  const double step = GridStep(frame) * frame.pixels_per_m;
  for (int i = 0; i * step < std::max(plot.cols, plot.rows); ++i) {
    const int at = cvRound(i * step);
    cv::line(plot, {at, 0}, {at, plot.rows}, kGrid);
    cv::line(plot, {0, at}, {plot.cols, at}, kGrid);
  }
  cv::rectangle(plot, {0, 0, plot.cols, plot.rows}, kGrid);
}

void Dot(cv::Mat& image, const Vector2d& pixel, double radius, const cv::Scalar& colour) {
  cv::circle(image, Fine(pixel), cvRound(radius * (1 << kShift)), colour, cv::FILLED, cv::LINE_AA,
             kShift);
}

void DrawLandmarks(const Frame& frame, const std::vector<Vector2d>& landmarks, cv::Mat& plot) {
  const Eigen::AlignedBox2d inside(Vector2d::Zero(), Vector2d(plot.cols, plot.rows));
  const double radius = landmarks.size() > 3000 ? 0.8 : 1.6;
  for (const Vector2d& point : landmarks) {
    const Vector2d pixel = frame.ToPixel(point);
    if (inside.contains(pixel)) Dot(plot, pixel, radius, kLandmark);
  }
}

void DrawPath(const Frame& frame, const std::vector<Vector2d>& path, cv::Mat& plot) {
  if (path.empty()) return;
  std::vector<cv::Point> line;
  line.reserve(path.size());
  for (const Vector2d& point : path) line.push_back(Fine(frame.ToPixel(point)));
  cv::polylines(plot, line, false, kPaper, 6, cv::LINE_AA, kShift);
  cv::polylines(plot, line, false, kPath, 2, cv::LINE_AA, kShift);
  // The end is smaller, so that both show where a loop closes.
  Dot(plot, frame.ToPixel(path.front()), 12, kPaper);
  Dot(plot, frame.ToPixel(path.front()), 10, kStart);
  Dot(plot, frame.ToPixel(path.back()), 7, kPaper);
  Dot(plot, frame.ToPixel(path.back()), 5, kEnd);
}

// Returns where the text ends.
int Text(cv::Mat& image, const std::string& text, cv::Point origin, double scale,
         const cv::Scalar& colour) {
  cv::putText(image, text, origin, kFont, scale, colour, 1, cv::LINE_AA);
  return origin.x + cv::getTextSize(text, kFont, scale, 1, nullptr).width;
}

// A sentence is left out where it would cover an earlier one.
void DrawInstruction(const Instruction& instruction, const Vector2d& pixel,
                     std::vector<cv::Rect>& taken, cv::Mat& plot) {
  constexpr double kScale = 0.45;
  Dot(plot, pixel, 4, kSpoken);
  if (instruction.kind == InstructionKind::kVeer || instruction.kind == InstructionKind::kContinue)
    return;
  const cv::Size size =
      cv::getTextSize(instruction.text, kFont, kScale, 1, nullptr) + cv::Size(6, 8);
  const int x = std::max(std::min(cvRound(pixel.x()) + 8, plot.cols - size.width), 0);
  for (const int rise : {28, -10, 48, -30}) {
    const cv::Rect box({x, cvRound(pixel.y()) - rise}, size);
    if (std::ranges::any_of(taken, [&](const cv::Rect& other) { return !(other & box).empty(); }))
      continue;
    cv::line(plot, {cvRound(pixel.x()), cvRound(pixel.y())},
             {std::max(x, cvRound(pixel.x())), box.y + size.height / 2}, kSpoken, 1, cv::LINE_AA);
    cv::rectangle(plot, box, kPaper, cv::FILLED);
    Text(plot, instruction.text, {box.x + 3, box.br().y - 5}, kScale, kInk);
    taken.push_back(box);
    return;
  }
}

void DrawFooter(const Frame& frame, const char* unit, cv::Mat& picture) {
  const int y = picture.rows - kFooter / 2;
  const double step_m = GridStep(frame);
  const int bar_end = kMargin + cvRound(step_m * frame.pixels_per_m);
  cv::line(picture, {kMargin, y}, {bar_end, y}, kInk, 2);
  for (const int x : {kMargin, bar_end}) cv::line(picture, {x, y - 6}, {x, y + 6}, kInk, 2);
  Text(picture, absl::StrFormat("%g %s", step_m, unit), {bar_end + 12, y + 6}, 0.6, kInk);

  int x = kWidth - 470;
  const auto label = [&](const char* text) {
    x = Text(picture, text, {x + 16, y + 6}, 0.6, kInk) + 42;
  };
  cv::line(picture, {x - 16, y}, {x + 6, y}, kPath, 2, cv::LINE_AA);
  label("path");
  Dot(picture, Vector2d(x, y), 8, kStart);
  label("start");
  Dot(picture, Vector2d(x, y), 5, kEnd);
  label("end");
  Dot(picture, Vector2d(x, y), 2, kLandmark);
  label("landmarks");
}

}  // namespace

cv::Mat DrawMap(const Trajectory& path, const std::vector<Landmark>& landmarks,
                const std::string& title, bool metric,
                const std::optional<Eigen::Vector3d>& gravity,
                const std::vector<Instruction>& said) {
  const Eigen::Matrix3d view_from_map = TopView(path, gravity);
  const auto add = [&](const Eigen::Vector3d& in_map, std::vector<Vector2d>& points) {
    const Eigen::Vector3d in_view = view_from_map * in_map;
    if (in_view.allFinite()) points.emplace_back(in_view.head<2>());
  };
  std::vector<Vector2d> path_points;
  std::vector<Vector2d> landmark_points;
  for (const TimedPose& timed : path) add(timed.pose.translation, path_points);
  for (const Landmark& landmark : landmarks) {
    add(landmark.position_in_map.cast<double>(), landmark_points);
  }

  const Frame frame = Fit(Bounds(path_points, landmark_points));
  cv::Mat picture(kHeader + frame.size.height + kFooter, kWidth, CV_8UC3, kPaper);
  cv::Mat plot = picture(cv::Rect({kMargin, kHeader}, frame.size));
  plot = kFloor;
  DrawGrid(frame, plot);
  DrawLandmarks(frame, landmark_points, plot);
  DrawPath(frame, path_points, plot);
  std::vector<cv::Rect> taken;
  for (const Instruction& instruction : said) {
    const auto there = std::ranges::find(path, instruction.time_ns, &TimedPose::time_ns);
    if (there == path.end() || !there->pose.translation.allFinite()) continue;
    const Vector2d point = (view_from_map * there->pose.translation).head<2>();
    DrawInstruction(instruction, frame.ToPixel(point), taken, plot);
  }

  const char* unit = metric ? "m" : "arbitrary units";
  Text(picture, title, {kMargin, 40}, 0.9, kInk);
  Text(picture,
       path.empty() ? "No frame was tracked"
                    : absl::StrFormat("A path of %.1f %s and %d landmarks, seen from above",
                                      PathLength(path), unit, landmarks.size()),
       {kMargin, 68}, 0.55, kLandmark);
  DrawFooter(frame, unit, picture);
  return picture;
}

}  // namespace waymark::client

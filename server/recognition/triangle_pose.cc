#include "server/recognition/triangle_pose.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <random>

#include <Eigen/LU>

namespace waymark {
namespace {

constexpr int kTriangleDraws = 20'000;  // Most are dropped at their first or second side.
constexpr int kMostTrianglesPosed = 300;
constexpr double kSideSlack = 0.06;     // Of the points' distance: what poor depths do to a side.
constexpr double kLeastSide = 0.12;     // Likewise. A smaller triangle gives no direction.
constexpr double kRoughChiSquare = 36;  // A pose from three points is rough.

struct Vertex {
  Eigen::Vector3d in_map;
  Eigen::Vector3d in_view;
};

// The scales, as map over view, at which a side is as long in both.
Eigen::Array2d ScalesOf(const Vertex& a, const Vertex& b) {
  const double distance = std::max(a.in_view.norm(), b.in_view.norm());
  const double seen = (a.in_view - b.in_view).norm();
  if (seen < kLeastSide * distance) return {INFINITY, 0};
  return (a.in_map - b.in_map).norm() / (seen + kSideSlack * distance * Eigen::Array2d(1, -1));
}

Eigen::Matrix3d AxesOfTriangle(const Eigen::Matrix3d& corners) {
  const Eigen::Vector3d x = (corners.col(1) - corners.col(0)).normalized();
  const Eigen::Vector3d z = x.cross(corners.col(2) - corners.col(0)).normalized();
  Eigen::Matrix3d axes;
  axes << x, z.cross(x), z;
  return axes;
}

// Of the poses that put three points on their rays, the one that the view's own depths are near.
Rigid3 PoseOfTriangle(const std::array<const Vertex*, 3>& vertices, double scale) {
  Eigen::Matrix3d in_map;
  Eigen::Matrix3d rays;
  Eigen::Vector3d distances;
  for (int i = 0; i < 3; ++i) {
    in_map.col(i) = vertices[i]->in_map;
    rays.col(i) = vertices[i]->in_view.normalized();
    distances[i] = scale * vertices[i]->in_view.norm();
  }
  for (int iteration = 0; iteration < 3; ++iteration) {
    Eigen::Matrix3d jacobian = Eigen::Matrix3d::Zero();
    Eigen::Vector3d misfit;
    for (int i = 0; i < 3; ++i) {
      const int j = (i + 1) % 3;
      const Eigen::Vector3d side = distances[i] * rays.col(i) - distances[j] * rays.col(j);
      misfit[i] = (in_map.col(i) - in_map.col(j)).norm() - side.norm();
      jacobian(i, i) = side.normalized().dot(rays.col(i));
      jacobian(i, j) = -side.normalized().dot(rays.col(j));
    }
    // Damped, since a triangle that faces the camera hardly shows its tilt.
    const Eigen::Matrix3d normal =
        jacobian.transpose() * jacobian + 0.003 * Eigen::Matrix3d::Identity();
    distances += normal.inverse() * (jacobian.transpose() * misfit);
  }
  const Eigen::Matrix3d in_view = rays * distances.asDiagonal();
  const Eigen::Matrix3d turn = AxesOfTriangle(in_map) * AxesOfTriangle(in_view).transpose();
  return {Eigen::Quaterniond(turn).normalized(), (in_map - turn * in_view).rowwise().mean()};
}

}  // namespace

std::optional<Vector6d> FindPoseByTriangles(const std::vector<FlowPoint>& points,
                                            const std::vector<double>& inverse_distances,
                                            double scale_factor) {
  std::vector<Vertex> vertices;
  for (size_t i = 0; i < points.size(); ++i) {
    if (points[i].before.w() > 0 && inverse_distances[i] > 0)
      vertices.push_back({points[i].before.hnormalized(), points[i].after / inverse_distances[i]});
  }
  if (vertices.size() < 3) return std::nullopt;

  std::minstd_rand random(vertices.size());
  const auto draw = [&] { return &vertices[random() % vertices.size()]; };
  std::optional<Vector6d> best;
  double best_score = 0;
  for (int draws = 0, posed = 0; draws < kTriangleDraws && posed < kMostTrianglesPosed; ++draws) {
    const std::array<const Vertex*, 3> triangle = {draw(), draw(), draw()};
    Eigen::Array2d scales(1 / scale_factor, scale_factor);
    for (int i = 0; i < 3 && scales[0] <= scales[1]; ++i) {
      const Eigen::Array2d of_side = ScalesOf(*triangle[i], *triangle[(i + 1) % 3]);
      scales = {std::max(scales[0], of_side[0]), std::min(scales[1], of_side[1])};
    }
    if (scales[0] > scales[1]) continue;
    ++posed;
    const Vector6d step = StepOfPose(PoseOfTriangle(triangle, scales.mean()));
    if (!step.allFinite()) continue;
    double score = 0;
    for (const double error : ChiSquares(points, step))
      score += std::max(1 - error / kRoughChiSquare, 0.0);
    if (score > best_score) {
      best_score = score;
      best = step;
    }
  }
  return best;
}

}  // namespace waymark

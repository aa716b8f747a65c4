#include "server/recognition/recognition.h"

#include <algorithm>
#include <cmath>
#include <random>

#include <Eigen/LU>

#include "server/filter/step_estimation.h"
#include "server/recognition/looks.h"
#include "server/recognition/triangle_pose.h"
#include "server/vision/descriptor.h"

namespace waymark {
namespace {

// Between opposite directions, half of the true matches differ by more than 65 bits.
constexpr int kMaxDistance = 80;
constexpr int kNearViewDistance = 60;
constexpr double kMaxRivalRatio = 0.92;
constexpr int kMinMatches = 7;  // Chance gives up to 6. What passes is only worth a closer look.
constexpr int kTries = 60;
constexpr double kSameTurnCosine = 0.97;  // Loose, since the two views are not from one place.

constexpr int kMinOffPlane = 8;
constexpr double kLeastOffPlaneShare = 0.25;  // At a wrong place, chance finds under a tenth.
constexpr double kOffToOnPlane = 0.5;
constexpr double kPlaneThickness = 0.04;  // As a share of the distance.

struct Pair {
  int query;
  int distance;
  FlowPoint point;  // From the candidate's frame to the query's.
};

std::vector<Pair> MatchDescriptors(const PlaceQuery& query, const KeyframeRef& candidate) {
  const auto& keyframes = candidate.atlas->keyframes();
  const Rigid3 candidate_from_piece = candidate.keyframe().piece_from_camera.Inverse();
  std::vector<int> best_distance(query.looks.size(), kMaxDistance + 1);
  std::vector<FlowPoint> best_point(query.looks.size());
  const int64_t first =
      std::max<int64_t>(int64_t{candidate.index} - query.neighbours, keyframes.first());
  const int64_t end = std::min<int64_t>(candidate.index + query.neighbours + 1, keyframes.size());
  for (int64_t k = first; k < end; ++k) {
    if (keyframes[k].piece != candidate.keyframe().piece) continue;
    const Rigid3 candidate_from_host = candidate_from_piece * keyframes[k].piece_from_camera;
    for (const Look& look : keyframes[k].looks) {
      for (const Description& description : query.descriptions) {
        const Nearest nearest = FindNearest(look.descriptor, description.descriptors);
        if (nearest.index < 0 || nearest.distance > kMaxRivalRatio * nearest.rival_distance)
          continue;
        const int index = description.looks[nearest.index];
        if (nearest.distance >= best_distance[index]) continue;
        const Eigen::Vector4d point = TransformHomogeneous(candidate_from_host, Homogeneous(look));
        best_distance[index] = nearest.distance;
        best_point[index] = {point / point.head<3>().norm(), look.inverse_distance_sigma,
                             query.looks[index].ray.cast<double>(), query.sigma};
      }
    }
  }
  std::vector<Pair> pairs;
  for (int i = 0; i < std::ssize(query.looks); ++i) {
    if (best_distance[i] <= kMaxDistance) pairs.push_back({i, best_distance[i], best_point[i]});
  }
  return pairs;
}

Eigen::Matrix3d AxesOf(const Eigen::Vector3d& a, const Eigen::Vector3d& b) {
  Eigen::Matrix3d axes;
  axes << (a + b).normalized(), (a - b).normalized(), (a + b).cross(a - b).normalized();
  return axes;
}

// The turn that most pairs roughly agree on, however the two cameras were mounted. Drops the rest.
Eigen::Matrix3d KeepCommonTurn(std::vector<Pair>& pairs) {
  const auto fits = [](const Eigen::Matrix3d& turn, const Pair& pair) {
    return pair.point.before.head<3>().dot(turn * pair.point.after);
  };
  std::minstd_rand random(pairs.size());
  Eigen::Matrix3d best = Eigen::Matrix3d::Identity();
  double best_score = 0;
  for (int tries = 0; tries < kTries; ++tries) {
    const FlowPoint& a = pairs[random() % pairs.size()].point;
    const FlowPoint& b = pairs[random() % pairs.size()].point;
    if (a.after.dot(b.after) > 0.99) continue;
    const Eigen::Matrix3d turn =
        AxesOf(a.before.head<3>(), b.before.head<3>()) * AxesOf(a.after, b.after).transpose();
    double score = 0;
    for (const Pair& pair : pairs) score += std::max(fits(turn, pair) - kSameTurnCosine, 0.0);
    if (score > best_score && turn.determinant() > 0.5) {
      best_score = score;
      best = turn;
    }
  }
  std::erase_if(pairs, [&](const Pair& pair) { return fits(best, pair) < kSameTurnCosine; });
  return best;
}

std::vector<FlowPoint> PointsOf(const std::vector<Pair>& pairs) {
  std::vector<FlowPoint> points(pairs.size());
  std::ranges::transform(pairs, points.begin(), &Pair::point);
  return points;
}

// For two views from nearly one place. It needs no depths of the query's own.
std::optional<Vector6d> FindPoseByTurn(std::vector<Pair> pairs) {
  std::erase_if(pairs, [](const Pair& pair) { return pair.distance > kNearViewDistance; });
  if (std::ssize(pairs) < kMinMatches) return std::nullopt;
  StepMeasurement expected;
  expected.step.tail<3>() = LogRotation(Eigen::Quaterniond(KeepCommonTurn(pairs)));
  if (std::ssize(pairs) < kMinMatches) return std::nullopt;
  return EstimateStep(PointsOf(pairs), expected).step;
}

// `plane` . ray is the plane's inverse distance.
bool IsOnPlane(const Eigen::Vector3d& plane, const SoughtPoint& sought) {
  const double w = sought.in_camera.w();
  return std::abs(plane.dot(sought.in_camera.head<3>()) - w) <
         (kPlaneThickness + 2 * sought.relative_sigma) * std::abs(w);
}

}  // namespace

std::vector<Descriptor> PlaceQuery::AllDescriptors() const {
  std::vector<Descriptor> all;
  for (const Description& description : descriptions)
    all.insert(all.end(), description.descriptors.begin(), description.descriptors.end());
  return all;
}

std::optional<Recognition> Recognize(const PlaceQuery& query, const KeyframeRef& candidate,
                                     double scale_factor) {
  const std::vector<Pair> pairs = MatchDescriptors(query, candidate);
  if (std::ssize(pairs) < kMinMatches) return std::nullopt;
  const std::vector<FlowPoint> points = PointsOf(pairs);
  StepEstimate estimate;
  const auto consider = [&](const std::optional<Vector6d>& step) {
    if (!step) return;
    StepEstimate rival = RefineStep(points, *step);
    if (rival.inliers > estimate.inliers) estimate = std::move(rival);
  };
  consider(FindPoseByTurn(pairs));
  if (3 * estimate.inliers < std::ssize(pairs)) {
    std::vector<double> inverse_distances(pairs.size());
    std::ranges::transform(pairs, inverse_distances.begin(), [&](const Pair& pair) {
      return query.looks[pair.query].inverse_distance;
    });
    consider(FindPoseByTriangles(points, inverse_distances, scale_factor));
  }
  if (estimate.inliers < kMinMatches) return std::nullopt;
  const Rigid3& piece_from_candidate = candidate.keyframe().piece_from_camera;
  Recognition recognition{piece_from_candidate * PoseOfStep(estimate.step), {}};
  for (size_t i = 0; i < pairs.size(); ++i) {
    if (!estimate.is_inlier[i]) continue;
    recognition.matches.emplace_back(pairs[i].query,
                                     TransformHomogeneous(piece_from_candidate, points[i].before));
  }
  return recognition;
}

bool IsBeyondDoubt(const std::vector<SoughtPoint>& sought_points) {
  std::vector<SoughtPoint> found;
  std::ranges::copy_if(sought_points, std::back_inserter(found), &SoughtPoint::found);
  if (std::ssize(found) < kMinOffPlane + 3) return false;

  std::minstd_rand random(found.size());
  Eigen::Vector3d best = Eigen::Vector3d::Zero();
  int64_t most = 0;
  for (int tries = 0; tries < kTries; ++tries) {
    Matrix34d sample;
    for (int i = 0; i < 3; ++i) sample.row(i) = found[random() % found.size()].in_camera;
    if (std::abs(sample.leftCols<3>().determinant()) < 1e-6) continue;
    const Eigen::Vector3d plane = sample.leftCols<3>().inverse() * sample.col(3);
    const int64_t count =
        std::ranges::count_if(found, [&](const SoughtPoint& w) { return IsOnPlane(plane, w); });
    if (count > most) {
      most = count;
      best = plane;
    }
  }
  const int64_t found_off = std::ssize(found) - most;
  double sought_on = 0;
  double sought_off = 0;
  for (const SoughtPoint& sought : sought_points)
    (IsOnPlane(best, sought) ? sought_on : sought_off) += sought.weight;
  // Blur and a poor map lose looks on the plane and off it alike.
  const double wanted =
      std::max(kLeastOffPlaneShare, kOffToOnPlane * most / std::max(sought_on, 1.0));
  return found_off >= kMinOffPlane && found_off >= wanted * sought_off;
}

}  // namespace waymark

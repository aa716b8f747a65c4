#include "server/guidance/realign.h"

#include <algorithm>
#include <map>
#include <utility>

#include <Eigen/Geometry>

namespace waymark {
namespace {

constexpr double kAroundM = 10;
constexpr size_t kMostWitnesses = 200;
constexpr size_t kLeastWitnesses = 12;
constexpr double kMaxMisfitM = 0.3;

struct Witness {
  Eigen::Vector3d then;
  Eigen::Vector3d now;
};

Eigen::Affine3d FitMotion(const std::vector<Witness>& witnesses) {
  Eigen::MatrixXd then(3, witnesses.size());
  Eigen::MatrixXd now(3, witnesses.size());
  for (Eigen::Index i = 0; i < then.cols(); ++i) {
    then.col(i) = witnesses[i].then;
    now.col(i) = witnesses[i].now;
  }
  return Eigen::Affine3d(Eigen::Matrix4d(Eigen::umeyama(then, now, true)));
}

}  // namespace

PlacePosition Realign(const PlacePosition& then, const std::vector<Landmark>& landmarks_then,
                      StoredMap& map) {
  JoinedPieces joined;
  for (const PieceJoin& join : map.joins) joined.Add(join);
  const PieceJoin way = joined.Resolve(then.piece);
  PlacePosition by_joins = {
      way.into, (way.into_from_piece * Rigid3{.translation = then.in_piece}).translation};
  ApplyJoins(map);

  std::map<uint64_t, Eigen::Vector3d> around;
  for (const Landmark& landmark : landmarks_then) {
    const Eigen::Vector3d position = landmark.position_in_map.cast<double>();
    if ((position - then.in_piece).norm() < kAroundM) around.emplace(landmark.id, position);
  }
  std::vector<Witness> witnesses;
  for (const MapKeyframe& keyframe : map.keyframes) {
    if (keyframe.piece != way.into) continue;
    for (const HostedLandmark& landmark : keyframe.landmarks) {
      const auto found = around.find(landmark.id);
      if (found == around.end()) continue;
      witnesses.push_back(
          {found->second, keyframe.piece_from_camera * landmark.in_camera.cast<double>().eval()});
    }
  }
  std::ranges::sort(witnesses, {},
                    [&](const Witness& witness) { return (witness.then - then.in_piece).norm(); });
  witnesses.resize(std::min(witnesses.size(), kMostWitnesses));
  // Least trimmed squares: each round drops the quarter that fits worst.
  for (int round = 0; witnesses.size() >= kLeastWitnesses; ++round) {
    const Eigen::Affine3d now_from_then = FitMotion(witnesses);
    const auto misfit_m = [&](const Witness& witness) {
      return (now_from_then * witness.then - witness.now).norm();
    };
    std::ranges::sort(witnesses, {}, misfit_m);
    if (round >= 2 && misfit_m(witnesses.back()) < kMaxMisfitM)
      return {way.into, now_from_then * then.in_piece};
    witnesses.resize(witnesses.size() * 3 / 4);
  }
  return by_joins;
}

}  // namespace waymark

#include <random>

#include <gmock/gmock.h>

#include "server/guidance/realign.h"
#include "tests/support/made_up_paths.h"
#include "tests/support/test_support.h"

namespace waymark {
namespace {

using Eigen::Vector3d;
using testing::ElementsAre;

absl::StatusOr<RoutePreview> RouteOn(const StoredMap& map, const Vector3d& from, const Vector3d& to,
                                     std::vector<NamedSpot> others = {}) {
  others.push_back({"here", from});
  others.push_back({"there", to});
  return DirectoryOf(map, others).Preview("here", "there", Wording({}));
}

std::vector<std::string> TextsOf(const RoutePreview& route) {
  std::vector<std::string> texts(route.steps.size());
  std::ranges::transform(route.steps, texts.begin(), &Instruction::text);
  return texts;
}

TEST(Routes, ARoundedAndWanderingWalkGivesOneTurnInEitherDirection) {
  const sim::WalkedPath walked = sim::WalkAlong({{0, 0}, {12, 0}, {12, 8}}, {.sway_m = 0.1}, 1);
  std::vector<Vector3d> points;
  for (int i = 4; i < 4 * walked.seconds; ++i) points.push_back(walked.path(i / 4.0).translation);
  StoredMap map;
  AddWalk(points, map);
  EXPECT_THAT(TextsOf(Must(RouteOn(map, points.front(), points.back()))),
              ElementsAre("Go 12 metres. Turn left.", "Go 8 metres. Arrive at there."));
  EXPECT_THAT(TextsOf(Must(RouteOn(map, points.back(), points.front()))),
              ElementsAre("Go 8 metres. Turn right.", "Go 12 metres. Arrive at there."));
}

TEST(Routes, NoRouteLeavesTheSpaceThatWasCrossed) {
  for (int seed = 1; seed <= 20; ++seed) {
    std::mt19937 random(seed);
    std::normal_distribution<double> bend(0, 0.7);
    std::vector<Vector3d> points = {{0, 0, 0}};
    for (double heading = 0; points.size() < 40; heading += bend(random))
      points.emplace_back(points.back() + Along(heading));
    StoredMap map;
    AddWalk(points, map);
    const RoutePreview route = Must(RouteOn(map, points.front(), points.back()));
    EXPECT_LE(route.length_m, 41) << seed;
    double farthest_m = 0;
    for (size_t leg = 1; leg < route.points.size(); ++leg) {
      for (int i = 0; i < 20; ++i) {
        const Vector3d point =
            route.points[leg - 1] + (route.points[leg] - route.points[leg - 1]) * i / 20;
        double nearest_m = INFINITY;
        for (size_t k = 1; k < points.size(); ++k)
          nearest_m =
              std::min(nearest_m, LevelDistance(point, FootOn(points[k - 1], points[k], point)));
        farthest_m = std::max(farthest_m, nearest_m);
      }
    }
    EXPECT_LT(farthest_m, kCrossedM + 0.05) << seed;
  }
}

TEST(Routes, WalksAreJoinedWhereTheyCrossThoughTheirWearersDifferInHeight) {
  StoredMap map;
  AddWalk({{0, 0, 0}, {20, 0, 0}}, map);
  AddWalk({{10, 10, -0.5}, {10, -10, -0.5}}, map);
  EXPECT_THAT(TextsOf(Must(RouteOn(map, {0, 0, 0}, {10, 10, 0}))),
              ElementsAre("Go 10 metres. Turn left.", "Go 10 metres. Arrive at there."));
}

TEST(Routes, WalksSideBySideAreJoinedOnlyIfTheGapWasSeenThrough) {
  StoredMap map;
  AddWalk({{0, 0, 0}, {10, 0, 0}}, map);
  StoredMap seen = map;
  AddWall({0, 2.5, -0.5}, {10, 2.5, -0.5}, seen);
  StoredMap walled = seen;
  AddWall({-1, 0.6, -0.5}, {11, 0.6, -0.5}, walled);
  for (StoredMap* each : {&map, &seen, &walled}) AddWalk({{0, 1.2, 0}, {10, 1.2, 0}}, *each);
  EXPECT_TRUE(RouteOn(seen, {0, 0, 0}, {10, 1.2, 0}).ok());
  EXPECT_FALSE(RouteOn(map, {0, 0, 0}, {10, 1.2, 0}).ok());
  EXPECT_FALSE(RouteOn(walled, {0, 0, 0}, {10, 1.2, 0}).ok());
}

TEST(Routes, AStepThatWasGuessedIsNoWayButAMapWithoutLinksHasWays) {
  StoredMap map;
  AddWalk({{0, 0, 0}, {10, 0, 0}}, map);
  map.keyframes.erase(map.keyframes.begin() + 10, map.keyframes.begin() + 16);
  map.keyframes[10].links = {MapLink::To(map.keyframes[9].id, MapLink::Kind::kAssumed, {}, 1, 1)};
  EXPECT_THAT(
      RouteOn(map, {0, 0, 0}, {10, 0, 0}, {{"near", {2, 0, 0}}}).status(),
      FailsWith(absl::StatusCode::kFailedPrecondition,
                "no open way to there. The nearest places that can be reached are: near, here."));
  StoredMap old;
  AddWalk({{0, 0, 0}, {10, 0, 0}}, old);
  for (MapKeyframe& keyframe : old.keyframes) keyframe.links.clear();
  EXPECT_NEAR(Must(RouteOn(old, {0, 0, 0}, {10, 0, 0})).length_m, 10, 0.1);
}

TEST(Routes, StoreysAreJoinedByTheirStairsAloneHoweverTheMapIsTilted) {
  StoredMap map;
  AddWalk({{0, 0, 0}, {10, 0, 0}, {16, 0, 3}, {19, 0, 3}, {19, 6, 3}, {0, 6, 3}, {0, 0, 3}}, map);
  const Rigid3 tilt = {ExpRotation({0.4, -1.1, 0.3})};
  for (MapKeyframe& keyframe : map.keyframes)
    keyframe.piece_from_camera = tilt * keyframe.piece_from_camera;
  const RoutePreview down = Must(RouteOn(map, tilt * Vector3d(0, 0, 3), Vector3d::Zero()));
  EXPECT_THAT(TextsOf(down),
              ElementsAre("Go 6 metres. Turn right.", "Go 19 metres. Turn right.",
                          "Go 6 metres. Turn right.", "Go 3 metres. Take the stairs down.",
                          "Go 6 metres. The stairs end.", "Go 10 metres. Arrive at there."));
  EXPECT_NEAR(down.steps[3].rise_m.value_or(0), -3, 0.2);
}

TEST(Routes, AClosureSendsTheRouteRoundTheLoop) {
  StoredMap map;
  AddWalk({{0, 0, 0}, {10, 0, 0}, {10, 10, 0}, {0, 10, 0}, {0, 0, 0}}, map);
  const NamedSpot south = {"wet", {5, 0, 0}, 1};
  EXPECT_NEAR(Must(RouteOn(map, {1, 0, 0}, {9, 0, 0})).length_m, 8, 0.3);
  EXPECT_NEAR(Must(RouteOn(map, {1, 0, 0}, {9, 0, 0}, {south})).length_m, 32, 0.5);
  EXPECT_NEAR(Must(RouteOn(map, {4.5, 0, 0}, {9, 0, 0}, {south})).length_m, 35.5, 0.5);
  EXPECT_FALSE(RouteOn(map, {1, 0, 0}, {9, 0, 0}, {south, {"works", {5, 10, 0}, 1}}).ok());
}

TEST(Places, FollowTheirKeyframesAndOutliveTheNearest) {
  StoredMap map;
  AddWalk({{0, 0, 0}, {10, 0, 0}}, map);
  const MapPlace place = DirectoryOf(map, {{"door", {5, 1, 0}}}).places()[0];
  const Rigid3 moved = {ExpRotation({0, 0, 0.5}), {3, 2, 1}};
  PlaceHooks hooks;
  for (MapKeyframe& keyframe : map.keyframes) {
    keyframe.piece_from_camera = moved * keyframe.piece_from_camera;
    if (keyframe.id != place.anchors[0].keyframe) hooks.Add(keyframe);
  }
  EXPECT_LT(
      (hooks.Locate(place).value_or(PlacePosition()).in_piece - moved * Vector3d(5, 1, 0)).norm(),
      1e-5);
  EXPECT_TRUE(hooks.Hang({kPathPiece, {50, 0, 0}}).empty());
}

TEST(Places, AnOldSessionsSpotMovesAsUpkeepHasMovedItsLandmarks) {
  StoredMap map;
  AddWalk({{0, 0, 0}, {10, 0, 0}}, map);
  AddWall({0, 1, 0}, {10, 1, 1}, map);
  AddWall({0, -1, 1}, {10, -1, 0}, map);
  const Rigid3 moved = {ExpRotation({0, 0, 0.2}), {1, 2, 0}};
  std::vector<Landmark> then;
  for (MapKeyframe& keyframe : map.keyframes) {
    for (const HostedLandmark& landmark : keyframe.landmarks) {
      const Vector3d position =
          keyframe.piece_from_camera * landmark.in_camera.cast<double>().eval();
      then.push_back({landmark.id, position.cast<float>()});
      if (then.size() % 10 == 0) then.back().position_in_map.x() += 2;
    }
    keyframe.piece_from_camera = moved * keyframe.piece_from_camera;
  }
  const PlacePosition spot = {kPathPiece, {5, 0, 0}};
  EXPECT_LT((Realign(spot, then, map).in_piece - moved * spot.in_piece).norm(), 0.01);
  map.joins.push_back({kPathPiece, 7, {}});
  EXPECT_EQ(Realign(spot, {}, map).piece, 7);
}

}  // namespace
}  // namespace waymark

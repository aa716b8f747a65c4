#include "server/mapping/upkeep.h"

#include <algorithm>
#include <random>

#include <gtest/gtest.h>

#include "server/map/packed_look.h"
#include "server/mapping/keyframe_record.h"
#include "tests/support/visited_map.h"

namespace waymark {
namespace {

constexpr uint32_t kStepsOfAWalk = 100;

Rigid3 TruePlace(uint32_t serial) { return {Eigen::Quaterniond::Identity(), {0, 0, 0.4 * serial}}; }

// A walk along a straight hallway whose steps are each off by `step_error`. A later one has seen
// each keyframe of the first, and has been bent to them.
void AddWalk(uint32_t layer, const Eigen::Vector3d& step_error, StoredMap& map) {
  for (uint32_t k = 0; k < kStepsOfAWalk; ++k) {
    MapKeyframe keyframe{.id = MakeId(layer, k),
                         .piece = MakeId(1, 0),
                         .piece_from_camera = TruePlace(k),
                         .landmarks = {},
                         .looks = {},
                         .is_trace = layer > 1};
    keyframe.piece_from_camera.translation += k * step_error;
    Rigid3 step = TruePlace(1);
    step.translation += step_error;
    if (k > 0)
      keyframe.links.push_back(
          StepLink(MakeId(layer, k - 1), MapLink::Kind::kStep, step.Inverse(), {}, false));
    if (layer > 1) {
      keyframe.piece_from_camera = map.keyframes[k].piece_from_camera;
      keyframe.links.push_back(RevisitLink(MakeId(1, k), {}, 3));
    }
    map.keyframes.push_back(keyframe);
  }
}

void AddLoopAsItLies(StoredMap& map) {
  MapKeyframe& last = map.keyframes[kStepsOfAWalk - 1];
  last.links.push_back(RevisitLink(MakeId(1, 0), last.piece_from_camera.Inverse(), 3));
}

MapRevision KeepUp(StoredMap& map) {
  MapRevision revision = ReviseMap(map);
  ApplyRevision(revision, map);
  return revision;
}

double ErrorOfTheEnd(const StoredMap& map) {
  return (map.keyframes[kStepsOfAWalk - 1].piece_from_camera.translation -
          TruePlace(kStepsOfAWalk - 1).translation)
      .norm();
}

TEST(Upkeep, AveragesTheWalksAndThenFindsNothingMoreToDo) {
  StoredMap map;
  AddWalk(1, {0, 0, 0.004}, map);
  EXPECT_TRUE(KeepUp(map).keyframes.empty());
  AddWalk(2, {0, 0, -0.004}, map);
  EXPECT_NEAR(KeepUp(map).largest_move, 0.4, 0.02);
  EXPECT_LT(ErrorOfTheEnd(map), 0.02);
  EXPECT_EQ(map.keyframes[0].piece_from_camera.translation, Eigen::Vector3d::Zero());
  EXPECT_TRUE(KeepUp(map).keyframes.empty());
}

TEST(Upkeep, AMapWithoutLinksIsImprovedAndGoesBackWhenTheVisitIsTakenOut) {
  StoredMap map;
  AddWalk(1, {0, 0, 0.004}, map);
  for (MapKeyframe& keyframe : map.keyframes) keyframe.links.clear();
  EXPECT_TRUE(KeepUp(map).keyframes.empty());
  AddWalk(2, {0, 0, 0}, map);
  KeepUp(map);
  EXPECT_NEAR(ErrorOfTheEnd(map), 0.2, 0.03);
  map.keyframes.resize(kStepsOfAWalk);
  KeepUp(map);
  EXPECT_NEAR(ErrorOfTheEnd(map), 0.396, 0.002);
}

TEST(Upkeep, AJoinedPieceIsAdjustedInItsOwnFrameAndUnit) {
  StoredMap map;
  AddWalk(1, {0, 0, 0.004}, map);
  AddWalk(2, {0, 0, -0.004}, map);
  const Similarity own_from_map{{ExpRotation({0, 1, 0}), {5, 0, 1}}, 2};
  for (uint32_t k = kStepsOfAWalk; k < map.keyframes.size(); ++k)
    Carry({0, MakeId(2, 0), own_from_map}, map.keyframes[k]);
  map.joins.push_back({MakeId(2, 0), MakeId(1, 0), own_from_map.Inverse()});
  KeepUp(map);
  ApplyJoins(map);
  EXPECT_LT(ErrorOfTheEnd(map), 0.02);
  EXPECT_NEAR(map.keyframes.back().piece_from_camera.translation.z(), 39.6, 0.03);
}

TEST(Upkeep, ALoopIsRetractedByTwoWitnessesWhoAgreeAndNotByOne) {
  StoredMap map;
  AddWalk(1, {0, 0, -0.02}, map);
  AddLoopAsItLies(map);
  AddWalk(2, {0, 0, 0}, map);
  EXPECT_EQ(KeepUp(map).retracted_links, 0);
  StoredMap disputed = map;
  AddWalk(3, {0, 0, -0.04}, disputed);
  EXPECT_EQ(KeepUp(disputed).retracted_links, 0);
  AddWalk(3, {0, 0, 0}, map);
  EXPECT_EQ(KeepUp(map).retracted_links, 1);
  EXPECT_LT(ErrorOfTheEnd(map), 0.02);
}

TEST(Upkeep, ATrueLoopOutlastsWitnessesWhoDrift) {
  StoredMap map;
  AddWalk(1, {0, 0, 0}, map);
  AddLoopAsItLies(map);
  for (const uint32_t layer : {2, 3}) AddWalk(layer, {0, 0, 0.002}, map);
  EXPECT_EQ(KeepUp(map).retracted_links, 0);
  EXPECT_LT(ErrorOfTheEnd(map), 0.066);  // Half of what their steps alone would make it.
}

TEST(Upkeep, DropsALookThatThreeWalksHaveMissedSinceItWasLastFound) {
  StoredMap map;
  AddWalk(1, {0, 0, 0}, map);
  map.keyframes[0].looks = {{.landmark = 7}, {.landmark = 8}};
  map.keyframes[0].landmarks = {{7}, {8}};
  for (const uint32_t layer : {2, 3, 4}) {
    EXPECT_EQ(map.keyframes[0].looks.size(), 2U);
    AddWalk(layer, {0, 0, 0}, map);
    map.keyframes.back().missed = {7, 8};
    if (layer == 3) map.keyframes.back().refound = {8};
    KeepUp(map);
  }
  ASSERT_EQ(map.keyframes[0].looks.size(), 1U);
  EXPECT_EQ(map.keyframes[0].looks[0].landmark, 8U);
  EXPECT_EQ(map.keyframes[0].landmarks.size(), 1U);
}

TEST(Upkeep, APlantedFalseLoopIsGoneAfterTwoFilmedVisits) {
  sim::Walk walk = ShortWalk("long-20", 100);
  walk.rate_hz = 10;
  VisitedMap map;
  map.Visit(walk);
  const size_t first_bytes = map.Bytes();
  map.PlantFalseLoop({0.6, 0, -0.6});
  const double planted = map.Error();
  EXPECT_GT(planted, 0.1);
  ++walk.noise_seed;
  EXPECT_EQ(map.Visit(walk).retracted_links, 0);
  ++walk.noise_seed;
  EXPECT_GT(map.Visit(walk).retracted_links, 0);
  EXPECT_LT(map.Error(), planted / 3);
  EXPECT_LT(map.Bytes(), 1.3 * first_bytes);
}

TEST(PackedLook, LosesLittleAndNothingTheSecondTime) {
  std::mt19937 random(1);
  std::uniform_real_distribution<float> uniform(-1, 1);
  const auto draw = [&] { return uniform(random); };
  for (int i = 0; i < 200; ++i) {
    Look look{.landmark = 5, .inverse_distance = draw()};
    for (uint8_t& pixel : look.pixels) pixel = random();
    look.centre = Eigen::Vector2f::NullaryExpr(draw).array() + 7;
    look.ray = Eigen::Vector3f::NullaryExpr(draw).eval().normalized();
    look.ray_by_pixel = decltype(look.ray_by_pixel)::NullaryExpr(draw) / 500;
    const Look coarse = Coarsened(look);
    ASSERT_TRUE(Coarsened(coarse) == coarse);
    EXPECT_LT((coarse.ray - look.ray).norm(), 3e-5);
    EXPECT_LT((coarse.centre - look.centre).norm(), 0.006);
    EXPECT_TRUE(coarse.ray_by_pixel.isApprox(look.ray_by_pixel, 0.004));
    for (size_t j = 0; j < look.pixels.size(); ++j)
      ASSERT_NEAR(coarse.pixels[j], look.pixels[j], 8);
  }
}

}  // namespace
}  // namespace waymark

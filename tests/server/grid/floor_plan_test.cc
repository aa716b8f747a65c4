#include "server/grid/floor_plan.h"

#include <algorithm>
#include <cmath>
#include <limits>
#include <random>

#include <gtest/gtest.h>

#include "client/simulator/path.h"
#include "client/simulator/rigs.h"
#include "common/file.h"
#include "server/grid/storeys.h"
#include "tests/support/test_support.h"

namespace waymark {
namespace {

// A corridor along x, from y = -1 to 1.5, with a low crate on its left and a lamp over its middle.
// The camera is 1.2 m up, and tilted and rolled; the map frame is its first pose.
class FloorPlan : public testing::Test {
 protected:
  FloorPlan() {
    for (int i = 0; i <= 80; ++i) path_.push_back({i, map_from_world_ * CameraAt(i / 10.0)});
    Scatter({2, -1, 0}, {10, 1.5, 0}, 600);
    Scatter({2, -1, 2.8}, {10, 1.5, 2.8}, 200);
    Scatter({2, -1, 0}, {10, -1, 2.8}, 300);
    Scatter({2, 1.5, 0}, {10, 1.5, 2.8}, 300);
    Scatter({5, 1, 0.3}, {5.5, 1.5, 0.3}, 20);
    Scatter({7, -0.2, 2.4}, {7.4, 0.2, 2.4}, 20);
  }

  static Rigid3 CameraAt(double x) {
    return sim::LevelCamera({x, 0, 1.2}, 0) * Rigid3{ExpRotation({-0.2, 0, 0.12}), {0, 0, 0}};
  }

  void Scatter(const Eigen::Vector3d& low, const Eigen::Vector3d& high, int count) {
    std::uniform_real_distribution<double> share;
    for (int i = 0; i < count; ++i) {
      Eigen::Vector3d point;
      for (int axis = 0; axis < 3; ++axis) {
        point[axis] =
            std::lerp(low[axis], high[axis], share(random_)) + 0.02 * (share(random_) - 0.5);
      }
      const Eigen::Vector3d eye = CameraAt(point.x() - 2).translation;
      landmarks_.push_back({landmarks_.size(), (map_from_world_ * point).cast<float>(),
                            (map_from_world_ * eye).cast<float>()});
    }
  }

  OccupancyGrid Draw() const { return Must(DrawFloorPlan(rig_, path_, landmarks_)); }

  void ExpectTheCorridor() const {
    const OccupancyGrid grid = Draw();
    const auto at = [&](double x, double y) {
      return grid.At(map_from_world_ * Eigen::Vector3d(x, y, 1));
    };
    for (int x = 3; x <= 8; ++x) {
      for (const double y : {-0.7, 0.0, 0.7}) EXPECT_EQ(at(x, y), OccupancyGrid::kFree) << x;
      for (const double y : {-1.0, 1.5}) EXPECT_EQ(at(x, y), OccupancyGrid::kOccupied) << x;
      for (const double y : {-1.3, 1.8}) EXPECT_EQ(at(x, y), OccupancyGrid::kUnknown) << x;
    }
    EXPECT_EQ(at(5.25, 1.2), OccupancyGrid::kOccupied);
    EXPECT_EQ(at(7.2, 0.1), OccupancyGrid::kFree);
    const Rigid3 world_from_grid = map_from_world_.Inverse() * grid.map_from_grid;
    EXPECT_LT(LogRotation(world_from_grid.rotation).head<2>().norm(), 0.01);
    EXPECT_NEAR(world_from_grid.translation.z(), 0, 0.04);
  }

  const Rigid3 map_from_world_ = CameraAt(0).Inverse();
  std::mt19937 random_{7};
  RigCalibration rig_ = sim::SmallRig();
  Trajectory path_;
  std::vector<Landmark> landmarks_;
};

TEST_F(FloorPlan, ShowsWallsAndCratesButNotTheFloorOrWhatIsOverhead) { ExpectTheCorridor(); }

TEST_F(FloorPlan, TakesUpFromTheWheels) {
  rig_.wheels = {.body_from_camera = CameraAt(0)};
  ExpectTheCorridor();
  landmarks_.clear();
  const Rigid3 world_from_grid = map_from_world_.Inverse() * Draw().map_from_grid;
  EXPECT_LT(LogRotation(world_from_grid.rotation).head<2>().norm(), 1e-9);
}

TEST_F(FloorPlan, SeesALandmarkOfUnknownOriginFromThePath) {
  for (Landmark& landmark : landmarks_) landmark.seen_from.reset();
  ExpectTheCorridor();
}

TEST_F(FloorPlan, AStrayLandmarkFreesNothingBehindAWall) {
  Scatter({6, -4, 0}, {8, -3, 0}, 5);
  landmarks_.push_back({0, Eigen::Vector3f::Constant(std::numeric_limits<float>::quiet_NaN())});
  landmarks_.push_back({0, {1e30F, 0, 0}, Eigen::Vector3f(1e30F, 0, 0)});
  ExpectTheCorridor();
}

TEST_F(FloorPlan, AWideAreaGetsLargerCells) {
  rig_.wheels = {.body_from_camera = CameraAt(0)};
  Scatter({90'000, 0, 0}, {90'001, 1, 0}, 5);
  const OccupancyGrid grid = Draw();
  EXPECT_GT(grid.resolution_m, kDefaultGridResolutionM);
  EXPECT_GT(grid.width * grid.resolution_m, 89'000);
  EXPECT_LE(std::ssize(grid.cells), kMaxGridCells);
}

TEST_F(FloorPlan, SaysWhyThereIsNone) {
  constexpr auto kNotNow = absl::StatusCode::kFailedPrecondition;
  EXPECT_THAT(DrawFloorPlan(sim::MirrorRig(), path_, landmarks_).status(),
              FailsWith(kNotNow, "stereo"));
  EXPECT_THAT(DrawFloorPlan(rig_, {}, {}).status(), FailsWith(kNotNow, "no frame"));
  for (const double resolution : {-1.0, 0.001, 50.0, std::nan("")}) {
    EXPECT_THAT(DrawFloorPlan(rig_, path_, landmarks_, resolution).status(),
                FailsWith(absl::StatusCode::kInvalidArgument, "resolution"));
  }
}

TEST(RosMap, HasItsLastRowOnTopAndItsOriginAtTheFirstCell) {
  const ScratchFolder folder;
  const OccupancyGrid grid = {0.5, 3, 2, {.translation = {-1, 2, -0.6}}, {0, 100, -1, 100, 100, 0}};
  Must(WriteRosMap(folder.File("a.yaml"), folder.File("it's #1.pgm"), grid));
  EXPECT_EQ(Must(ReadFile(folder.File("it's #1.pgm"))),
            std::string("P5\n3 2\n255\n\0\0\xfe\xfe\0\xcd", 17));
  EXPECT_THAT(Must(ReadFile(folder.File("a.yaml"))),
              testing::StartsWith("image: 'it''s #1.pgm'\nmode: trinary\nresolution: 0.500000\n"
                                  "origin: [-1.0000, 2.0000, 0.0]\n"));
}

// Keyframes along x at one height, each of which sees the floor and a wall at `wall_y`.
void AddHallway(uint32_t layer, double floor_z, double camera_m, double wall_y,
                std::vector<MapKeyframe>& keyframes) {
  for (uint32_t k = 0; k < 40; ++k) {
    MapKeyframe& keyframe = keyframes.emplace_back();
    keyframe.id = MakeId(layer, k);
    keyframe.piece_from_camera = sim::LevelCamera({0.25 * k, 0, floor_z + camera_m}, 0);
    for (const double share : {-0.6, -0.2, 0.2, 0.6}) {
      for (const Eigen::Vector3d& point :
           {Eigen::Vector3d(0.25 * k + 2, share, floor_z),
            Eigen::Vector3d(0.25 * k + 2, wall_y, floor_z + 1.1 + share)})
        keyframe.landmarks.push_back(
            {0, (keyframe.piece_from_camera.Inverse() * point).cast<float>()});
    }
  }
}

TEST(Storeys, EachHasItsOwnWallsFromAllItsWalksAndTheStairsMakeNone) {
  std::vector<MapKeyframe> keyframes;
  AddHallway(1, 0, 1.7, 1, keyframes);
  AddHallway(2, 0, 0.9, -1, keyframes);
  AddHallway(3, 4.5, 1.7, 2, keyframes);
  for (uint32_t k = 0; k < 18; ++k) {
    MapKeyframe& keyframe = keyframes.emplace_back();
    keyframe.id = MakeId(3, 100 + k);
    keyframe.piece_from_camera = sim::LevelCamera({10 + 0.4 * k, 0, 1.7 + 0.25 * k}, 0);
  }
  std::vector<const MapKeyframe*> all(keyframes.size());
  std::ranges::transform(keyframes, all.begin(),
                         [](const MapKeyframe& keyframe) { return &keyframe; });
  const std::vector<Storey> storeys = FindStoreys(all, Eigen::Vector3d(0, 0, -1));
  ASSERT_EQ(storeys.size(), 2U);
  EXPECT_NEAR(storeys[0].floor_height_m, 0, 0.05);
  EXPECT_NEAR(storeys[1].floor_height_m, 4.5, 0.05);
  const OccupancyGrid lower = storeys[0].Draw(0.05);
  const OccupancyGrid upper = storeys[1].Draw(0.05);
  for (const double y : {-1, 1}) EXPECT_EQ(lower.At({6, y, 0}), OccupancyGrid::kOccupied);
  EXPECT_EQ(lower.At({6, 0.5, 0}), OccupancyGrid::kFree);
  EXPECT_EQ(upper.At({6, 1, 0}), OccupancyGrid::kFree);
  EXPECT_EQ(upper.At({6, 2, 0}), OccupancyGrid::kOccupied);
}

}  // namespace
}  // namespace waymark

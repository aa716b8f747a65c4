#include "client/simulator/building.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include <opencv2/core.hpp>

#include "client/simulator/rigs.h"

namespace waymark::sim {
namespace {

// The stairs rise towards +x, in a well that is as wide as the corridor.
constexpr int kStairsFootX = 28;
constexpr int kStairsHeadX = 34;
constexpr int kStairsWidthM = 2;
constexpr int kStairSteps = 18;
constexpr double kSlabM = 0.2;
constexpr int kEastM = 37;
constexpr int kNorthM = 17;

// The square metres from (x0, y0) up to, but without, (x1, y1).
Eigen::AlignedBox2i Area(int x0, int y0, int x1, int y1) {
  return {Eigen::Vector2i(x0, y0), Eigen::Vector2i(x1 - 1, y1 - 1)};
}

std::vector<Eigen::AlignedBox2i> GroundFloor() {
  return {Area(0, 0, kStairsHeadX, 2), Area(0, 14, 26, 16),                        // South, north.
          Area(0, 0, 2, 16),           Area(12, 0, 14, 16),  Area(24, 0, 26, 16),  // Between them.
          Area(4, 3, 10, 8),           Area(6, 2, 7, 3),                           // The kitchen.
          Area(16, 8, 22, 13),         Area(19, 13, 20, 14),                       // The office.
          Area(16, 3, 21, 7),          Area(18, 2, 19, 3)};                        // The storeroom.
}

std::vector<Eigen::AlignedBox2i> UpperFloor() {
  return {Area(kStairsFootX, 0, 36, 2), Area(34, 0, 36, 16), Area(2, 14, 36, 16),
          Area(4, 8, 10, 13), Area(6, 13, 7, 14)};  // The library.
}

Box Painted(const Eigen::Vector3d& low, const Eigen::Vector3d& high, cv::RNG& random) {
  return {{low, high}, random.next(), random.uniform(90.0F, 165.0F), random.uniform(0.7F, 1.1F)};
}

}  // namespace

Building::Building() {
  AddStorey(0, GroundFloor());
  AddStorey(1, UpperFloor());
  AddStairsAndSlabs();
}

void Building::AddStorey(int storey, const std::vector<Eigen::AlignedBox2i>& open) {
  cv::RNG random(0x9e3779b97f4a7c15 + storey);
  const auto is_open = [&](const Eigen::Vector2i& cell) {
    return std::ranges::any_of(open, [&](const auto& area) { return area.contains(cell); });
  };
  const auto add = [&](const Eigen::AlignedBox2d& plan, double height_m) {
    const double floor_m = storey * kStoreyM;
    scene_.boxes.push_back(Painted({plan.min().x(), plan.min().y(), floor_m},
                                   {plan.max().x(), plan.max().y(), floor_m + height_m}, random));
    obstacles_[storey].push_back(plan);
  };
  const std::array<Eigen::Vector2i, 4> sides = {{{1, 0}, {-1, 0}, {0, 1}, {0, -1}}};
  for (int x = -1; x < kEastM; ++x) {
    for (int y = -1; y < kNorthM; ++y) {
      const Eigen::Vector2i cell(x, y);
      const auto faces = [&](const Eigen::Vector2i& side) { return is_open(cell + side); };
      if (is_open(cell) || std::ranges::none_of(sides, faces)) continue;
      add({Eigen::Vector2d(x, y), Eigen::Vector2d(x + 1, y + 1)}, kStoreyM - kSlabM / 2);
      for (const Eigen::Vector2i& side : sides) {
        // Shallow cabinets stand along plain walls, but not beside a door or on the stairs.
        const Eigen::Vector2i along(side.y(), side.x());
        const bool is_plain = faces(side) && faces(2 * side) && !faces(along) && !faces(-along);
        if (!is_plain || (x >= kStairsFootX - 1 && y <= 2) || random.uniform(0, 4) != 0) continue;
        const Eigen::Vector2d foot =
            cell.cast<double>() + (side.cast<double>().array() / 2 + 0.5).matrix();
        const Eigen::Vector2d half_width = random.uniform(0.2, 0.45) * along.cast<double>();
        Eigen::AlignedBox2d plan(foot - half_width);
        plan.extend(foot + half_width + random.uniform(0.1, 0.2) * side.cast<double>());
        add(plan, random.uniform(0.8, 2.1));
      }
    }
  }
}

void Building::AddStairsAndSlabs() {
  cv::RNG random(0xbf58476d1ce4e5b9);
  const double run_m = static_cast<double>(kStairsHeadX - kStairsFootX) / kStairSteps;
  for (int step = 0; step < kStairSteps; ++step) {
    const double x = kStairsFootX + step * run_m;
    scene_.boxes.push_back(Painted(
        {x, 0, 0}, {x + run_m, kStairsWidthM, kStoreyM * (step + 1) / kStairSteps}, random));
  }
  const auto add_slab = [&](double x0, double y0, double x1, double y1, int level) {
    const double top_m = level * kStoreyM - (level == 2 ? kSlabM / 2 : 0);
    const Eigen::AlignedBox3d extent(Eigen::Vector3d(x0, y0, top_m - kSlabM),
                                     Eigen::Vector3d(x1, y1, top_m));
    scene_.boxes.push_back({extent, random.next(), 120, 0.7F});
  };
  add_slab(-1, -1, kEastM, kNorthM, 0);
  add_slab(-1, -1, kEastM, kNorthM, 2);
  // The middle one leaves the well open.
  add_slab(-1, kStairsWidthM, kEastM, kNorthM, 1);
  add_slab(-1, -1, kEastM, 0, 1);
  add_slab(-1, 0, kStairsFootX, kStairsWidthM, 1);
  add_slab(kStairsHeadX, 0, kEastM, kStairsWidthM, 1);
}

bool Building::IsOnStairs(const Eigen::Vector3d& feet) {
  return feet.x() > kStairsFootX && feet.x() < kStairsHeadX && feet.y() < kStairsWidthM;
}

double Building::FloorUnder(const Eigen::Vector3d& feet) {
  if (IsOnStairs(feet)) return kStoreyM * (feet.x() - kStairsFootX) / (kStairsHeadX - kStairsFootX);
  return feet.z() > kStoreyM / 2 ? kStoreyM : 0;
}

Eigen::Vector3d Building::UnmappedRoom() { return {18.5, 5, 0}; }

bool Building::Fits(const Eigen::Vector3d& feet, double radius_m) const {
  return std::ranges::none_of(
      obstacles_[FloorUnder(feet) > kStoreyM / 2 ? 1 : 0], [&](const Eigen::AlignedBox2d& plan) {
        return plan.squaredExteriorDistance(feet.head<2>()) <= radius_m * radius_m;
      });
}

Walk TourOfBuilding(uint64_t seed) {
  const Route route = {{10, 15}, {13, 15},  {13, 1},    {6.5, 1},   {6.5, 6},   {6.5, 1},
                       {1, 1},   {1, 15},   {19.5, 15}, {19.5, 10}, {19.5, 15}, {25, 15},
                       {25, 1},  {11.5, 1}, {35, 1},    {35, 15},   {6.5, 15},  {6.5, 10.5}};
  const WalkedPath level = WalkAlong(route, {.step_hz = 1.6}, seed);
  double upstairs_s = 0;
  while (level.path(upstairs_s).translation.x() < kStairsHeadX + 0.5) upstairs_s += 0.1;
  const auto path = [=](double seconds) {
    Rigid3 world_from_camera = level.path(seconds);
    // The head rises by the mean height of the floor over a metre, so that an IMU feels no jolt.
    const auto ramp = [x = world_from_camera.translation.x()](double start_x) {
      const double into_m = std::clamp(x - start_x + 0.5, 0.0, 1.0);
      return into_m * into_m / 2 + std::max(x - start_x - 0.5, 0.0);
    };
    const double share = (ramp(kStairsFootX) - ramp(kStairsHeadX)) / (kStairsHeadX - kStairsFootX);
    world_from_camera.translation.z() += Building::kStoreyM * (seconds > upstairs_s ? 1 : share);
    return world_from_camera;
  };
  return {.scene = Building().scene(),
          .path = path,
          .rig = SmallRig(),
          .rate_hz = kBuildingRateHz,
          .seconds = level.seconds,
          .noise_seed = seed};
}

}  // namespace waymark::sim

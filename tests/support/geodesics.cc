#include "tests/support/geodesics.h"

#include <algorithm>
#include <cmath>
#include <functional>
#include <numeric>
#include <queue>
#include <utility>

namespace waymark {
namespace {

constexpr double kCellM = 0.1;
constexpr int kColumns = 380;
constexpr int kRows = 180;
constexpr int kCells = 2 * kColumns * kRows;

int CellOf(const Eigen::Vector3d& feet) {
  const int storey = sim::Building::FloorUnder(feet) > sim::Building::kStoreyM / 2 ? 1 : 0;
  return (storey * kRows + static_cast<int>((feet.y() + 1) / kCellM)) * kColumns +
         static_cast<int>((feet.x() + 1) / kCellM);
}

Eigen::Vector3d FeetAt(int cell) {
  const int row = cell / kColumns;
  Eigen::Vector3d feet((cell % kColumns + 0.5) * kCellM - 1, (row % kRows + 0.5) * kCellM - 1,
                       row < kRows ? 0 : sim::Building::kStoreyM);
  feet.z() = sim::Building::FloorUnder(feet);
  return feet;
}

}  // namespace

Geodesics::Geodesics(const sim::Building& building) : fits_(kCells) {
  for (int cell = 0; cell < kCells; ++cell) fits_[cell] = building.Fits(FeetAt(cell));
}

std::vector<Eigen::Vector3d> Geodesics::Between(const Eigen::Vector3d& from,
                                                const Eigen::Vector3d& to) const {
  std::vector<double> cost(kCells, INFINITY);
  std::vector<int> next(kCells, -1);
  using Candidate = std::pair<double, int>;
  std::priority_queue<Candidate, std::vector<Candidate>, std::greater<>> open;
  open.emplace(cost[CellOf(to)] = 0, CellOf(to));
  while (!open.empty() && open.top().second != CellOf(from)) {
    const auto [reached, cell] = open.top();
    open.pop();
    if (reached > cost[cell]) continue;
    for (int step = 0; step < 25; ++step) {
      const int x = step % 5 - 2;
      const int y = step / 5 - 2;
      if (std::gcd(x, y) != 1) continue;
      const int other = CellOf(FeetAt(cell) + kCellM * Eigen::Vector3d(x, y, 0));
      const double through = reached + std::hypot(x, y);
      if (!fits_[other] || through >= cost[other]) continue;
      next[other] = cell;
      open.emplace(cost[other] = through, other);
    }
  }
  std::vector<Eigen::Vector3d> way;
  for (int cell = open.empty() ? -1 : CellOf(from); cell >= 0; cell = next[cell])
    way.push_back(FeetAt(cell));
  return way;
}

double LengthOf(const std::vector<Eigen::Vector3d>& way) {
  double length_m = 0;
  for (size_t i = 1; i < way.size(); ++i) length_m += (way[i] - way[i - 1]).head<2>().norm();
  return length_m;
}

}  // namespace waymark

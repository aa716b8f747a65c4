#include "server/guidance/route_planner.h"

#include <algorithm>
#include <cmath>
#include <functional>
#include <queue>
#include <utility>

#include "server/guidance/straighten.h"

namespace waymark {
namespace {

constexpr double kLeastFlightM = 0.3;  // Two steps. A head bobs and nods by less.
constexpr size_t kMergingNodes = 4;    // About 2 m.
constexpr double kLandingM = 1;        // A shorter level stretch does not end a flight.

// Someone who stands in a closure may leave it, but not go deeper.
std::vector<bool> FindClosed(const WalkNetwork& network, uint32_t start,
                             const std::vector<Closure>& closures) {
  const PointGrid& nodes = network.nodes();
  std::vector<bool> closed(nodes.size());
  for (const Closure& closure : closures) {
    const double radius_m = closure.Holds(nodes[start])
                                ? LevelDistance(closure.centre, nodes[start]) - 1e-6
                                : closure.radius_m;
    for (const uint32_t node : nodes.Near(closure.centre, radius_m)) closed[node] = true;
  }
  return closed;
}

// By A*. Empty if there is none.
std::vector<uint32_t> ShortestPath(const WalkNetwork& network, uint32_t start, uint32_t goal,
                                   std::vector<bool> done) {
  const PointGrid& nodes = network.nodes();
  std::vector<double> cost_m(nodes.size(), INFINITY);
  std::vector<uint32_t> before(nodes.size());
  using Candidate = std::pair<double, uint32_t>;
  std::priority_queue<Candidate, std::vector<Candidate>, std::greater<>> open;
  cost_m[start] = 0;
  open.emplace(0, start);
  while (!open.empty() && open.top().second != goal) {
    const uint32_t node = open.top().second;
    open.pop();
    if (done[node]) continue;
    done[node] = true;
    for (const WalkNetwork::Edge& edge : network.EdgesOf(node)) {
      const double through_m = cost_m[node] + edge.cost_m;
      if (done[edge.to] || through_m >= cost_m[edge.to]) continue;
      cost_m[edge.to] = through_m;
      before[edge.to] = node;
      open.emplace(through_m + (nodes[edge.to] - nodes[goal]).norm(), edge.to);
    }
  }
  if (open.empty()) return {};
  std::vector<uint32_t> path = {goal};
  while (path.back() != start) path.push_back(before[path.back()]);
  std::ranges::reverse(path);
  return path;
}

std::vector<std::pair<Eigen::Vector3d, Eigen::Vector3d>> FindFlights(
    const WalkNetwork& network, const std::vector<uint32_t>& path) {
  std::vector<std::pair<Eigen::Vector3d, Eigen::Vector3d>> flights;
  for (size_t i = 0; i < path.size(); ++i) {
    if (!network.IsOnStairs(path[i])) continue;
    // A slope shows only once it has begun, so a flight takes in one more node at each end.
    const Eigen::Vector3d& before = network.nodes()[path[i == 0 ? 0 : i - 1]];
    if (flights.empty() || LevelDistance(flights.back().second, before) > kLandingM)
      flights.emplace_back(before, before);
    flights.back().second = network.nodes()[path[std::min(i + 1, path.size() - 1)]];
  }
  std::erase_if(flights, [](const auto& flight) {
    return std::abs(flight.second.z() - flight.first.z()) < kLeastFlightM;
  });
  return flights;
}

}  // namespace

std::optional<Route> PlanRoute(const WalkNetwork& network,
                               const std::vector<Eigen::Vector3d>& lead_in,
                               const Eigen::Vector3d& goal, const std::vector<Closure>& closures) {
  const std::optional<uint32_t> first = network.Entry(lead_in.back());
  const std::optional<uint32_t> last = network.Entry(goal);
  if (!first || !last) return std::nullopt;
  const std::vector<uint32_t> nodes =
      ShortestPath(network, *first, *last, FindClosed(network, *first, closures));
  if (nodes.empty()) return std::nullopt;
  std::vector<Eigen::Vector3d> path = lead_in;
  // Someone who stands beside the way merges into it, unless that means going round a doorpost.
  const Eigen::Vector3d& merged = network.nodes()[nodes[std::min(kMergingNodes, nodes.size() - 1)]];
  if (path.size() == 1 && (LevelDistance(path[0], network.nodes()[*first]) < kCrossedM ||
                           !network.free_space().IsBlocked(path[0], merged)))
    path.clear();
  for (const uint32_t node : nodes) path.push_back(network.nodes()[node]);
  path.push_back(goal);
  return Route(Straighten(path, network.free_space()), FindFlights(network, nodes));
}

}  // namespace waymark

// Keyframes, indexed by where they are.
#pragma once

#include <cstdint>
#include <map>
#include <tuple>
#include <vector>

#include "server/map/map_records.h"
#include "server/map/sliding_vector.h"

namespace waymark {

// One holds a stored map, which any number of sessions may read at once. Another holds what a
// session itself has seen. Keyframes are addressed by their place in the list.
class Atlas {
 public:
  Atlas() = default;

  // `map` must have passed Validate. Its joins are carried out.
  explicit Atlas(StoredMap map);

  const SlidingVector<MapKeyframe>& keyframes() const { return keyframes_; }
  // Those of a stored map, by rising id. They are not among the keyframes.
  const std::vector<MapKeyframe>& traces() const { return traces_; }

  void Add(MapKeyframe keyframe);

  // In place of those that it had.
  void SetLooks(uint32_t keyframe, std::vector<Look> looks);

  // Its descriptors must stay as they are. After it has moved far, call Regrid.
  MapKeyframe& Edit(uint32_t keyframe) { return keyframes_[keyframe]; }
  void Regrid();
  void DropBefore(uint32_t keyframe);

  // The keyframes with looks, of one piece, that lie within `radius` of a position, in rising
  // order.
  std::vector<uint32_t> Near(uint64_t piece, const Eigen::Vector3d& position, double radius) const;

 private:
  using Cell = std::tuple<uint64_t, int, int, int>;
  static Cell CellOf(uint64_t piece, const Eigen::Vector3d& position);
  void Grid(uint32_t keyframe);

  SlidingVector<MapKeyframe> keyframes_;
  std::vector<MapKeyframe> traces_;

  std::map<Cell, std::vector<uint32_t>> cells_;
};

}  // namespace waymark

// Map import. Each input is tried as it is, and with its size and checksum put right, which random
// changes would never get past.
#include <cstdint>
#include <cstdlib>
#include <cstring>
#include <string>

#include <zlib.h>

#include "common/file.h"
#include "server/guidance/guide_map.h"
#include "server/map/packed_look.h"
#include "server/mapping/link_review.h"
#include "server/mapping/lost_looks.h"
#include "server/recognition/indexed_map.h"
#include "server/store/map_file.h"

namespace {

constexpr size_t kSizeFieldAt = 12;

void Import(const std::string& file) {
  const absl::StatusOr<waymark::StoredMap> map = waymark::DecodeMapFile(file);
  if (!map.ok()) return;
  // What is taken must export, import again, and be fit for upkeep and for a session to search.
  if (!waymark::DecodeMapFile(waymark::EncodeMapFile(*map)).ok()) std::abort();
  waymark::MapGraph graph = waymark::MapGraph::Of(*map);
  waymark::RetractContradicted(graph);
  waymark::StoredMap kept = *map;
  std::vector<bool> changed(kept.keyframes.size());
  waymark::DropLostLooks(kept, changed);
  const waymark::IndexedMap indexed(*map);
  const waymark::GuideMap paths(indexed.atlas());
  for (const waymark::MapKeyframe& keyframe : indexed.keyframes()) {
    indexed.atlas().Near(keyframe.piece, keyframe.piece_from_camera.translation, 3);
    if (!keyframe.looks.empty())
      indexed.index().Recall({keyframe.looks[0].descriptor}, UINT32_MAX, 3);
  }
}

}  // namespace

// Puts a valid map into the corpus, which is the last argument.
// NOLINTNEXTLINE(readability-identifier-naming)
extern "C" int LLVMFuzzerInitialize(int* count, char*** arguments) {
  waymark::StoredMap map;
  for (const uint32_t layer : {1, 2}) {
    waymark::MapKeyframe& keyframe = map.keyframes.emplace_back();
    keyframe.id = keyframe.piece = waymark::MakeId(layer, 0);
    keyframe.landmarks.push_back({keyframe.id, {0, 0, 2}});
    waymark::Look& look = keyframe.looks.emplace_back();
    look.centre = {7, 7};
    look.ray_by_pixel = 0.01F * Eigen::Matrix<float, 3, 2>::Identity();
  }
  map.keyframes[1].gravity_in_camera = Eigen::Vector3f::UnitY();
  map.keyframes[1].looks[0] = Coarsened(map.keyframes[1].looks[0]);
  map.keyframes[1].links = {
      waymark::MapLink::To(map.keyframes[0].id, waymark::MapLink::Kind::kRevisit, {}, 0.1, 0.1)};
  map.keyframes[1].missed = {map.keyframes[0].id};
  map.joins.push_back({map.keyframes[1].id, map.keyframes[0].id, {}});
  const std::filesystem::path corpus = (*arguments)[*count - 1];
  waymark::WriteFile(corpus / "map",
                     waymark::EncodeMapFile(map, {{"door", "", 0, {{map.keyframes[0].id}}}}))
      .IgnoreError();
  return 0;
}

// NOLINTNEXTLINE(readability-identifier-naming)
extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  std::string file(reinterpret_cast<const char*>(data), size);
  const uint64_t stated = size;
  if (size < kSizeFieldAt + sizeof stated + sizeof(uint32_t)) {
    Import(file);
    return 0;
  }
  const std::string as_given = file;
  std::memcpy(&file[kSizeFieldAt], &stated, sizeof stated);
  const size_t checked = size - sizeof(uint32_t);
  const uint32_t checksum = crc32_z(0, reinterpret_cast<const Bytef*>(file.data()), checked);
  std::memcpy(&file[checked], &checksum, sizeof checksum);
  Import(file);
  if (file != as_given) Import(as_given);
  return 0;
}

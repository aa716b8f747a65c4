// Writes a large map, for benchmarks.
//   large_map OUT             200,000 made-up landmarks, along a spiral.
//   large_map OUT IN COPIES   So many copies of a real map, side by side. Only the first can be
//                             recognized, though the others' descriptors are just as alike.

#include <cmath>
#include <cstdlib>
#include <iostream>
#include <random>

#include "common/file.h"
#include "common/status_macros.h"
#include "server/store/map_file.h"
#include "tests/server/store/made_up_maps.h"

namespace waymark {
namespace {

StoredMap Spiral() {
  StoredMap map;
  for (uint32_t serial = 0; serial < 2000; ++serial) {
    const double angle = std::sqrt(serial);
    map.keyframes.push_back(MadeUpKeyframe(1, serial, 100, 40));
    map.keyframes.back().piece_from_camera.translation = {2 * angle * std::cos(angle), 0,
                                                          2 * angle * std::sin(angle)};
  }
  return map;
}

// `one` is of a single walk.
StoredMap Copies(const StoredMap& one, int count) {
  StoredMap map = one;
  std::mt19937_64 random(1);
  for (int copy = 1; copy < count; ++copy) {
    const uint64_t offset = MakeId(copy, 0);
    const std::array<uint64_t, 4> mask = {random(), random(), random(), random()};
    for (MapKeyframe keyframe : one.keyframes) {
      keyframe.id += offset;
      keyframe.piece_from_camera.translation.x() += 200.0 * copy;
      for (HostedLandmark& landmark : keyframe.landmarks) landmark.id += offset;
      for (MapLink& link : keyframe.links) link.other += offset;
      for (Look& look : keyframe.looks) {
        look.landmark += offset;
        for (size_t i = 0; i < mask.size(); ++i) look.descriptor[i] ^= mask[i];
      }
      map.keyframes.push_back(std::move(keyframe));
    }
  }
  return map;
}

absl::Status WriteLargeMap(int argc, char** argv) {
  if (argc == 2) return WriteFile(argv[1], EncodeMapFile(Spiral()));
  if (argc != 4) return absl::InvalidArgumentError("usage: large_map OUT [IN COPIES]");
  WAYMARK_ASSIGN_OR_RETURN(const std::string file, ReadFile(argv[2]));
  WAYMARK_ASSIGN_OR_RETURN(const StoredMap one, DecodeMapFile(file));
  return WriteFile(argv[1], EncodeMapFile(Copies(one, std::atoi(argv[3]))));
}

}  // namespace
}  // namespace waymark

int main(int argc, char** argv) {
  const absl::Status written = waymark::WriteLargeMap(argc, argv);
  if (!written.ok()) std::cerr << written.message() << '\n';
  return written.ok() ? 0 : 1;
}

// Writes a made-up map of 200,000 landmarks, along a spiral, to the file that is named.
#include <cmath>
#include <iostream>

#include "common/file.h"
#include "server/store/map_file.h"
#include "tests/server/store/made_up_maps.h"

int main(int argc, char** argv) {
  if (argc != 2) return 2;
  waymark::StoredMap map;
  for (uint32_t serial = 0; serial < 2000; ++serial) {
    const double angle = std::sqrt(serial);
    map.keyframes.push_back(waymark::MadeUpKeyframe(1, serial, 100, 40));
    map.keyframes.back().piece_from_camera.translation = {2 * angle * std::cos(angle), 0,
                                                          2 * angle * std::sin(angle)};
  }
  const absl::Status written = waymark::WriteFile(argv[1], EncodeMapFile(map));
  if (!written.ok()) std::cerr << written.message() << '\n';
  return written.ok() ? 0 : 1;
}

// From each camera's own list of stamped images to stereo frames.
#pragma once

#include <cstdint>
#include <filesystem>
#include <vector>

#include <absl/status/statusor.h>

#include "client/sources/recording.h"

namespace waymark::client {

struct StampedImage {
  int64_t time_ns = 0;
  std::filesystem::path path;
};

struct ImageList {
  std::filesystem::path origin;  // For messages.
  std::vector<StampedImage> images;
};

// Sorts a list whose rows are merely shuffled: sorted, its stamps are evenly spaced and its files'
// names are in order. Any other disorder is the clock's, and the list's order is the true one.
void RestoreOrder(ImageList& list);

// Pairs images whose stamps are within a quarter of the frame interval, in the left list's order
// and at its times. An image with no partner gives a frame with a fault. InvalidArgument if no
// stamps agree.
absl::StatusOr<std::vector<RecordedFrame>> PairImages(const ImageList& left,
                                                      const ImageList& right);

}  // namespace waymark::client

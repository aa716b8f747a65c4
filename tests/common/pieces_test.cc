#include "common/pieces.h"

#include <vector>

#include <gmock/gmock.h>

namespace waymark {
namespace {

struct Stretch {
  uint64_t piece;
  bool in_map;
  int frames;
};

// The size of the main path, then those of the others.
std::vector<size_t> SortedSizes(const std::vector<Stretch>& stretches, bool localize) {
  PieceSorter sorter;
  for (const Stretch& stretch : stretches) {
    Pose pose;
    pose.piece = stretch.piece;
    pose.in_map = stretch.in_map;
    sorter.Add(pose);  // Not tracked.
    pose.state = TrackingState::kTracking;
    for (int i = 0; i < stretch.frames; ++i) sorter.Add(pose);
  }
  const PiecedTrajectory path = std::move(sorter).Finish(localize);
  std::vector<size_t> sizes = {path.main.size()};
  for (const Trajectory& other : path.others) sizes.push_back(other.size());
  return sizes;
}

TEST(Pieces, TheMainPathIsTheLargestPieceInTheMap) {
  EXPECT_THAT(SortedSizes({{1, true, 2}, {2, true, 3}, {3, false, 9}, {1, true, 2}}, true),
              testing::ElementsAre(4, 9, 3));
}

TEST(Pieces, OutsideTheMapOnlyASessionThatMapsHasAMainPath) {
  const std::vector<Stretch> outside = {{1, false, 2}, {2, false, 3}};
  EXPECT_THAT(SortedSizes(outside, false), testing::ElementsAre(3, 2));
  EXPECT_THAT(SortedSizes(outside, true), testing::ElementsAre(0, 3, 2));
  EXPECT_THAT(SortedSizes({}, false), testing::ElementsAre(0));
}

}  // namespace
}  // namespace waymark

// The pieces of a session whose estimators never revise their poses, as when they are killed.
#include <optional>
#include <vector>

#include "common/proto_conversion.h"
#include "tests/server/session/test_call.h"
#include "tests/support/test_support.h"

namespace waymark {
namespace {

using testing::ElementsAre;

// Frame n is at x = n in piece 0. Piece p lies 100 p further along x.
class RestartedPieces : public testing::TestWithParam<const char*> {
 protected:
  struct Answer {
    uint64_t piece = 0;
    bool in_map = false;
    MapEdit edit = {};
  };

  RestartedPieces() {
    hooks_.on_final = [](FinalEstimate& estimate) { estimate.poses.clear(); };
    hooks_.on_frame = [this](const Frame& frame, FrameEstimate& estimate) {
      estimate.pose.piece = answer_.piece;
      estimate.pose.in_map = answer_.in_map;
      estimate.pose.accuracy_m = 0.5;
      estimate.pose.map_from_camera.translation.x() = frame.sequence + 100.0 * answer_.piece;
      estimate.map_edit = answer_.edit;
      return absl::OkStatus();
    };
  }

  static PieceJoin Join(uint64_t piece, uint64_t into) {
    PieceJoin join = {piece, into, {}};
    join.into_from_piece.rigid.translation.x() = 100.0 * into - 100.0 * piece;
    return join;
  }
  static MapEdit OwnJoin(uint64_t piece, uint64_t into) {
    return {{}, {}, {}, {Join(piece, into)}};
  }

  // One server's part of the session. Returns its last pose.
  Pose Walk(const std::vector<Answer>& answers) {
    call_.reset();
    service_.reset();
    service_.emplace(ServiceOptions(), Must(OpenStore(folder_.File("store.db"))), gatekeeper_,
                     FakeEstimators(hooks_), nullptr);
    call_.emplace(*service_,
                  frames_ == 0 ? ResumableRequest(GetParam()) : ResumeRequest(opened_, frames_));
    opened_ = call_->Opened();
    Pose last;
    for (const Answer& answer : answers) {
      answer_ = answer;
      last = FromProto(call_->Track(frames_++).pose());
    }
    return last;
  }

  // The x of each final pose that is in the map.
  std::vector<double> Finish() {
    std::vector<double> xs;
    const auto page =
        Must(service_->store->ListPoses(call_->Finish().id(), TrajectoryKind::kFinal, {99, {}}));
    for (const Pose& pose : page.items) {
      if (pose.in_map) xs.push_back(pose.map_from_camera.translation.x());
    }
    return xs;
  }

  ScratchFolder folder_;
  FakeHooks hooks_;
  Gatekeeper gatekeeper_;
  Answer answer_;
  uint64_t frames_ = 0;
  v1::SessionOpened opened_;
  std::optional<Service> service_;
  std::optional<TestCall> call_;
};

INSTANTIATE_TEST_SUITE_P(WithAndWithoutAMap, RestartedPieces, testing::Values("home", ""));

TEST_P(RestartedPieces, PosesFromBeforeAJoinAreCarriedIntoTheMapAndOthersStayOut) {
  Walk({{0, true}, {0, true}});
  Walk({{1}, {2}, {0, true, OwnJoin(2, 0)}});
  Walk({{3}, {0, true, OwnJoin(3, 0)}});
  EXPECT_THAT(Finish(), ElementsAre(0, 1, 3, 4, 5, 6));
}

TEST_P(RestartedPieces, AGuessThatWasStoredIsNotTheMapUntilItIsJoined) {
  Walk({{0, true}, {0, true}});
  EXPECT_FALSE(Walk({{1}}).accuracy_m);
  const Pose in_guess = Walk({{2}, {1, true, OwnJoin(2, 1)}});
  EXPECT_FALSE(in_guess.in_map);
  EXPECT_FALSE(in_guess.accuracy_m);

  const Pose joined = Walk({{3}, {1, true, OwnJoin(3, 1)}, {1, true, {{}, {}, {Join(1, 0)}}}});
  EXPECT_TRUE(joined.in_map);
  EXPECT_EQ(joined.accuracy_m, 0.5);
  EXPECT_EQ(joined.map_from_camera.translation.x(), 7);
  EXPECT_THAT(Finish(), ElementsAre(0, 1, 2, 3, 4, 5, 6, 7));
}

TEST_P(RestartedPieces, ASessionThatBeganItsMapKeepsItsLargestPiece) {
  Walk({{0, true}});
  Walk({{1}, {1}});
  EXPECT_THAT(Finish(), ElementsAre(101, 102));
}

}  // namespace
}  // namespace waymark

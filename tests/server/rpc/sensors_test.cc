// Wheels and a companion camera, from the request to the estimator; and the grid on its way back.
#include <cmath>
#include <vector>

#include "common/proto_conversion.h"
#include "common/readings.h"
#include "server/session/inbox.h"
#include "tests/server/rpc/test_server.h"

namespace waymark {
namespace {

using SensorsTest = ServerFixture;

v1::TrackRequest OpenRobot() {
  v1::TrackRequest request = OpenRequest();
  v1::Wheels& wheels = *request.mutable_open()->mutable_rig()->mutable_wheels();
  *wheels.mutable_body_from_camera() = ToProto(Rigid3{{0.5, -0.5, 0.5, -0.5}, {0.1, 0, 0}});
  wheels.set_speed_sigma(0.02);
  wheels.set_turn_rate_sigma(0.03);
  return request;
}

v1::TrackRequest OpenWithCompanion() {
  v1::TrackRequest request = OpenRequest();
  v1::Rig& rig = *request.mutable_open()->mutable_rig();
  rig.mutable_cameras()->RemoveLast();
  *rig.mutable_companion()->mutable_camera() = OpenRequest({}, 96).open().rig().cameras(0);
  rig.mutable_companion()->set_position_sigma(0.01);
  rig.mutable_companion()->set_rotation_sigma(0.003);
  return request;
}

// Its readings are stamped from `first`, and count up.
v1::TrackRequest RobotFrame(int first, int count) {
  v1::TrackRequest request = FrameRequest(first);
  for (int i = first; i < first + count; ++i) {
    *request.mutable_frame()->add_wheels() = ToProto(WheelReading{i, 0.25, std::nan("")});
  }
  return request;
}

v1::TrackRequest CompanionFrame(int side) {
  v1::TrackRequest request = FrameRequest(0);
  v1::Frame& frame = *request.mutable_frame();
  frame.mutable_images()->RemoveLast();
  *frame.mutable_companion_image() = FrameRequest(0, side, ImageEncoding::kPng).frame().images(0);
  frame.mutable_first_from_companion()->mutable_rotation()->set_w(7);
  return request;
}

TEST_F(SensorsTest, ReadingsOfADamagedFrameGoWithTheNextAndAreBounded) {
  std::vector<std::vector<WheelReading>> seen;
  hooks_.on_setup = [](const EstimatorSetup& setup) {
    EXPECT_EQ(setup.rig.wheels.value().turn_rate_sigma, 0.03);
    EXPECT_EQ(setup.rig.wheels.value().body_from_camera.translation.x(), 0.1);
  };
  hooks_.on_frame = [&](const Frame& frame, FrameEstimate&) {
    seen.push_back(frame.readings.wheels);
    return absl::OkStatus();
  };
  TestStream stream(channel_);
  stream.Open(OpenRobot());
  v1::TrackRequest damaged = RobotFrame(0, 2);
  damaged.mutable_frame()->mutable_images(0)->set_data("short");
  EXPECT_EQ(stream.Track(damaged).skipped(), v1::SKIP_REASON_DAMAGED);
  stream.Track(RobotFrame(2, 1));
  stream.Track(RobotFrame(3, kMaxReadingsPerFrame + 5));
  stream.Close();
  ASSERT_THAT(seen,
              testing::ElementsAre(testing::SizeIs(3), testing::SizeIs(kMaxReadingsPerFrame)));
  for (int i = 0; i < 3; ++i) EXPECT_EQ(seen[0][i].time_ns, i);
  EXPECT_EQ(seen[0][0].speed, 0.25);
  EXPECT_TRUE(std::isnan(seen[0][0].turn_rate));
  EXPECT_EQ(seen[1][0].time_ns, 8);
}

TEST(StaleFrames, HandTheirNewestReadingsOnInOrder) {
  for (const int count : {3, kMaxReadingsPerFrame / 3}) {
    Inbox inbox([] {});
    inbox.Push(OpenRequest(v1::PACING_LIVE));
    for (int i = 0; i < 5; ++i) inbox.Push(RobotFrame(i * count, count));
    for (int i = 0; i < 4; ++i) EXPECT_EQ(inbox.Pop()->request.frame().wheels_size(), 0);
    const v1::Frame frame = inbox.Pop()->request.frame();
    ASSERT_EQ(frame.wheels_size(), std::min(4 * count, kMaxReadingsPerFrame));
    int64_t next = 4 * count - frame.wheels_size();
    for (const v1::WheelReading& reading : frame.wheels()) ASSERT_EQ(reading.time_ns(), next++);
  }
}

TEST_F(SensorsTest, ADamagedCompanionImageDoesNotCostItsFrame) {
  std::vector<int> widths;
  hooks_.on_frame = [&](const Frame& frame, FrameEstimate&) {
    widths.push_back(frame.companion_image.cols);
    EXPECT_EQ(frame.first_from_companion.value().rotation.w(), 7);
    return absl::OkStatus();
  };
  TestStream stream(channel_);
  stream.Open(OpenWithCompanion());
  EXPECT_EQ(stream.Track(CompanionFrame(96)).warnings_size(), 0);
  v1::TrackRequest damaged = CompanionFrame(96);
  damaged.mutable_frame()->mutable_companion_image()->mutable_data()->resize(40);
  const v1::FrameResult result = stream.Track(damaged);
  EXPECT_TRUE(result.has_pose());
  EXPECT_EQ(result.warnings().at(0).code(), "damaged_companion_image");
  EXPECT_EQ(stream.Close().rig().companion().camera().width(), 96);
  EXPECT_THAT(widths, testing::ElementsAre(96, 0));
}

TEST_F(SensorsTest, WhatDoesNotFitTheRigIsRefusedByName) {
  ExpectRefusal(OpenRequest(), RobotFrame(0, 1), "the rig has no wheels");
  ExpectRefusal(OpenWithCompanion(), CompanionFrame(64), "companion: the image is 64x64");
  v1::TrackRequest open = OpenWithCompanion();
  v1::Rig& rig = *open.mutable_open()->mutable_rig();
  rig.mutable_companion()->set_rotation_sigma(std::nan(""));
  ExpectRefusal(open, FrameRequest(0), "companion: rotation_sigma is nan");
  *rig.mutable_cameras() = OpenRequest().open().rig().cameras();
  ExpectRefusal(open, FrameRequest(0), "companion: it goes with one camera");
  rig = OpenRobot().open().rig();
  rig.mutable_wheels()->clear_speed_sigma();
  ExpectRefusal(open, FrameRequest(0), "wheels: speed_sigma is 0");
  rig.mutable_wheels()->mutable_body_from_camera()->mutable_translation()->set_z(600);
  ExpectRefusal(open, FrameRequest(0), "must be in metres");
  rig.mutable_cameras()->RemoveLast();
  ExpectRefusal(open, FrameRequest(0), "wheels: they go with a stereo pair");
  rig.clear_wheels();
  ExpectRefusal(open, CompanionFrame(96), "the rig has no companion");
}

TEST_F(SensorsTest, ThePerspectiveFactorIsAnsweredAndStored) {
  hooks_.on_frame = [](const Frame&, FrameEstimate& estimate) {
    estimate.pose.perspective_factor = 0.375;
    return absl::OkStatus();
  };
  const auto request = About<v1::GetPoseRequest>(RunSession(1));
  Restart();
  const v1::Pose pose = Must(Call(&v1::Sessions::Stub::GetPose, request)).pose();
  EXPECT_EQ(FromProto(pose).perspective_factor, 0.375);
}

TEST_F(SensorsTest, TheGridOfAnOpenSessionFollowsALoopClosure) {
  // A post 2 m ahead of the camera that saw it. The second frame moves both 3 m to the right.
  hooks_.on_frame = [](const Frame& frame, FrameEstimate& estimate) {
    const float x = 3 * static_cast<float>(frame.sequence);
    estimate.map_update = {};
    auto& changes = x == 0 ? estimate.map_update.added : estimate.map_update.moved;
    changes = {{0, {x, 0, 2}, Eigen::Vector3f(x, 0, 0)}, {1, {x, 1, 1}, Eigen::Vector3f(x, 0, 0)}};
    return absl::OkStatus();
  };
  TestStream stream(channel_);
  const auto request = About<v1::GetOccupancyGridRequest>(stream.Open(OpenRobot()));
  const auto get = [&] { return Call(&v1::Sessions::Stub::GetOccupancyGrid, request); };
  EXPECT_THAT(get().status(), FailsWith(absl::StatusCode::kFailedPrecondition, "no frame"));
  for (const int sequence : {0, 1}) {
    stream.Track(FrameRequest(sequence));
    const OccupancyGrid grid = Must(FromProto(Must(get()).grid()));
    const double x = 3.0 * sequence;
    EXPECT_EQ(grid.At({x, 0, 2}), OccupancyGrid::kOccupied);
    EXPECT_EQ(grid.At({x, 0, 0.05}), OccupancyGrid::kFree);
    EXPECT_EQ(grid.At({3 - x, 0, 2}), OccupancyGrid::kUnknown);
  }
  stream.Close();
}

}  // namespace
}  // namespace waymark

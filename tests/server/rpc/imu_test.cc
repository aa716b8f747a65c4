// An IMU from the request to the estimator; and gravity and the refined rig on their way back.
#include <cmath>
#include <string>
#include <vector>

#include <nlohmann/json.hpp>

#include "common/proto_conversion.h"
#include "server/session/inbox.h"
#include "tests/server/rpc/test_server.h"

namespace waymark {
namespace {

using ImuTest = ServerFixture;

v1::TrackRequest OpenWithImu() {
  v1::TrackRequest request = OpenRequest();
  RigCalibration rig = Must(FromProto(request.open().rig()));
  rig.imu = {{ExpRotation({0, 0, 1}), {0.05, 0, 0}}, -0.02, 1e-3, 2e-3, 3e-3, 4e-3};
  rig.readout_s = 0.025;
  *request.mutable_open()->mutable_rig() = ToProto(rig);
  return request;
}

// It has a reading of the gyroscope and then one of the accelerometer, whose stamps count up.
v1::TrackRequest InertialFrame(int64_t sequence) {
  v1::TrackRequest request = FrameRequest(sequence);
  SetReadings({.imu = {{2 * sequence, Eigen::Vector3d(0.5, std::nan(""), 0), {}},
                       {2 * sequence + 1, {}, Eigen::Vector3d(0, -9.75, 0)}}},
              *request.mutable_frame());
  return request;
}

TEST_F(ImuTest, ItsCalibrationAndTheReadingsOfADamagedFrameReachTheEstimator) {
  RigCalibration rig;
  std::vector<ImuReading> seen;
  hooks_.on_setup = [&](const EstimatorSetup& setup) { rig = setup.rig; };
  hooks_.on_frame = [&](const Frame& frame, FrameEstimate&) {
    seen = frame.readings.imu;
    return absl::OkStatus();
  };
  TestStream stream(channel_);
  stream.Open(OpenWithImu());
  v1::TrackRequest damaged = InertialFrame(0);
  damaged.mutable_frame()->mutable_images(0)->set_data("short");
  EXPECT_EQ(stream.Track(damaged).skipped(), v1::SKIP_REASON_DAMAGED);
  stream.Track(InertialFrame(1));
  stream.Close();

  EXPECT_EQ(rig.readout_s, 0.025);
  const ImuCalibration imu = rig.imu.value();
  EXPECT_THAT((std::vector{imu.imu_from_camera.translation.x(), imu.time_offset_s,
                           imu.gyroscope_noise_density, imu.gyroscope_random_walk,
                           imu.accelerometer_noise_density, imu.accelerometer_random_walk}),
              testing::ElementsAre(0.05, -0.02, 1e-3, 2e-3, 3e-3, 4e-3));
  ASSERT_EQ(seen.size(), 4U);
  for (int i = 0; i < 4; ++i) EXPECT_EQ(seen[i].time_ns, i);
  EXPECT_TRUE(std::isnan(seen[0].angular_velocity.value().y()));
  EXPECT_FALSE(seen[0].acceleration || seen[1].angular_velocity);
  EXPECT_EQ(seen[1].acceleration.value().y(), -9.75);
}

TEST(StaleFrames, HandTheirImuReadingsOn) {
  Inbox inbox([] {});
  inbox.Push(OpenRequest(v1::PACING_LIVE));
  for (int i = 0; i < 5; ++i) inbox.Push(InertialFrame(i));
  for (int i = 0; i < 4; ++i) EXPECT_EQ(inbox.Pop()->request.frame().imu_size(), 0);
  const std::vector<ImuReading> readings = ReadingsOf(inbox.Pop()->request.frame()).imu;
  ASSERT_EQ(readings.size(), 8U);
  for (int i = 0; i < 8; ++i) {
    EXPECT_EQ(readings[i].time_ns, i);
    EXPECT_EQ(readings[i].acceleration.has_value(), i % 2 == 1);
  }
}

TEST_F(ImuTest, WhatCannotBeUsedIsRefusedByName) {
  v1::TrackRequest frame = InertialFrame(0);
  ExpectRefusal(OpenRequest(), frame, "the rig has no IMU");
  v1::TrackRequest open = OpenWithImu();
  frame.mutable_frame()->mutable_imu(1)->add_acceleration(1);
  ExpectRefusal(open, frame, "a part of 4 values");

  v1::Rig& rig = *open.mutable_open()->mutable_rig();
  rig.set_readout_s(25);
  ExpectRefusal(open, frame, "readout_s is 25");
  v1::Imu& imu = *rig.mutable_imu();
  imu.clear_gyroscope_random_walk();
  ExpectRefusal(open, frame, "imu: gyroscope_random_walk is 0");
  imu.set_time_offset_s(std::nan(""));
  ExpectRefusal(open, frame, "imu: time_offset_s is nan");
  imu.mutable_imu_from_camera()->mutable_translation()->set_x(50);
  ExpectRefusal(open, frame, "must be in metres");
  imu.mutable_imu_from_camera()->mutable_rotation()->set_w(2);
  ExpectRefusal(open, frame, "imu: imu_from_camera: its rotation");
}

// Neither direction is one that a guess from the path would give.
class GravityTest : public ServerFixture {
 protected:
  GravityTest() {
    hooks_.on_frame = [this](const Frame&, FrameEstimate& estimate) {
      estimate.pose.in_map = true;
      estimate.pose.gravity_in_odom = -live_;
      estimate.pose.gravity_in_map = live_;
      estimate.map_edit.keyframes[0].gravity_in_camera = final_.cast<float>();
      return absl::OkStatus();
    };
    hooks_.on_final = [this](FinalEstimate& estimate) {
      estimate.poses[0].in_map = true;
      estimate.poses[0].gravity_in_map = final_;
      estimate.map_edit.keyframes[0].gravity_in_camera = final_.cast<float>();
    };
    v1::TrackRequest open = OpenWithImu();
    open.mutable_open()->set_map("home");
    TestStream stream(channel_);
    id_ = stream.Open(open);
    answered_ = FromProto(stream.Track(InertialFrame(0)).pose());
    while_open_ = GetSession(id_);
    stream.Close();
    Restart();
  }

  Eigen::Vector3d DownAt(const std::string& route) {
    const std::vector<double> down = nlohmann::json::parse(Get("/api/v1/" + route).body).at("down");
    return {down.at(0), down.at(1), down.at(2)};
  }

  const Eigen::Vector3d live_ = {0.6, 0, 0.8};
  const Eigen::Vector3d final_ = {0, -0.6, 0.8};
  std::string id_;
  Pose answered_;
  v1::Session while_open_;
};

TEST_F(GravityTest, IsAnsweredAndStoredWithPosesAndTheirSession) {
  EXPECT_EQ(answered_.gravity_in_odom, -live_);
  EXPECT_EQ(answered_.gravity_in_map, live_);
  EXPECT_EQ(FromProto(while_open_.gravity_in_map()), live_);
  EXPECT_TRUE(FromProto(GetSession(id_).gravity_in_map()).isApprox(final_));

  auto request = About<v1::ListPosesRequest>(id_);
  for (const v1::Trajectory trajectory : {v1::TRAJECTORY_LIVE, v1::TRAJECTORY_FINAL}) {
    request.set_trajectory(trajectory);
    const Pose pose = FromProto(Must(Call(&v1::Sessions::Stub::ListPoses, request)).poses(0));
    EXPECT_TRUE(pose.gravity_in_odom.value().isApprox(-live_, 1e-6));
    EXPECT_TRUE(pose.gravity_in_map.value().isApprox(
        trajectory == v1::TRAJECTORY_LIVE ? live_ : final_, 1e-6));
  }
}

TEST_F(GravityTest, IsGivenWithAMapsPiecesAndKeyframes) {
  v1::GetMapRequest map;
  map.set_name("home");
  const v1::MapPiece piece = Must(Call(&v1::Maps::Stub::GetMap, map)).pieces(0);
  EXPECT_TRUE(FromProto(piece.gravity()).isApprox(final_, 1e-6));
  v1::ListMapKeyframesRequest list;
  list.set_name("home");
  const v1::KeyframePose pose = Must(Call(&v1::Maps::Stub::ListMapKeyframes, list)).keyframes(0);
  EXPECT_TRUE(FromProto(pose.gravity_in_camera()).isApprox(final_, 1e-6));
}

TEST_F(GravityTest, LevelsTheDashboardAndTheGrid) {
  EXPECT_TRUE(DownAt("sessions/" + id_ + "/cloud").isApprox(final_, 1e-4));
  EXPECT_TRUE(DownAt("map/cloud?name=home").isApprox(final_, 1e-4));
  const auto request = About<v1::GetOccupancyGridRequest>(id_);
  const v1::OccupancyGrid grid = Must(Call(&v1::Sessions::Stub::GetOccupancyGrid, request)).grid();
  const Eigen::Vector3d up = FromProto(grid.map_from_grid()).rotation * Eigen::Vector3d::UnitZ();
  EXPECT_TRUE(up.isApprox(-final_, 1e-6));
}

}  // namespace
}  // namespace waymark

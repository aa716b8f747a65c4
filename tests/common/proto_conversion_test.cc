#include "common/proto_conversion.h"

#include <gtest/gtest.h>
#include <opencv2/core.hpp>

#include "client/simulator/rigs.h"
#include "tests/support/test_support.h"

namespace waymark {
namespace {

TEST(ProtoConversion, APoseComesBackWhole) {
  Pose pose = {7,
               1'700'000'000'123'456'789,
               TrackingState::kCoasting,
               true,
               {ExpRotation({0.1, 0.2, 0.3}), {1, 2, 3}},
               {ExpRotation({0.3, 0, 1}), {4, 5, 6}},
               {7, 8, 9},
               {10, 11, 12}};
  pose.covariance(0, 1) = 5;
  pose.segment = 2;
  pose.piece = uint64_t{3} << 32;
  pose.in_map = true;
  pose.accuracy_m = 0.25;
  const v1::Pose message = ToProto(pose);
  EXPECT_EQ(message.time_ns(), pose.time_ns);
  EXPECT_EQ(message.state(), v1::TRACKING_STATE_COASTING);
  EXPECT_EQ(message.covariance(1), 5);
  EXPECT_EQ(message.piece(), pose.piece);
  EXPECT_TRUE(message.in_map());
  EXPECT_EQ(message.accuracy_m(), 0.25);
  EXPECT_EQ(message.odom_from_camera().rotation().w(), pose.odom_from_camera.rotation.w());
  EXPECT_EQ(message.map_from_camera().translation().z(), 6);
  EXPECT_EQ(ToProto(FromProto(message)).SerializeAsString(), message.SerializeAsString());
}

TEST(ProtoConversion, AnUnknownStateIsLostAndAnAbsentTransformIsTheIdentity) {
  const Pose pose = FromProto(v1::Pose());
  EXPECT_EQ(pose.state, TrackingState::kLost);
  EXPECT_FALSE(pose.accuracy_m);
  EXPECT_EQ(pose.map_from_camera.rotation.w(), 1);
}

TEST(ProtoConversion, AMapUpdateComesBackWhole) {
  const MapUpdate update = FromProto(ToProto(MapUpdate{{{1, {1, 2, 3}}}, {{2, {4, 5, 6}}}, {3}}));
  EXPECT_EQ(update.added.at(0).position_in_map, Eigen::Vector3f(1, 2, 3));
  EXPECT_EQ(update.moved.at(0).id, 2U);
  EXPECT_THAT(update.removed, testing::ElementsAre(3U));
}

TEST(ProtoConversion, ARigComesBackWithItsMask) {
  const RigCalibration sent = sim::FisheyeRig();
  const CameraCalibration right = Must(FromProto(ToProto(sent))).cameras.at(1);
  EXPECT_EQ(right.model, LensModel::kEquidistant);
  EXPECT_EQ(right.distortion, sent.cameras[1].distortion);
  EXPECT_EQ(right.first_from_camera.translation, sent.cameras[1].first_from_camera.translation);
  EXPECT_EQ(cv::norm(right.mask, sent.cameras[1].mask, cv::NORM_INF), 0);
}

TEST(ProtoConversion, ABadRigNamesTheCameraAndTheField) {
  const auto refusal = [](void (*spoil)(v1::Camera&)) {
    v1::Rig rig = ToProto(sim::SmallRig());
    spoil(*rig.mutable_cameras(1));
    return std::string(FromProto(rig).status().message());
  };
  using testing::StartsWith;
  EXPECT_THAT(refusal([](v1::Camera& camera) { camera.clear_model(); }), StartsWith("cam1: model"));
  EXPECT_THAT(refusal([](v1::Camera& camera) { camera.set_mask_png("text"); }),
              StartsWith("cam1: mask_png"));
  EXPECT_THAT(refusal([](v1::Camera& camera) { camera.set_width(4'000'000'000); }),
              StartsWith("cam1: the image size"));
}

TEST(ProtoConversion, AMirrorKeepsItsModelAndXi) {
  const CameraCalibration camera = Must(FromProto(ToProto(sim::MirrorRig()))).cameras.at(0);
  EXPECT_EQ(camera.model, LensModel::kSphere);
  EXPECT_EQ(camera.xi, 0.9);
}

TEST(ProtoConversion, AGaitProfileNeedsOnlyAHeight) {
  v1::GaitProfile profile;
  EXPECT_FALSE(FromProto(profile).ok());
  profile.set_height_m(1.88);
  EXPECT_EQ(Must(FromProto(profile)).alpha, 0.329);
}

TEST(ProtoConversion, AFrameTakesTheNewestReadingsAndStaysSmall) {
  const Eigen::Vector3d value(0.1, 0.2, 0.3);
  Readings readings;
  for (int64_t i = 0; i < 3 * kMaxReadingsPerFrame; ++i) {
    readings.wheels.push_back({-i, 0.1, 0.2});
    readings.imu.push_back({-i, value, value});
  }
  v1::Frame frame;
  SetReadings(readings, frame);
  EXPECT_LT(frame.ByteSizeLong(), 800'000U);
  const std::vector<ImuReading> read = ReadingsOf(frame).imu;
  ASSERT_EQ(std::ssize(read), kMaxReadingsPerFrame);
  EXPECT_EQ(read.back().time_ns, readings.imu.back().time_ns);
}

}  // namespace
}  // namespace waymark

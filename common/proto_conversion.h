// Between the API's messages and the types that the code computes with.
#pragma once

#include <absl/status/statusor.h>

#include "common/calibration.h"
#include "common/estimate.h"
#include "common/gait_profile.h"
#include "common/image_codec.h"
#include "common/notices.h"
#include "common/occupancy_grid.h"
#include "common/readings.h"
#include "waymark/v1/gait.pb.h"
#include "waymark/v1/landmark.pb.h"
#include "waymark/v1/maps.pb.h"
#include "waymark/v1/pose.pb.h"
#include "waymark/v1/rig.pb.h"
#include "waymark/v1/sessions.pb.h"
#include "waymark/v1/tracking.pb.h"

namespace waymark {

v1::Vector3 ToProto(const Eigen::Vector3d& vector);
v1::Transform ToProto(const Rigid3& transform);
v1::Box ToProto(const Eigen::AlignedBox3d& box);
v1::Rig ToProto(const RigCalibration& rig);
v1::Rig ToProtoWithoutMasks(RigCalibration rig);
v1::Pose ToProto(const Pose& pose);
v1::Landmark ToProto(const Landmark& landmark);
v1::MapUpdate ToProto(const MapUpdate& update);
v1::Warning ToProto(const Warning& warning);
v1::ConditionChange ToProto(const ConditionChange& change);
v1::Image ToProto(EncodedImage image);
v1::GaitProfile ToProto(const GaitProfile& profile);
v1::WalkSummary ToProto(const WalkSummary& summary);
v1::WheelReading ToProto(const WheelReading& reading);
v1::ImuReading ToProto(const ImuReading& reading);
v1::OccupancyGrid ToProto(const OccupancyGrid& grid);

Eigen::Vector3d FromProto(const v1::Vector3& vector);
Rigid3 FromProto(const v1::Transform& transform);
Eigen::AlignedBox3d FromProto(const v1::Box& box);
Pose FromProto(const v1::Pose& pose);
Landmark FromProto(const v1::Landmark& landmark);
MapUpdate FromProto(const v1::MapUpdate& update);
Warning FromProto(const v1::Warning& warning);
ConditionChange FromProto(const v1::ConditionChange& change);
Notices FromProto(const v1::Notices& notices);
WalkSummary FromProto(const v1::WalkSummary& summary);
WheelReading FromProto(const v1::WheelReading& reading);
ImuReading FromProto(const v1::ImuReading& reading);  // Without a part that has not three values.

// The readings that travel with a frame. Of too many, only the newest are read or written, so that
// they take under 0.8 MB.
Readings ReadingsOf(const v1::Frame& frame);
void SetReadings(const Readings& readings, v1::Frame& frame);

// The warnings and conditions in a session's description.
v1::Notices NoticesOf(const v1::Session& session);
void SetNotices(const v1::Notices& notices, v1::Session& session);

// Unknown for a value that this release does not have.
Activity ActivityFromProto(int activity);

// One that has passed Validate, or an error that names the field.
absl::StatusOr<RigCalibration> FromProto(const v1::Rig& rig);
absl::StatusOr<GaitProfile> FromProto(const v1::GaitProfile& profile);

// DataLoss unless its cells fill it.
absl::StatusOr<OccupancyGrid> FromProto(const v1::OccupancyGrid& grid);

// A view of the bytes in `image`. InvalidArgument for an unknown encoding.
absl::StatusOr<ImageBytes> FromProto(const v1::Image& image);

}  // namespace waymark

// The calls of Client that concern maps.
#include <istream>
#include <ostream>

#include "client/sdk/client.h"
#include "client/sdk/connection.h"
#include "common/map_name.h"
#include "common/proto_conversion.h"
#include "common/status_macros.h"

namespace waymark::client {
namespace {

using MapsStub = v1::Maps::Stub;

constexpr size_t kImportChunkBytes = 1 << 20;

// The name is checked here too, because text that is not UTF-8 cannot even be sent.
template <typename Request>
absl::StatusOr<Request> RequestForMap(const std::string& name) {
  WAYMARK_RETURN_IF_ERROR(ValidateMapName(name));
  Request request;
  request.set_name(name);
  return request;
}

template <typename Request>
absl::StatusOr<Request> RequestForRegion(const std::string& name, const MapRegion& region) {
  WAYMARK_ASSIGN_OR_RETURN(Request request, RequestForMap<Request>(name));
  if (region.piece) request.mutable_region()->set_piece(*region.piece);
  if (region.box) *request.mutable_region()->mutable_box() = ToProto(*region.box);
  return request;
}

MapInfo ToMapInfo(const v1::Map& map) {
  return {.name = map.name(),
          .created_unix_ns = map.created_unix_ns(),
          .revision = map.revision(),
          .keyframes = map.keyframes(),
          .landmarks = map.landmarks(),
          .looks = map.looks(),
          .bytes = map.bytes(),
          .sessions = map.sessions()};
}

}  // namespace

absl::StatusOr<std::vector<MapInfo>> Client::ListMaps() const {
  std::vector<MapInfo> maps;
  const auto keep = [&](const v1::ListMapsResponse& page) {
    for (const v1::Map& map : page.maps()) maps.push_back(ToMapInfo(map));
  };
  WAYMARK_RETURN_IF_ERROR(
      connection_->ForEachPage(&MapsStub::ListMaps, v1::ListMapsRequest(), keep));
  return maps;
}

absl::StatusOr<MapDetails> Client::GetMap(const std::string& name) const {
  WAYMARK_ASSIGN_OR_RETURN(const auto request, RequestForMap<v1::GetMapRequest>(name));
  WAYMARK_ASSIGN_OR_RETURN(const auto response, connection_->Query(&MapsStub::GetMap, request));
  MapDetails details = {ToMapInfo(response.map()), {}};
  for (const v1::MapPiece& piece : response.pieces()) {
    details.pieces.push_back({piece.id(), piece.metric(), piece.keyframes(), piece.landmarks(),
                              FromProto(piece.bounds())});
    if (piece.has_gravity()) details.pieces.back().gravity = FromProto(piece.gravity());
  }
  return details;
}

absl::StatusOr<std::vector<MapLandmark>> Client::ListMapLandmarks(const std::string& name,
                                                                  const MapRegion& region) const {
  WAYMARK_ASSIGN_OR_RETURN(const auto request,
                           RequestForRegion<v1::ListMapLandmarksRequest>(name, region));
  std::vector<MapLandmark> landmarks;
  const auto keep = [&](const v1::ListMapLandmarksResponse& page) {
    for (const v1::MapLandmark& point : page.landmarks()) {
      landmarks.push_back({point.piece(), {point.id(), {point.x(), point.y(), point.z()}}});
    }
  };
  WAYMARK_RETURN_IF_ERROR(connection_->ForEachPage(&MapsStub::ListMapLandmarks, request, keep));
  return landmarks;
}

absl::StatusOr<std::vector<KeyframePose>> Client::ListMapKeyframes(const std::string& name,
                                                                   const MapRegion& region) const {
  WAYMARK_ASSIGN_OR_RETURN(const auto request,
                           RequestForRegion<v1::ListMapKeyframesRequest>(name, region));
  std::vector<KeyframePose> keyframes;
  const auto keep = [&](const v1::ListMapKeyframesResponse& page) {
    for (const v1::KeyframePose& pose : page.keyframes()) {
      keyframes.push_back({pose.id(), pose.piece(), FromProto(pose.piece_from_camera())});
      if (pose.has_gravity_in_camera()) {
        keyframes.back().gravity_in_camera = FromProto(pose.gravity_in_camera());
      }
    }
  };
  WAYMARK_RETURN_IF_ERROR(connection_->ForEachPage(&MapsStub::ListMapKeyframes, request, keep));
  return keyframes;
}

absl::StatusOr<FloorPlan> Client::GetMapFloorPlan(const std::string& name,
                                                  const FloorPlanRequest& wanted) const {
  WAYMARK_ASSIGN_OR_RETURN(auto request, RequestForMap<v1::GetMapFloorPlanRequest>(name));
  if (wanted.piece) request.set_piece(*wanted.piece);
  request.set_storey(wanted.storey);
  request.set_resolution_m(wanted.resolution_m);
  WAYMARK_ASSIGN_OR_RETURN(const auto response,
                           connection_->Query(&MapsStub::GetMapFloorPlan, request));
  FloorPlan plan = {response.piece(), {}, response.storey(), {}};
  for (const v1::MapStorey& storey : response.storeys())
    plan.storeys.push_back({storey.floor_height_m(), storey.keyframes()});
  WAYMARK_ASSIGN_OR_RETURN(plan.grid, FromProto(response.grid()));
  return plan;
}

absl::StatusOr<MapInfo> Client::ReviseMap(const std::string& name) const {
  WAYMARK_ASSIGN_OR_RETURN(const auto request, RequestForMap<v1::ReviseMapRequest>(name));
  CallContext context(*connection_);  // With no deadline: the time grows with the map.
  v1::ReviseMapResponse response;
  WAYMARK_RETURN_IF_ERROR(
      connection_->ToStatus(connection_->maps().ReviseMap(&context, request, &response)));
  return ToMapInfo(response.map());
}

absl::StatusOr<MapInfo> Client::RemoveSessionFromMap(const std::string& name,
                                                     const std::string& session_id) const {
  WAYMARK_ASSIGN_OR_RETURN(auto request, RequestForMap<v1::RemoveSessionFromMapRequest>(name));
  request.set_session_id(session_id);
  WAYMARK_ASSIGN_OR_RETURN(const auto response,
                           connection_->Query(&MapsStub::RemoveSessionFromMap, request));
  return ToMapInfo(response.map());
}

absl::StatusOr<MapInfo> Client::MergeMaps(const std::string& target,
                                          const std::string& source) const {
  WAYMARK_RETURN_IF_ERROR(ValidateMapName(target));
  WAYMARK_RETURN_IF_ERROR(ValidateMapName(source));
  v1::MergeMapsRequest request;
  request.set_target(target);
  request.set_source(source);
  CallContext context(*connection_);  // With no deadline: the time grows with the maps.
  v1::MergeMapsResponse response;
  WAYMARK_RETURN_IF_ERROR(
      connection_->ToStatus(connection_->maps().MergeMaps(&context, request, &response)));
  return ToMapInfo(response.target());
}

absl::Status Client::ExportMap(const std::string& name, std::ostream& file) const {
  WAYMARK_ASSIGN_OR_RETURN(const auto request, RequestForMap<v1::ExportMapRequest>(name));
  CallContext context(*connection_);
  const auto reader = connection_->maps().ExportMap(&context, request);
  for (v1::ExportMapResponse response; reader->Read(&response);) {
    if (!(file << response.data())) context.TryCancel();
  }
  const grpc::Status status = reader->Finish();
  return file ? connection_->ToStatus(status) : absl::AbortedError("cannot write the map file");
}

absl::StatusOr<MapInfo> Client::ImportMap(const std::string& name, std::istream& file) const {
  WAYMARK_ASSIGN_OR_RETURN(auto request, RequestForMap<v1::ImportMapRequest>(name));
  CallContext context(*connection_);
  v1::ImportMapResponse response;
  const auto writer = connection_->maps().ImportMap(&context, &response);
  while (writer->Write(request) && file) {
    request.clear_name();
    std::string& chunk = *request.mutable_data();
    chunk.resize(kImportChunkBytes);
    chunk.resize(file.read(chunk.data(), std::ssize(chunk)).gcount());
  }
  writer->WritesDone();
  const grpc::Status status = writer->Finish();
  if (!status.ok() && file.bad()) return absl::InvalidArgumentError("the map file cannot be read");
  WAYMARK_RETURN_IF_ERROR(connection_->ToStatus(status));
  return ToMapInfo(response.map());
}

absl::Status Client::DeleteMap(const std::string& name) const {
  WAYMARK_ASSIGN_OR_RETURN(const auto request, RequestForMap<v1::DeleteMapRequest>(name));
  return connection_->Query(&MapsStub::DeleteMap, request).status();
}

}  // namespace waymark::client

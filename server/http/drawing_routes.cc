#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>
#include <deque>
#include <functional>
#include <memory>
#include <utility>

#include <absl/strings/escaping.h>
#include <absl/strings/str_cat.h>

#include "common/down.h"
#include "common/image_codec.h"
#include "common/mutex.h"
#include "common/status_macros.h"
#include "server/http/api_routes.h"
#include "server/http/clouds.h"

namespace waymark {
namespace {

constexpr int kMaxPathRows = 10'000;
constexpr int kPreviewQuality = 75;
constexpr uint64_t kFramesPerCloud = 30;  // An open session's points are read again after so many.

constexpr const char* kPathColumns =
    R"(["time_s","state","metric","in_map","piece","x","y","z","qx","qy","qz","qw","cxx","cxy","cxz",)"
    R"("cyy","cyz","czz","server_ms","cadence_hz","scale","loop_closures","relocalizations",)"
    R"("accuracy_m"])";

// A JSON array of numbers. A library would take seconds and gigabytes over a large map.
class NumberList {
 public:
  // With so many decimals, or if that is negative, so many digits.
  void Add(double value, int precision) {
    std::array<char, 48> digits{};
    const auto format = precision < 0 ? std::chars_format::general : std::chars_format::fixed;
    const auto [end, error] =
        std::to_chars(digits.begin(), digits.end(), value, format, std::abs(precision));
    if (text_.size() > 1) text_ += ',';
    text_ += error == std::errc() && std::isfinite(value) ? std::string_view(digits.begin(), end)
                                                          : "null";
  }

  template <typename Values>
  void AddAll(const Values& values, int precision) {
    for (const double value : values) Add(value, precision);
  }

  std::string Finish() && { return std::move(text_) + ']'; }

 private:
  std::string text_ = "[";
};

std::string PathRow(const Pose& pose) {
  const Eigen::Matrix3d map_from_odom =
      (pose.map_from_camera.rotation * pose.odom_from_camera.rotation.conjugate())
          .toRotationMatrix();
  const Eigen::Matrix3d C =
      map_from_odom * pose.covariance.topLeftCorner<3, 3>() * map_from_odom.transpose();
  NumberList row;
  row.Add(1e-9 * static_cast<double>(pose.time_ns), 4);
  // The API numbers the states from 1.
  row.AddAll(std::array<uint64_t, 4>{static_cast<uint64_t>(pose.state) + 1, pose.metric,
                                     pose.in_map, pose.piece},
             0);
  row.AddAll(pose.map_from_camera.translation, 4);
  row.AddAll(pose.map_from_camera.rotation.coeffs(), 4);
  row.AddAll(std::array{C(0, 0), C(0, 1), C(0, 2), C(1, 1), C(1, 2), C(2, 2),
                        1e-6 * pose.server_time_ns, pose.cadence_hz, pose.scale},
             -4);
  row.AddAll(std::array{pose.loop_closures, pose.relocalizations}, 0);
  row.Add(pose.accuracy_m.value_or(NAN), -4);
  return std::move(row).Finish();
}

absl::Status SendPath(Service& service, const httplib::Request& request,
                      httplib::Response& response) {
  WAYMARK_RETURN_IF_ERROR(service.AdmitToSession(AuthorizationOf(request), request.matches[1]));
  WAYMARK_ASSIGN_OR_RETURN(const uint64_t from, WholeParameter(request, "from", 0));
  const PageRequest wanted = {kMaxPathRows, std::min<uint64_t>(from, INT64_MAX)};
  WAYMARK_ASSIGN_OR_RETURN(
      const Page<Pose> page,
      service.store->ListPoses(request.matches[1], TrajectoryKind::kFinal, wanted));
  std::string json = absl::StrCat(R"({"more":)", page.next ? "true" : "false", R"(,"columns":)",
                                  kPathColumns, R"(,"rows":[)");
  for (const Pose& pose : page.items)
    absl::StrAppend(&json, &pose == page.items.data() ? "" : ",", PathRow(pose));
  SendBody(json + "]}", kJson, response);
  return absl::OkStatus();
}

Eigen::Vector3d DownIn(const Cloud& cloud) {
  if (cloud.gravity) return *cloud.gravity;
  return cloud.cameras.empty() ? Eigen::Vector3d::UnitY() : FindDown(cloud.cameras);
}

std::string CloudJson(const Cloud& cloud, bool of_map) {
  NumberList down;
  down.AddAll(DownIn(cloud), 5);
  NumberList points;
  for (const Landmark& landmark : cloud.landmarks) points.AddAll(landmark.position_in_map, 3);
  std::string json = absl::StrCat(R"({"down":)", std::move(down).Finish(), R"(,"landmarks":)",
                                  std::move(points).Finish());
  if (!of_map) return json + "}";
  NumberList keyframes;
  for (const TimedPose& camera : cloud.cameras) keyframes.AddAll(camera.pose.translation, 3);
  return absl::StrCat(json, R"(,"piece":")", cloud.piece, R"(","keyframes":)",
                      std::move(keyframes).Finish(), "}");
}

// Many dashboards ask for the same cloud at about the same time. One is read at a time.
class RecentClouds {
 public:
  // `version` names the content.
  absl::Status Send(const std::string& version, bool of_map,
                    const std::function<absl::StatusOr<Cloud>()>& read,
                    httplib::Response& response) {
    constexpr size_t kKept = 3;
    const MutexLock lock(mutex_);
    auto found = std::ranges::find(clouds_, version, &Entry::first);
    if (found == clouds_.end()) {
      WAYMARK_ASSIGN_OR_RETURN(const Cloud cloud, read());
      if (clouds_.size() == kKept) clouds_.pop_back();
      found = clouds_.emplace(clouds_.begin(), version, CloudJson(cloud, of_map));
    }
    SendBody(found->second, kJson, response);
    return absl::OkStatus();
  }

 private:
  using Entry = std::pair<std::string, std::string>;

  Mutex mutex_;
  std::deque<Entry> clouds_ ABSL_GUARDED_BY(mutex_);
};

absl::Status SendPreview(Service& service, const httplib::Request& request,
                         httplib::Response& response) {
  WAYMARK_RETURN_IF_ERROR(service.AdmitToSession(AuthorizationOf(request), request.matches[1]));
  WAYMARK_ASSIGN_OR_RETURN(const auto preview, service.catalog.AwaitPreview(request.matches[1]));
  WAYMARK_ASSIGN_OR_RETURN(const EncodedImage jpeg,
                           EncodeImage(preview->image, ImageEncoding::kJpeg, kPreviewQuality));
  NumberList pixels;
  for (const Eigen::Vector2f& pixel : preview->landmark_pixels) pixels.AddAll(pixel, 1);
  SendBody(absl::StrCat(R"({"time_ns":")", preview->time_ns, R"(","landmark_pixels":)",
                        std::move(pixels).Finish(), R"(,"jpeg":")", absl::Base64Escape(jpeg.data),
                        "\"}"),
           kJson, response);
  return absl::OkStatus();
}

}  // namespace

void AddDrawingRoutes(Service& service, httplib::Server& server) {
  using httplib::Request;
  using httplib::Response;
  const std::string session_route = kSessionRoute;
  server.Get(session_route + "/path", Handler(std::bind_front(SendPath, std::ref(service))));
  server.Get(session_route + "/preview", Handler(std::bind_front(SendPreview, std::ref(service))));

  const auto clouds = std::make_shared<RecentClouds>();
  server.Get(
      session_route + "/cloud",
      Handler([&service, clouds](const Request& request, Response& response) -> absl::Status {
        const std::string id = request.matches[1];
        WAYMARK_RETURN_IF_ERROR(service.AdmitToSession(AuthorizationOf(request), id));
        WAYMARK_ASSIGN_OR_RETURN(const v1::Session session, service.store->GetSession(id));
        const uint64_t frames = session.totals().frames();
        const std::string version = absl::StrCat(
            id, " ", session.ended_unix_ns(), " ",
            frames < kFramesPerCloud ? frames : frames / kFramesPerCloud * kFramesPerCloud);
        return clouds->Send(
            version, false, [&] { return ReadSessionCloud(*service.store, id); }, response);
      }));
  server.Get(
      "/api/v1/map/cloud",
      Handler([&service, clouds](const Request& request, Response& response) -> absl::Status {
        WAYMARK_ASSIGN_OR_RETURN(const Caller caller,
                                 service.Admit(AuthorizationOf(request), Role::kView));
        MapStore& maps = service.store->maps();
        WAYMARK_ASSIGN_OR_RETURN(const MapVersion map,
                                 maps.Find({request.get_param_value("name"), caller.space}));
        const std::string version = absl::StrCat("map ", map.number, " ", map.revision, " ",
                                                 request.get_param_value("piece"));
        return clouds->Send(
            version, true, [&] { return ReadMapCloud(maps, caller.space, request); }, response);
      }));
}

}  // namespace waymark

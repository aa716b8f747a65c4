#include <functional>
#include <utility>

#include "common/pieces.h"
#include "common/status_macros.h"
#include "common/trajectory_file.h"
#include "server/http/api_routes.h"
#include "server/http/clouds.h"
#include "server/session/memory.h"

namespace waymark {
namespace {

using FileMaker =
    std::function<absl::StatusOr<std::string>(const httplib::Request&, const Caller&)>;

// The file is named after the route alone, so no user's text reaches a header or a path.
void AddFile(const std::string& folder, const std::string& name, Service& service,
             httplib::Server& server, FileMaker make) {
  server.Get(folder + "/" + name, Handler([&service, name, make = std::move(make)](
                                              const httplib::Request& request,
                                              httplib::Response& response) -> absl::Status {
               const bool of_session = request.matches.size() > 1;
               WAYMARK_ASSIGN_OR_RETURN(
                   const Caller caller,
                   service.Admit(AuthorizationOf(request),
                                 of_session ? std::nullopt : std::optional(Role::kView)));
               if (of_session)
                 WAYMARK_RETURN_IF_ERROR(service.catalog.CheckVisible(caller, request.matches[1]));
               WAYMARK_ASSIGN_OR_RETURN(std::string file, make(request, caller));
               ReleaseFreeMemory(service.registry);
               response.set_header("Content-Disposition", "attachment; filename=" + name);
               SendBody(std::move(file), "application/octet-stream", response);
               return absl::OkStatus();
             }));
}

absl::StatusOr<std::string> TrajectoryFile(SessionCatalog& catalog, const std::string& id) {
  WAYMARK_ASSIGN_OR_RETURN(const v1::Session session, catalog.GetSession(id));
  PieceSorter sorter;
  WAYMARK_RETURN_IF_ERROR(ForEachItem(
      [&](const PageRequest& page) { return catalog.ListPoses(id, TrajectoryKind::kFinal, page); },
      [&](const Pose& pose) { sorter.Add(pose); }));
  std::string file;
  for (const TimedPose& timed : std::move(sorter).Finish(session.localize()).main)
    file += FormatTumLine(timed);
  return file;
}

absl::StatusOr<std::string> PlyFile(const absl::StatusOr<Cloud>& cloud) {
  if (!cloud.ok()) return cloud.status();
  return FormatPly(cloud->landmarks);
}

}  // namespace

void AddDownloadRoutes(Service& service, httplib::Server& server) {
  using httplib::Request;
  AddFile(kSessionRoute, "trajectory.tum", service, server,
          [&](const Request& request, const Caller&) {
            return TrajectoryFile(service.catalog, request.matches[1]);
          });
  AddFile(kSessionRoute, "landmarks.ply", service, server,
          [&](const Request& request, const Caller&) {
            return PlyFile(ReadSessionCloud(*service.store, request.matches[1]));
          });
  AddFile("/api/v1/map", "landmarks.ply", service, server,
          [&](const Request& request, const Caller& caller) {
            return PlyFile(ReadMapCloud(service.store->maps(), caller.space, request));
          });
  AddFile("/api/v1/map", "map.waymark", service, server,
          [&](const Request& request, const Caller& caller) {
            return service.maps.Export({request.get_param_value("name"), caller.space});
          });
}

}  // namespace waymark

#include "server/rpc/maps_service.h"

#include <string>
#include <thread>
#include <utility>

#include <absl/cleanup/cleanup.h>
#include <absl/strings/str_format.h>
#include <spdlog/spdlog.h>

#include "common/status_macros.h"
#include "server/rpc/lasting_call.h"
#include "server/session/limit_status.h"
#include "server/session/memory.h"
#include "server/session/permissions.h"
#include "waymark/v1/maps.grpc.pb.h"

namespace waymark {
namespace {

constexpr size_t kExportChunkBytes = 1 << 20;
constexpr int kMaxWholeMapCalls = 32;

class MapsService final : public v1::Maps::Service {
 public:
  explicit MapsService(waymark::Service& service)
      : service_(service),
        library_(service.maps),
        store_(library_.store()),
        max_import_bytes_(static_cast<size_t>(service.options.max_import_mib) << 20),
        imports_(service.options.max_imports, "imports at once", "--max-imports",
                 service.options.shares),
        calls_(kMaxWholeMapCalls, "calls for whole maps at once", "", service.options.shares) {}

  grpc::Status ListMaps(grpc::ServerContext* context, const v1::ListMapsRequest* request,
                        v1::ListMapsResponse* response) override {
    return AnswerQuery(service_, context, request, response);
  }

  grpc::Status GetMap(grpc::ServerContext* context, const v1::GetMapRequest* request,
                      v1::GetMapResponse* response) override {
    return AnswerQuery(service_, context, request, response);
  }

  grpc::Status ListMapLandmarks(grpc::ServerContext* context,
                                const v1::ListMapLandmarksRequest* request,
                                v1::ListMapLandmarksResponse* response) override {
    return AnswerQuery(service_, context, request, response);
  }

  grpc::Status ListMapKeyframes(grpc::ServerContext* context,
                                const v1::ListMapKeyframesRequest* request,
                                v1::ListMapKeyframesResponse* response) override {
    return AnswerQuery(service_, context, request, response);
  }

  grpc::Status GetMapFloorPlan(grpc::ServerContext* context,
                               const v1::GetMapFloorPlanRequest* request,
                               v1::GetMapFloorPlanResponse* response) override {
    return AnswerQuery(service_, context, request, response);
  }

  grpc::Status ReviseMap(grpc::ServerContext* context, const v1::ReviseMapRequest* request,
                         v1::ReviseMapResponse* response) override {
    return WithWholeMap(*context, Role::kAdmin, [&](const Caller& caller) -> absl::Status {
      WAYMARK_RETURN_IF_ERROR(service_.keeper.Await({request->name(), caller.space}, [&] {
        return context->IsCancelled() || service_.host.stopping();
      }));
      WAYMARK_ASSIGN_OR_RETURN(*response->mutable_map(),
                               store_.Describe({request->name(), caller.space}));
      return absl::OkStatus();
    });
  }

  grpc::Status RemoveSessionFromMap(grpc::ServerContext* context,
                                    const v1::RemoveSessionFromMapRequest* request,
                                    v1::RemoveSessionFromMapResponse* response) override {
    return WithWholeMap(*context, Role::kAdmin, [&](const Caller& caller) -> absl::Status {
      WAYMARK_RETURN_IF_ERROR(
          store_.RemoveSession({request->name(), caller.space}, request->session_id()));
      spdlog::info("map \"{}\": took out session {}", request->name(), request->session_id());
      WAYMARK_ASSIGN_OR_RETURN(*response->mutable_map(),
                               store_.Describe({request->name(), caller.space}));
      return absl::OkStatus();
    });
  }

  grpc::Status MergeMaps(grpc::ServerContext* context, const v1::MergeMapsRequest* request,
                         v1::MergeMapsResponse* response) override {
    return WithWholeMap(*context, Role::kAdmin, [&](const Caller& caller) -> absl::Status {
      WAYMARK_RETURN_IF_ERROR(CheckRoom(caller, 0));
      WAYMARK_RETURN_IF_ERROR(
          library_.Merge({request->target(), caller.space}, {request->source(), caller.space}));
      spdlog::info("map \"{}\": merged \"{}\" into it", request->target(), request->source());
      WAYMARK_ASSIGN_OR_RETURN(*response->mutable_target(),
                               store_.Describe({request->target(), caller.space}));
      return absl::OkStatus();
    });
  }

  grpc::Status ExportMap(grpc::ServerContext* context, const v1::ExportMapRequest* request,
                         grpc::ServerWriter<v1::ExportMapResponse>* writer) override {
    return WithWholeMap(*context, Role::kView, [&](const Caller& caller) -> absl::Status {
      WAYMARK_ASSIGN_OR_RETURN(const std::string file,
                               library_.Export({request->name(), caller.space}));
      v1::ExportMapResponse response;
      for (size_t start = 0; start < file.size(); start += kExportChunkBytes) {
        response.set_data(file.substr(start, kExportChunkBytes));
        if (!writer->Write(response)) return absl::CancelledError("the client has gone");
      }
      return absl::OkStatus();
    });
  }

  grpc::Status ImportMap(grpc::ServerContext* context,
                         grpc::ServerReader<v1::ImportMapRequest>* reader,
                         v1::ImportMapResponse* response) override {
    return WithWholeMap(*context, Role::kAdmin, [&](const Caller& caller) -> absl::Status {
      WAYMARK_ASSIGN_OR_RETURN(const Quota::Ticket ticket, imports_.Take(caller));
      WAYMARK_ASSIGN_OR_RETURN(const Upload upload, Receive(*context, *reader, caller.space));
      const auto& [name, file] = upload;
      WAYMARK_RETURN_IF_ERROR(CheckRoom(caller, std::ssize(file)));
      WAYMARK_RETURN_IF_ERROR(library_.Import({name, caller.space}, file));
      spdlog::info("map \"{}\": imported from {} bytes", name, file.size());
      WAYMARK_ASSIGN_OR_RETURN(*response->mutable_map(), store_.Describe({name, caller.space}));
      return absl::OkStatus();
    });
  }

  grpc::Status DeleteMap(grpc::ServerContext* context, const v1::DeleteMapRequest* request,
                         v1::DeleteMapResponse*) override {
    return WithWholeMap(*context, Role::kAdmin, [&](const Caller& caller) -> absl::Status {
      WAYMARK_RETURN_IF_ERROR(store_.Delete({request->name(), caller.space}));
      spdlog::info("map \"{}\": deleted", request->name());
      return absl::OkStatus();
    });
  }

 private:
  struct Upload {
    std::string name;
    std::string file;
  };

  absl::StatusOr<Upload> Receive(grpc::ServerContext& context,
                                 grpc::ServerReader<v1::ImportMapRequest>& reader,
                                 const std::string& space) {
    IdleWatch idle(context, service_.options.idle_timeout);
    v1::ImportMapRequest request;
    reader.Read(&request);  // If there is none, the name is empty.
    Upload upload = {request.name(), ""};
    WAYMARK_RETURN_IF_ERROR(CheckNameIsFree({upload.name, space}));  // Before the long upload.
    do {
      if (!request.data().empty()) idle.NoteLife();
      if (upload.file.size() + request.data().size() > max_import_bytes_) return FileIsTooLarge();
      upload.file += request.data();
    } while (reader.Read(&request));
    return upload;
  }

  // For a call that may have a whole map in memory while it runs.
  template <typename Work>
  grpc::Status WithWholeMap(grpc::ServerContext& context, Role role, const Work& work) {
    return HandleLasting(service_, context, role, &calls_, [&](const OpenCalls::Pass& pass) {
      const absl::Cleanup release = [this] { ReleaseFreeMemory(service_.registry); };
      return work(pass.caller());
    });
  }

  // What an admin merges or imports counts for the space alone.
  absl::Status CheckRoom(const Caller& caller, int64_t more_bytes) {
    return CheckStoredBytes(*service_.store, caller.space, "", service_.options, more_bytes);
  }

  absl::Status CheckNameIsFree(const MapName& name) {
    const absl::Status found = store_.Find(name).status();
    if (found.ok()) return MapNameIsTaken(name.name);
    return absl::IsNotFound(found) ? absl::OkStatus() : found;
  }

  absl::Status FileIsTooLarge() const {
    return OverLimit(absl::InvalidArgumentError(absl::StrFormat(
        "the map file is over this server's limit of %d MiB, which --max-import-mib raises",
        max_import_bytes_ >> 20)));
  }

  waymark::Service& service_;
  MapLibrary& library_;
  MapStore& store_;
  const size_t max_import_bytes_;
  Quota imports_;
  Quota calls_;
};

}  // namespace

std::unique_ptr<grpc::Service> MakeMapsService(Service& service) {
  return std::make_unique<MapsService>(service);
}

}  // namespace waymark

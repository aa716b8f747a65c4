#include "server/rpc/maps_service.h"

#include <string>
#include <utility>

#include <absl/strings/str_format.h>
#include <spdlog/spdlog.h>

#include "common/status_macros.h"
#include "server/rpc/paging.h"
#include "server/rpc/status.h"
#include "server/session/contain.h"
#include "server/session/map_view.h"
#include "server/session/memory.h"
#include "waymark/v1/maps.grpc.pb.h"

namespace waymark {
namespace {

constexpr Paging kMapPaging = {.token_prefix = "m", .default_size = 100, .max_size = 1000};
constexpr Paging kMapLandmarkPaging = {
    .token_prefix = "ml", .default_size = 100'000, .max_size = 100'000};
constexpr Paging kKeyframePaging = {
    .token_prefix = "mk", .default_size = 20'000, .max_size = 20'000};
constexpr int kMaxPieces = 10'000;
constexpr size_t kExportChunkBytes = 1 << 20;

// For a call that has a whole map in memory while it runs.
template <typename Work>
grpc::Status WithWholeMap(const Work& work) {
  const absl::Status status = ContainExceptions(work);
  ReleaseFreeMemory();
  return ToGrpc(status);
}

class MapsService final : public v1::Maps::Service {
 public:
  MapsService(MapLibrary& library, size_t max_import_bytes)
      : library_(library), store_(library.store()), max_import_bytes_(max_import_bytes) {}

  grpc::Status ListMaps(grpc::ServerContext*, const v1::ListMapsRequest* request,
                        v1::ListMapsResponse* response) override {
    const auto wanted = kMapPaging.Read(request->page_size(), request->page_token());
    if (!wanted.ok()) return ToGrpc(wanted.status());
    auto page = store_.List(*wanted);
    if (!page.ok()) return ToGrpc(page.status());
    for (v1::Map& map : page->items) *response->add_maps() = std::move(map);
    response->set_next_page_token(kMapPaging.Token(page->next));
    return grpc::Status::OK;
  }

  grpc::Status GetMap(grpc::ServerContext*, const v1::GetMapRequest* request,
                      v1::GetMapResponse* response) override {
    return WithWholeMap([&]() -> absl::Status {
      WAYMARK_ASSIGN_OR_RETURN(*response->mutable_map(), store_.Describe(request->name()));
      WAYMARK_ASSIGN_OR_RETURN(const MapView view, MapView::Load(store_, request->name()));
      for (v1::MapPiece& piece : view.Pieces()) {
        if (response->pieces_size() < kMaxPieces) *response->add_pieces() = std::move(piece);
      }
      return absl::OkStatus();
    });
  }

  grpc::Status ListMapLandmarks(grpc::ServerContext*, const v1::ListMapLandmarksRequest* request,
                                v1::ListMapLandmarksResponse* response) override {
    return ListPlaces(kMapLandmarkPaging, &MapView::Landmarks, *request, *response,
                      *response->mutable_landmarks());
  }

  grpc::Status ListMapKeyframes(grpc::ServerContext*, const v1::ListMapKeyframesRequest* request,
                                v1::ListMapKeyframesResponse* response) override {
    return ListPlaces(kKeyframePaging, &MapView::Keyframes, *request, *response,
                      *response->mutable_keyframes());
  }

  grpc::Status MergeMaps(grpc::ServerContext*, const v1::MergeMapsRequest* request,
                         v1::MergeMapsResponse* response) override {
    return WithWholeMap([&]() -> absl::Status {
      WAYMARK_RETURN_IF_ERROR(library_.Merge(request->target(), request->source()));
      spdlog::info("map \"{}\": merged \"{}\" into it", request->target(), request->source());
      WAYMARK_ASSIGN_OR_RETURN(*response->mutable_target(), store_.Describe(request->target()));
      return absl::OkStatus();
    });
  }

  grpc::Status ExportMap(grpc::ServerContext*, const v1::ExportMapRequest* request,
                         grpc::ServerWriter<v1::ExportMapResponse>* writer) override {
    return WithWholeMap([&]() -> absl::Status {
      WAYMARK_ASSIGN_OR_RETURN(const std::string file, library_.Export(request->name()));
      v1::ExportMapResponse response;
      for (size_t start = 0; start < file.size(); start += kExportChunkBytes) {
        response.set_data(file.substr(start, kExportChunkBytes));
        if (!writer->Write(response)) return absl::CancelledError("the client has gone");
      }
      return absl::OkStatus();
    });
  }

  grpc::Status ImportMap(grpc::ServerContext*, grpc::ServerReader<v1::ImportMapRequest>* reader,
                         v1::ImportMapResponse* response) override {
    return WithWholeMap([&]() -> absl::Status {
      v1::ImportMapRequest request;
      reader->Read(&request);  // If there is none, the name is empty.
      const std::string name = request.name();
      WAYMARK_RETURN_IF_ERROR(CheckNameIsFree(name));  // Before the long upload.
      std::string file;
      do {
        if (file.size() + request.data().size() > max_import_bytes_) return FileIsTooLarge();
        file += request.data();
      } while (reader->Read(&request));
      WAYMARK_RETURN_IF_ERROR(library_.Import(name, file));
      spdlog::info("map \"{}\": imported from {} bytes", name, file.size());
      WAYMARK_ASSIGN_OR_RETURN(*response->mutable_map(), store_.Describe(name));
      return absl::OkStatus();
    });
  }

  grpc::Status DeleteMap(grpc::ServerContext*, const v1::DeleteMapRequest* request,
                         v1::DeleteMapResponse*) override {
    const absl::Status status = store_.Delete(request->name());
    if (status.ok()) spdlog::info("map \"{}\": deleted", request->name());
    return ToGrpc(status);
  }

 private:
  template <typename List, typename Request, typename Response, typename Items>
  grpc::Status ListPlaces(const Paging& paging, List list, const Request& request,
                          Response& response, Items& items) {
    return WithWholeMap([&]() -> absl::Status {
      WAYMARK_ASSIGN_OR_RETURN(const PageRequest wanted,
                               paging.Read(request.page_size(), request.page_token()));
      WAYMARK_ASSIGN_OR_RETURN(const MapView view, MapView::Load(store_, request.name()));
      WAYMARK_ASSIGN_OR_RETURN(auto page, (view.*list)(request.region(), wanted));
      for (auto& item : page.items) items.Add(std::move(item));
      response.set_next_page_token(paging.Token(page.next));
      response.set_revision(view.revision());
      return absl::OkStatus();
    });
  }

  absl::Status CheckNameIsFree(const std::string& name) {
    const absl::Status found = store_.Find(name).status();
    if (found.ok()) return MapNameIsTaken(name);
    return absl::IsNotFound(found) ? absl::OkStatus() : found;
  }

  absl::Status FileIsTooLarge() const {
    return absl::InvalidArgumentError(absl::StrFormat(
        "the map file is over this server's limit of %d MiB, which --max-import-mib raises",
        max_import_bytes_ >> 20));
  }

  MapLibrary& library_;
  MapStore& store_;
  const size_t max_import_bytes_;
};

}  // namespace

std::unique_ptr<grpc::Service> MakeMapsService(MapLibrary& library, size_t max_import_bytes) {
  return std::make_unique<MapsService>(library, max_import_bytes);
}

}  // namespace waymark

#include "server/catalog/map_pages.h"

#include <map>
#include <utility>

#include "common/proto_conversion.h"
#include "common/status_macros.h"
#include "server/catalog/paging.h"

namespace waymark {
namespace {

// Collects the items of one page, and one more, which is where the next page starts.
template <typename Item>
class PageCollector {
 public:
  using Visitor = void (*)(const MapKeyframe&, PageCollector&);

  // Null if the place is not on the page. Of an id that a made-up map repeats, the first counts.
  Item* Offer(uint64_t id, const MapKeyframe& keyframe, const Eigen::Vector3d& in_piece) {
    if (static_cast<int64_t>(id) < scan_.first_id || !Wants(id) || items_.contains(id) ||
        (scan_.box && !scan_.box->contains(in_piece)))
      return nullptr;
    if (std::ssize(items_) > size_) items_.erase(std::prev(items_.end()));
    Item& item = items_[id];
    item.set_id(id);
    item.set_piece(keyframe.piece);
    return &item;
  }

  template <typename Request, typename Response, typename Items>
  absl::Status List(MapStore& store, const std::string& space, const Paging& paging, Visitor visit,
                    const Request& request, Response& response, Items& items) {
    WAYMARK_ASSIGN_OR_RETURN(const PageRequest wanted, paging.Read(request));
    WAYMARK_RETURN_IF_ERROR(Narrow(request.region()));
    size_ = wanted.size;
    scan_.of_landmarks = std::is_same_v<Item, v1::MapLandmark>;
    scan_.first_id = wanted.start.value_or(0);
    scan_.wants = [this](uint64_t id) { return Wants(id); };
    scan_.visit = [this, visit](const MapKeyframe& keyframe) { visit(keyframe, *this); };
    WAYMARK_ASSIGN_OR_RETURN(const MapVersion version, store.Scan({request.name(), space}, scan_));
    response.set_revision(version.revision);
    for (auto& [id, item] : items_) {
      if (items.size() < size_) {
        items.Add(std::move(item));
      } else {
        response.set_next_page_token(paging.Token(id));
      }
    }
    return absl::OkStatus();
  }

 private:
  bool Wants(uint64_t id) const {
    return std::ssize(items_) <= size_ || id < items_.rbegin()->first;
  }

  absl::Status Narrow(const v1::MapRegion& region) {
    if (region.has_piece()) scan_.piece = region.piece();
    if (!region.has_box()) return absl::OkStatus();
    scan_.box = FromProto(region.box());
    if ((scan_.box->min().array() <= scan_.box->max().array()).all()) return absl::OkStatus();
    return absl::InvalidArgumentError("region.box: min must be at most max on every axis");
  }

  MapScan scan_;
  int size_ = 0;
  std::map<uint64_t, Item> items_;
};

void OfferLandmarks(const MapKeyframe& host, PageCollector<v1::MapLandmark>& page) {
  for (const HostedLandmark& hosted : host.landmarks) {
    const Eigen::Vector3d in_piece =
        host.piece_from_camera * hosted.in_camera.cast<double>().eval();
    if (v1::MapLandmark* landmark = page.Offer(hosted.id, host, in_piece)) {
      landmark->set_x(in_piece.x());
      landmark->set_y(in_piece.y());
      landmark->set_z(in_piece.z());
    }
  }
}

void OfferKeyframe(const MapKeyframe& keyframe, PageCollector<v1::KeyframePose>& page) {
  v1::KeyframePose* pose =
      page.Offer(keyframe.id, keyframe, keyframe.piece_from_camera.translation);
  if (pose == nullptr) return;
  *pose->mutable_piece_from_camera() = ToProto(keyframe.piece_from_camera);
  if (const auto& gravity = keyframe.gravity_in_camera)
    *pose->mutable_gravity_in_camera() = ToProto(gravity->cast<double>().eval());
}

}  // namespace

absl::Status ListPage(MapStore& store, const std::string& space,
                      const v1::ListMapLandmarksRequest& request,
                      v1::ListMapLandmarksResponse& response) {
  return PageCollector<v1::MapLandmark>().List(store, space, kMapLandmarkPaging, OfferLandmarks,
                                               request, response, *response.mutable_landmarks());
}

absl::Status ListPage(MapStore& store, const std::string& space,
                      const v1::ListMapKeyframesRequest& request,
                      v1::ListMapKeyframesResponse& response) {
  return PageCollector<v1::KeyframePose>().List(store, space, kKeyframePaging, OfferKeyframe,
                                                request, response, *response.mutable_keyframes());
}

}  // namespace waymark

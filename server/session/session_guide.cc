#include "server/session/session_guide.h"

#include <algorithm>
#include <chrono>
#include <utility>

#include <absl/strings/str_format.h>

#include "common/guidance_conversion.h"
#include "common/proto_conversion.h"
#include "common/status_macros.h"
#include "server/guidance/place_names.h"

namespace waymark {
namespace {

constexpr int kMaxOrdersPerFrame = 16;
constexpr int kMaxRecordedRoutePoints = 500;

}  // namespace

absl::StatusOr<v1::SessionGuidance> BeginGuidance(const v1::GuidanceOptions& options,
                                                  const MapName& map, MapStore& store) {
  if (map.name.empty()) return absl::InvalidArgumentError("guidance needs a map; give --map");
  WAYMARK_ASSIGN_OR_RETURN(const GuidanceStyle style, FromProto(options.style()));
  v1::SessionGuidance guidance;
  guidance.set_allow_helper(options.allow_helper());
  if (options.destination().empty()) return guidance;
  WAYMARK_ASSIGN_OR_RETURN(const MapVersion version, store.Find(map));
  WAYMARK_ASSIGN_OR_RETURN(const std::vector<MapPlace> places, store.ListPlaces(version.number));
  WAYMARK_ASSIGN_OR_RETURN(const MapPlace place,
                           FindDestination(places, options.destination(), Wording(style)));
  guidance.set_destination(place.name);
  guidance.set_state(v1::GUIDANCE_STATE_UNSURE);
  return guidance;
}

SessionGuide::SessionGuide(GuideSetup setup, bool live, MapStore& store, OpenSession& session)
    : live_(live),
      store_(store),
      session_(session),
      guide_(std::move(setup.directory), setup.style),
      recorded_(session.recorder.session().guidance()) {
  session_.mailbox.Subscribe(setup.map);
  if (recorded_.destination().empty()) return;
  guide_.Obey({GuidanceOrder::Kind::kGoTo, recorded_.destination()});
  if (recorded_.state() == v1::GUIDANCE_STATE_ARRIVED) guide_.AssumeArrival();
}

absl::StatusOr<v1::FrameGuidance> SessionGuide::Answer(const Inbox::Entry& entry,
                                                       const Pose* pose) {
  const v1::Frame& frame = entry.request.frame();
  Guidance guidance;
  // A stale frame has a newer one behind it, and nobody hears the answer to a replayed one.
  if (entry.stale || frame.replay()) {
    guidance.state = static_cast<GuidanceState>(recorded_.state());
    guidance.destination = recorded_.destination();
  } else {
    ReadMail();
    WAYMARK_RETURN_IF_ERROR(TakeOrders(frame));
    const std::chrono::duration<double> held = std::chrono::steady_clock::now() - entry.arrival;
    const double link_s = std::max(static_cast<double>(frame.link_delay_ns()) / 1e9, 0.0);
    guidance = guide_.Update(frame.time_ns(), pose, live_ ? held.count() + link_s : 0);
    Record(guidance);
  }
  guidance.orders_done = recorded_.orders_done();
  return ToProto(guidance);
}

void SessionGuide::ReadMail() {
  std::optional<GuideMailbox::News> news = session_.mailbox.Take();
  if (!news) return;
  SetPlaces(std::move(news->places));
  const HelperOrder& order = news->helper_order;
  if (!recorded_.allow_helper() || order.number <= recorded_.helper_orders_done()) return;
  recorded_.set_helper_orders_done(order.number);
  guide_.Obey({order.place.empty() ? GuidanceOrder::Kind::kCancel : GuidanceOrder::Kind::kGoTo,
               order.place},
              /*from_helper=*/true);
}

absl::Status SessionGuide::TakeOrders(const v1::Frame& frame) {
  if (frame.orders_size() > kMaxOrdersPerFrame) {
    return absl::InvalidArgumentError(absl::StrFormat("frame %d has %d orders; the limit is %d",
                                                      frame.sequence(), frame.orders_size(),
                                                      kMaxOrdersPerFrame));
  }
  for (const v1::GuidanceOrder& message : frame.orders()) {
    if (message.number() <= recorded_.orders_done()) continue;
    recorded_.set_orders_done(message.number());
    const GuidanceOrder order = FromProto(message);
    const auto is_meant = [key = PlaceKey(order.place)](const MapPlace& place) {
      return PlaceKey(place.name) == key;
    };
    // The place may have been named a moment ago. If the store fails, those in hand must do.
    if (order.kind == GuidanceOrder::Kind::kGoTo &&
        std::ranges::none_of(guide_.directory().places(), is_meant)) {
      auto places = store_.ListPlaces(session_.mailbox.map());
      if (places.ok()) SetPlaces(*std::move(places));
    }
    guide_.Obey(order);
  }
  return absl::OkStatus();
}

void SessionGuide::SetPlaces(std::vector<MapPlace> places) {
  if (places != guide_.directory().places()) guide_.SetPlaces(std::move(places));
}

void SessionGuide::Record(const Guidance& guidance) {
  recorded_.set_state(static_cast<v1::GuidanceState>(guidance.state));
  recorded_.set_destination(guidance.destination);
  recorded_.clear_remaining_m();
  if (guidance.remaining_m) recorded_.set_remaining_m(*guidance.remaining_m);
  if (!guidance.instructions.empty())
    *recorded_.mutable_last_instruction() = ToProto(guidance.instructions.back());
  if (std::exchange(recorded_route_, guide_.route_changes()) != guide_.route_changes()) {
    recorded_.set_piece(guide_.piece());
    recorded_.clear_route();
    for (const Eigen::Vector3d& point : guide_.RoutePoints()) {
      if (recorded_.route_size() < kMaxRecordedRoutePoints) *recorded_.add_route() = ToProto(point);
    }
  }
  session_.recorder.SetGuidance(recorded_);
}

}  // namespace waymark

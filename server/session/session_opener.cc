#include "server/session/session_opener.h"

#include <utility>

#include <spdlog/spdlog.h>

#include "common/guidance_conversion.h"
#include "common/proto_conversion.h"
#include "common/status_macros.h"
#include "server/session/permissions.h"
#include "server/session/requests.h"
#include "server/store/unix_time.h"

namespace waymark {
namespace {

v1::Session DescribeSession(const SessionCredentials& credentials, const v1::OpenSession& open,
                            const RigCalibration& rig) {
  v1::Session session;
  session.set_id(credentials.id);
  session.set_owner(credentials.owner);
  session.set_space(credentials.space);
  session.set_name(open.name());
  session.set_state(v1::SESSION_STATE_OPEN);
  session.set_started_unix_ns(UnixTimeNs());
  *session.mutable_rig() = ToProtoWithoutMasks(rig);
  *session.mutable_options() = open.options();
  session.set_map(open.map());
  session.set_localize(open.localize());
  session.set_allow_preview(open.allow_preview());
  if (open.has_gait()) *session.mutable_gait() = open.gait();
  session.mutable_totals()->set_arbitrary_scale(rig.cameras.size() == 1);
  return session;
}

}  // namespace

SessionOpener::SessionOpener(Store& store, MapLibrary& maps, SessionRegistry& registry,
                             EstimatorFactory make_estimator, const ServiceOptions& options)
    : store_(store),
      maps_(maps),
      registry_(registry),
      make_estimator_(std::move(make_estimator)),
      options_(options),
      sessions_(options.max_sessions, "sessions", "--max-sessions", options.shares) {}

absl::StatusOr<std::unique_ptr<HostedSession>> SessionOpener::Begin(
    const v1::OpenSession& open, const SessionCredentials& credentials, const Caller& caller) {
  WAYMARK_ASSIGN_OR_RETURN(Quota::Ticket ticket, sessions_.Take(caller));
  WAYMARK_RETURN_IF_ERROR(CheckStoredBytes(store_, caller.space, caller.name, options_));
  WAYMARK_ASSIGN_OR_RETURN(EstimatorSetup setup, ReadSetup(open, options_.max_image_side));
  StoredSession stored = {DescribeSession(credentials, open, setup.rig)};
  if (open.has_guidance()) {
    WAYMARK_ASSIGN_OR_RETURN(
        *stored.session.mutable_guidance(),
        BeginGuidance(open.guidance(), {open.map(), caller.space}, store_.maps()));
  }
  std::optional<int64_t> map_number;
  std::optional<GuideSetup> guide;
  if (!open.map().empty()) {
    // Only an estimator knows its options, and a mistyped one must not leave a new map behind.
    if (!open.localize()) WAYMARK_RETURN_IF_ERROR(make_estimator_(setup).status());
    const MapName name(open.map(), caller.space);
    WAYMARK_ASSIGN_OR_RETURN(OpenedMap map,
                             open.localize() ? maps_.OpenToRead(name) : maps_.OpenToExtend(name));
    WAYMARK_ASSIGN_OR_RETURN(guide, PrepareGuide(open, stored.session, map));
    setup.map = std::move(map.atlas);
    setup.layer = map.layer;
    map_number = map.number;
  }
  setup.extend_map = !open.localize() && (map_number || open.resumable());
  WAYMARK_ASSIGN_OR_RETURN(auto estimator, make_estimator_(setup));
  WAYMARK_RETURN_IF_ERROR(
      store_.CreateSession(stored.session, map_number, credentials.resume_digest));
  spdlog::info("session {}: opened as \"{}\"{}, {}x{}, {}", credentials.id, open.name(),
               credentials.owner.empty() ? "" : " by " + credentials.owner,
               setup.rig.cameras[0].width, setup.rig.cameras[0].height,
               setup.live ? "live" : "recording");
  if (map_number) {
    spdlog::info("session {}: {} map \"{}\", of {} keyframes", credentials.id,
                 setup.extend_map ? "extends" : "localizes in", open.map(),
                 setup.map->keyframes().size());
  }
  return Assemble(std::move(ticket), std::move(stored), setup, std::move(estimator), std::nullopt,
                  std::move(guide));
}

absl::StatusOr<std::unique_ptr<HostedSession>> SessionOpener::TakeOver(
    const v1::OpenSession& open, const SessionCredentials& credentials, const Caller& caller) {
  WAYMARK_ASSIGN_OR_RETURN(Quota::Ticket ticket, sessions_.Take(caller));
  WAYMARK_ASSIGN_OR_RETURN(EstimatorSetup setup, ReadSetup(open, options_.max_image_side));
  WAYMARK_ASSIGN_OR_RETURN(StoredSession stored,
                           store_.TakeOver(credentials.id, credentials.owner,
                                           credentials.resume_digest, credentials.space));
  if (stored.session.state() == v1::SESSION_STATE_FINISHED) return nullptr;

  setup.extend_map = !stored.session.localize();
  WAYMARK_ASSIGN_OR_RETURN(OpenedMap map, maps_.Reopen(stored));
  WAYMARK_ASSIGN_OR_RETURN(std::optional<GuideSetup> guide,
                           PrepareGuide(open, stored.session, map));
  setup.map = std::move(map.atlas);
  setup.layer = map.layer;
  // A localizing session's own ids must not repeat those from before the restart.
  const uint32_t restarts = stored.session.totals().restarts();
  if (!setup.extend_map && restarts < kLocalizingLayer - HighestLayer(setup.map->keyframes(), {})) {
    setup.layer -= restarts;
  }
  WAYMARK_ASSIGN_OR_RETURN(EarlierPart earlier, ReadEarlierPart(stored));
  earlier.next_result = open.resume().next_result();
  setup.last_pose = earlier.last_pose;
  WAYMARK_ASSIGN_OR_RETURN(auto estimator, make_estimator_(setup));
  spdlog::info("session {}: restarts from the store, after {} frames and with {} keyframes",
               credentials.id, stored.session.totals().frames(), setup.map->keyframes().size());
  return Assemble(std::move(ticket), std::move(stored), setup, std::move(estimator), earlier,
                  std::move(guide));
}

absl::StatusOr<std::optional<GuideSetup>> SessionOpener::PrepareGuide(const v1::OpenSession& open,
                                                                      const v1::Session& session,
                                                                      const OpenedMap& map) {
  if (!session.has_guidance()) return std::nullopt;
  WAYMARK_ASSIGN_OR_RETURN(GuidanceStyle style, FromProto(open.guidance().style()));
  WAYMARK_ASSIGN_OR_RETURN(Directory directory,
                           maps_.guide_maps().Open({map.number, map.revision}, map.atlas->atlas()));
  return GuideSetup{std::move(directory), std::move(style), map.number};
}

absl::StatusOr<EarlierPart> SessionOpener::ReadEarlierPart(const StoredSession& stored) {
  const std::string& id = stored.session.id();
  EarlierPart earlier;
  earlier.loop_closures = stored.session.totals().loop_closures();
  earlier.relocalizations = stored.session.totals().relocalizations();
  earlier.pieces = stored.pieces;
  if (stored.poses > 0) {
    WAYMARK_ASSIGN_OR_RETURN(Pose last, store_.LatestPose(id));
    earlier.pieces.Carry(last);  // The map is opened with its joins carried out.
    earlier.last_pose = last;
  }
  WAYMARK_RETURN_IF_ERROR(
      ForEachItem([&](const PageRequest& page) { return store_.ListLandmarks(id, page); },
                  [&](const Landmark& landmark) { earlier.landmarks.push_back(landmark); }));
  return earlier;
}

std::unique_ptr<HostedSession> SessionOpener::Assemble(Quota::Ticket ticket, StoredSession stored,
                                                       const EstimatorSetup& setup,
                                                       std::unique_ptr<Estimator> estimator,
                                                       const std::optional<EarlierPart>& earlier,
                                                       std::optional<GuideSetup> guide) {
  const bool in_named_map = !stored.session.map().empty();
  auto shared = std::make_shared<OpenSession>(
      store_, std::move(stored), options_.save_interval / (store_.is_shared() ? 4 : 1));
  auto session_guide =
      guide ? std::make_unique<SessionGuide>(*std::move(guide), setup.live, store_.maps(), *shared)
            : nullptr;
  auto pipeline = std::make_unique<Pipeline>(setup, std::move(estimator), *shared, earlier,
                                             std::move(session_guide));
  return std::make_unique<HostedSession>(std::move(ticket), registry_, std::move(shared),
                                         std::move(pipeline),
                                         in_named_map ? setup.map->keyframes().size() : 0);
}

}  // namespace waymark

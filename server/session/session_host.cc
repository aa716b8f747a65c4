#include "server/session/session_host.h"

#include <random>
#include <utility>

#include <absl/cleanup/cleanup.h>
#include <absl/strings/escaping.h>
#include <absl/strings/str_format.h>
#include <spdlog/spdlog.h>

#include "common/proto_conversion.h"
#include "common/status_macros.h"
#include "server/session/contain.h"
#include "server/session/memory.h"
#include "server/session/pipeline.h"
#include "server/session/requests.h"
#include "server/store/unix_time.h"

namespace waymark {
namespace {

// Random, so that servers which share a store need not agree on a counter.
std::string NewSessionId() {
  std::random_device random;
  return absl::StrFormat("%08x%08x", random(), random());
}

absl::StatusOr<v1::OpenSession> AwaitOpen(Inbox& inbox) {
  std::optional<Inbox::Entry> first = inbox.Pop();
  if (!first) WAYMARK_RETURN_IF_ERROR(inbox.end_reason());
  if (!first || !first->request.has_open()) {
    return absl::InvalidArgumentError("the first request of a stream must be `open`");
  }
  return std::move(*first->request.mutable_open());
}

v1::Session DescribeSession(const std::string& id, const v1::OpenSession& open,
                            RigCalibration rig) {
  v1::Session session;
  session.set_id(id);
  session.set_name(open.name());
  session.set_state(v1::SESSION_STATE_OPEN);
  session.set_started_unix_ns(UnixTimeNs());
  for (CameraCalibration& camera : rig.cameras) camera.mask.release();
  if (rig.companion) rig.companion->camera.mask.release();
  *session.mutable_rig() = ToProto(rig);
  *session.mutable_options() = open.options();
  session.set_map(open.map());
  session.set_localize(open.localize());
  if (open.has_gait()) *session.mutable_gait() = open.gait();
  session.mutable_totals()->set_arbitrary_scale(rig.cameras.size() == 1);
  return session;
}

// OK if the client ended its input in good order.
absl::Status AnswerFrames(Inbox& inbox, Pipeline& pipeline, const SessionHost::Responder& respond) {
  while (const std::optional<Inbox::Entry> entry = inbox.Pop()) {
    if (!entry->request.has_frame()) {
      return absl::InvalidArgumentError("every request after `open` must be a `frame`");
    }
    v1::TrackResponse response;
    if (entry->stale) {
      *response.mutable_result() = pipeline.Skip(entry->request.frame(), v1::SKIP_REASON_STALE);
    } else {
      WAYMARK_ASSIGN_OR_RETURN(*response.mutable_result(), pipeline.Track(entry->request.frame()));
    }
    respond(response);
  }
  return inbox.end_reason();
}

void LogEnd(const v1::Session& session, const absl::Status& status) {
  const v1::SessionTotals& totals = session.totals();
  spdlog::log(status.ok() ? spdlog::level::info : spdlog::level::warn,
              "session {}: {} after {} frames ({} tracked, {} dropped){}", session.id(),
              status.ok() ? "finished" : "interrupted", totals.frames(), totals.tracked(),
              totals.dropped(), status.ok() ? "" : ": " + std::string(status.message()));
}

}  // namespace

SessionHost::SessionHost(Store& store, MapLibrary& maps, SessionRegistry& registry,
                         EstimatorFactory make_estimator, SessionOptions options)
    : store_(store),
      maps_(maps),
      registry_(registry),
      make_estimator_(std::move(make_estimator)),
      options_(options) {}

absl::Status SessionHost::Serve(Inbox& inbox, const Responder& respond) {
  const std::stop_callback on_stop(
      stop_.get_token(), [&] { inbox.Close(absl::UnavailableError("the server is stopping")); });
  absl::Status status = ContainExceptions([&] { return RunSession(inbox, respond); });
  inbox.Close(status);
  ReleaseFreeMemory();
  return status;
}

void SessionHost::Stop() { stop_.request_stop(); }

absl::StatusOr<std::optional<int64_t>> SessionHost::AttachMap(const v1::OpenSession& open,
                                                              EstimatorSetup& setup) {
  if (open.map().empty()) return std::nullopt;
  // Only an estimator knows its options, and a mistyped one must not leave a new map behind.
  if (!open.localize()) WAYMARK_RETURN_IF_ERROR(make_estimator_(setup).status());
  WAYMARK_ASSIGN_OR_RETURN(OpenedMap map, open.localize() ? maps_.OpenToRead(open.map())
                                                          : maps_.OpenToExtend(open.map()));
  setup.map = std::move(map.atlas);
  setup.extend_map = !open.localize();
  setup.layer = map.layer;
  return map.number;
}

absl::Status SessionHost::RunSession(Inbox& inbox, const Responder& respond) {
  WAYMARK_ASSIGN_OR_RETURN(const v1::OpenSession open, AwaitOpen(inbox));
  WAYMARK_ASSIGN_OR_RETURN(EstimatorSetup setup, ReadSetup(open));
  WAYMARK_ASSIGN_OR_RETURN(const std::optional<int64_t> map, AttachMap(open, setup));
  WAYMARK_ASSIGN_OR_RETURN(auto estimator, make_estimator_(setup));

  const std::string id = NewSessionId();
  const v1::Session description = DescribeSession(id, open, setup.rig);
  const auto session = std::make_shared<OpenSession>(store_, description, options_.save_interval);
  // Registered before it is stored, so that it can never be deleted while it runs.
  registry_.Add(id, session);
  absl::Cleanup unregister = [&] {
    registry_.Remove(id);
    session->feed.End();
  };
  WAYMARK_RETURN_IF_ERROR(store_.CreateSession(description, map));
  spdlog::info("session {}: opened as \"{}\", {}x{}, {}", id, absl::Utf8SafeCHexEscape(open.name()),
               setup.rig.cameras[0].width, setup.rig.cameras[0].height,
               setup.live ? "live" : "recording");
  if (map) {
    spdlog::info("session {}: {} map \"{}\", of {} keyframes", id,
                 setup.extend_map ? "extends" : "localizes in", open.map(),
                 setup.map->keyframes().size());
  }

  Pipeline pipeline(id, setup, std::move(estimator), *session);
  v1::TrackResponse response;
  response.mutable_opened()->set_session_id(id);
  if (map) response.mutable_opened()->set_map_keyframes(setup.map->keyframes().size());
  respond(response);

  absl::Status status = AnswerFrames(inbox, pipeline, respond);
  absl::StatusOr<v1::SessionClosed> closed =
      pipeline.Close(status.ok() ? v1::SESSION_STATE_FINISHED : v1::SESSION_STATE_INTERRUPTED);
  if (!closed.ok()) {
    spdlog::error("session {}: could not be closed: {}", id,
                  std::string(closed.status().message()));
  }
  status.Update(closed.status());
  LogEnd(session->recorder.session(), status);
  std::move(unregister).Invoke();
  WAYMARK_RETURN_IF_ERROR(status);

  *response.mutable_closed() = *std::move(closed);
  respond(response);
  return absl::OkStatus();
}

}  // namespace waymark

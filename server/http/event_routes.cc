#include <algorithm>
#include <chrono>
#include <map>
#include <memory>
#include <thread>
#include <utility>

#include <absl/strings/str_cat.h>

#include "common/mutex.h"
#include "common/proto_conversion.h"
#include "common/status_macros.h"
#include "server/estimator/niceness.h"
#include "server/http/api_routes.h"
#include "server/http/message_json.h"
#include "server/session/contain.h"

namespace waymark {
namespace {

using Clock = std::chrono::steady_clock;

constexpr uint64_t kDefaultRateHz = 10;
constexpr uint64_t kMaxRateHz = 100;
constexpr std::chrono::seconds kHeartbeatInterval(2);
constexpr int kWatcherNiceness = 10;
constexpr std::chrono::milliseconds kLongestNap(100);  // A revoked token's stream ends after it.

// The start of each session's last event, so that it is put into JSON once however many watch it.
class PoseEvents {
 public:
  std::string Of(const std::string& id, const Pose& pose) {
    constexpr size_t kMaxSessions = 256;
    const MutexLock lock(mutex_);
    if (latest_.size() > kMaxSessions) latest_.clear();
    auto& [known, event] = latest_[id];
    if (event.empty() || known.time_ns != pose.time_ns || known.sequence != pose.sequence ||
        known.map_from_camera.translation != pose.map_from_camera.translation) {
      known = pose;
      event = absl::StrCat("event: pose\ndata: {\"session_id\":\"", id,
                           "\",\"pose\":", ToJson(ToProto(pose)));
    }
    return event;
  }

 private:
  Mutex mutex_;
  std::map<std::string, std::pair<Pose, std::string>> latest_ ABSL_GUARDED_BY(mutex_);
};

// It looks at its sessions at its own pace, so no tracker ever has to wake it.
struct EventStream {
  // Sends what is new, and then waits for its next turn. False if the watcher has gone.
  bool Advance(const Service& service, PoseEvents& events, httplib::DataSink& sink) {
    if (!pass->status().ok()) return false;
    std::string text;
    std::erase_if(watches, [&](const auto& entry) {
      const auto& [id, watch] = entry;
      const PoseFeed::News news = watch->Next({});
      if (!news.poses.empty()) {
        absl::StrAppend(&text, events.Of(id, news.poses.back()),
                        news.notices ? ",\"notices\":" + ToJson(*news.notices) : "", "}\n\n");
      }
      if (news.ended) absl::StrAppend(&text, "event: end\ndata: {\"session_id\":\"", id, "\"}\n\n");
      return news.ended;
    });
    if (text.empty() && Clock::now() - written > kHeartbeatInterval) text = ":\n\n";
    if (!text.empty()) {
      if (!sink.write(text.data(), text.size())) return false;
      written = Clock::now();
    }
    if (watches.empty() || service.host.stopping()) {
      sink.done();
    } else {
      const Clock::time_point due = Clock::now() + interval;
      while (Clock::now() < due && pass->status().ok())
        std::this_thread::sleep_until(std::min(due, Clock::now() + kLongestNap));
    }
    return true;
  }

  std::optional<OpenCalls::Pass> pass;
  std::map<std::string, std::unique_ptr<PoseWatch>> watches;
  Clock::duration interval{};
  Clock::time_point written;
};

}  // namespace

void AddEventRoutes(Service& service, httplib::Server& server) {
  const auto events = std::make_shared<PoseEvents>();
  server.Get(
      "/api/v1/events", Handler([&service, events](const httplib::Request& request,
                                                   httplib::Response& response) -> absl::Status {
        WAYMARK_ASSIGN_OR_RETURN(const Caller caller,
                                 service.Admit(AuthorizationOf(request), std::nullopt));
        const auto stream = std::make_shared<EventStream>();
        stream->pass.emplace(service.calls, caller, OpenCalls::Enders());
        WAYMARK_ASSIGN_OR_RETURN(const uint64_t rate_hz,
                                 WholeParameter(request, "rate", kDefaultRateHz));
        stream->interval =
            Clock::duration(std::chrono::seconds(1)) / std::clamp<uint64_t>(rate_hz, 1, kMaxRateHz);
        for (const auto& [name, id] : request.params) {
          if (name != "session") continue;
          auto watch = service.Watch(caller, id);
          service.metrics.CountRefusal(watch.status());
          WAYMARK_ASSIGN_OR_RETURN(stream->watches[id], std::move(watch));
        }
        if (stream->watches.empty())
          return absl::InvalidArgumentError("give the parameter session, once for each");
        // The thread ends with this connection.
        YieldToOthers(kWatcherNiceness);
        response.set_header("X-Accel-Buffering", "no");
        response.set_chunked_content_provider(
            "text/event-stream", [&service, events, stream](size_t, httplib::DataSink& sink) {
              return ContainExceptions([&]() -> absl::StatusOr<bool> {
                       return stream->Advance(service, *events, sink);
                     })
                  .value_or(false);
            });
        return absl::OkStatus();
      }));
}

}  // namespace waymark

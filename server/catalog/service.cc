#include "server/catalog/service.h"

#include <utility>

#include "common/status_macros.h"
#include "server/session/memory.h"

namespace waymark {

Service::Service(const ServiceOptions& chosen, std::unique_ptr<Store> opened,
                 const Gatekeeper& gate, EstimatorFactory make_estimator, MapMerger merge_maps,
                 MapReviser revise_map)
    : options(chosen),
      store(std::move(opened)),
      gatekeeper(gate),
      maps(store->maps(), std::move(merge_maps)),
      host(*store, maps, registry, metrics, std::move(make_estimator), options),
      catalog(*store, registry),
      watchers(*store, registry, options.max_watchers),
      monitor(*store, registry, options),
      keeper(*store, std::move(revise_map), options, [this] { ReleaseFreeMemory(registry); }) {}

absl::StatusOr<Caller> Service::Admit(std::string_view authorization, std::optional<Role> role) {
  absl::StatusOr<Caller> caller = gatekeeper.Admit(authorization, role);
  metrics.CountRefusal(caller.status());
  return caller;
}

absl::Status Service::AdmitToSession(std::string_view authorization, const std::string& id) {
  WAYMARK_ASSIGN_OR_RETURN(const Caller caller, Admit(authorization, std::nullopt));
  return catalog.CheckVisible(caller, id);
}

absl::StatusOr<std::unique_ptr<PoseWatch>> Service::Watch(std::string_view authorization,
                                                          const std::string& id) {
  WAYMARK_RETURN_IF_ERROR(AdmitToSession(authorization, id));
  auto watch = watchers.Watch(id);
  metrics.CountRefusal(watch.status());
  return watch;
}

absl::Status Service::Readiness() const {
  if (host.stopping()) return absl::UnavailableError("the server is stopping");
  const absl::Status health = monitor.health();
  if (health.ok()) return absl::OkStatus();
  return absl::UnavailableError(
      absl::IsResourceExhausted(health)
          ? "the store's disk is full"
          : "the store cannot be reached or written; see the server's log");
}

std::string Service::RenderMetrics() {
  Gauges gauges = {.waiting_sessions = host.CountWaiting(),
                   .watchers = watchers.count(),
                   .store_up = monitor.health().ok()};
  for (const auto& session : registry.All()) {
    ++gauges.open_sessions;
    const uint64_t saved = session->recorder.frames_saved();
    gauges.unsaved_frames += session->recorder.frames() - saved;
  }
  return metrics.Render(gauges);
}

}  // namespace waymark

#include "server/session/map_keeper.h"

#include <future>
#include <utility>

#include <spdlog/spdlog.h>

#include "common/status_macros.h"
#include "server/access/secrets.h"
#include "server/estimator/niceness.h"
#include "server/session/contain.h"
#include "server/session/periodic.h"

namespace waymark {
namespace {

constexpr std::chrono::milliseconds kUpkeepPollInterval(50);
constexpr int kUpkeepNiceness = 10;

}  // namespace

MapKeeper::MapKeeper(Store& store, MapReviser revise, const ServiceOptions& options,
                     std::function<void()> on_round)
    : store_(store),
      revise_(std::move(revise)),
      on_round_(std::move(on_round)),
      lease_(options.lease),
      holder_(RandomHex(8)) {
  if (revise_)
    thread_ = Periodically(options.save_interval / 2, [this] { Look(); }, /*at_once=*/true);
}

absl::Status MapKeeper::Await(const MapName& name, const std::function<bool()>& gives_up) {
  WAYMARK_ASSIGN_OR_RETURN(const MapVersion map, store_.maps().Find(name));
  WAYMARK_ASSIGN_OR_RETURN(const UpkeepJob job, store_.upkeep().Request(map.number));
  while (!gives_up()) {
    std::this_thread::sleep_for(kUpkeepPollInterval);
    WAYMARK_ASSIGN_OR_RETURN(const bool is_done, store_.upkeep().IsDone(job));
    if (is_done) return absl::OkStatus();
  }
  return absl::CancelledError("the wait was broken off; upkeep goes on without it");
}

void MapKeeper::Look() {
  if (std::chrono::steady_clock::now() < next_try_) return;
  const absl::Status status = ContainExceptions([&] { return DoDueJobs(); });
  if (status.ok() || stop_.stop_requested()) return;
  spdlog::warn("upkeep will be tried again: {}", std::string(status.message()));
  next_try_ = std::chrono::steady_clock::now() + lease_;
}

absl::Status MapKeeper::DoDueJobs() {
  while (!stop_.stop_requested()) {
    // The store's monitor reports a store that is away.
    const std::optional<UpkeepJob> job =
        store_.upkeep().Claim(holder_, lease_).value_or(std::nullopt);
    if (!job) break;
    const absl::Status status = DoJob(*job);
    on_round_();
    if (!absl::IsNotFound(status)) WAYMARK_RETURN_IF_ERROR(status);
  }
  return absl::OkStatus();
}

absl::Status MapKeeper::DoJob(const UpkeepJob& job) {
  MapVersion loaded;
  absl::StatusOr<MapRevision> revision = ContainExceptions([&] { return Revise(job.map, loaded); });
  if (stop_.stop_requested()) return absl::CancelledError("the server is stopping");
  if (absl::IsDataLoss(revision.status()) || absl::IsInternal(revision.status())) {
    // Another try would end the same way, and keep the other maps waiting.
    spdlog::error("upkeep leaves map number {} as it is: {}", job.map,
                  std::string(revision.status().message()));
    revision = MapRevision();
  }
  WAYMARK_RETURN_IF_ERROR(revision.status());
  const size_t count = revision->keyframes.size();
  WAYMARK_RETURN_IF_ERROR(
      store_.upkeep().Publish(holder_, job, loaded, std::move(revision->keyframes)));
  spdlog::log(count > 0 ? spdlog::level::info : spdlog::level::debug,
              "upkeep of map number {}: {} keyframes changed, the largest move is {:.3f}, {} links "
              "are contradicted, {} looks dropped",
              job.map, count, revision->largest_move, revision->retracted_links,
              revision->dropped_looks);
  return absl::OkStatus();
}

absl::StatusOr<MapRevision> MapKeeper::Revise(int64_t map, MapVersion& loaded) {
  // Publish finds out if the lease was lost all the same.
  const std::jthread renewer = Periodically(lease_ / 3, [this] {
    ContainExceptions([&] { return store_.upkeep().Renew(holder_, lease_); }).IgnoreError();
  });
  WAYMARK_ASSIGN_OR_RETURN(LoadedMap stored, store_.maps().LoadByNumber(map));
  loaded = stored.version;
  // Only this part yields, since the others hold locks that walkers need.
  MapRevision revision = std::async(std::launch::async, [&] {
                           YieldToOthers(kUpkeepNiceness);
                           return revise_(std::move(stored.content), stop_.get_token());
                         }).get();
  StoredMap check{std::move(revision.keyframes), {}};
  if (const absl::Status valid = Validate(check); !valid.ok())
    return absl::InternalError(valid.message());
  revision.keyframes = std::move(check.keyframes);
  return revision;
}

}  // namespace waymark

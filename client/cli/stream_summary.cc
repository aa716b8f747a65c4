#include "client/cli/stream_summary.h"

#include <algorithm>
#include <cmath>
#include <vector>

#include <absl/strings/str_format.h>
#include <nlohmann/json.hpp>

#include "client/cli/formats.h"
#include "client/cli/notice_formats.h"

namespace waymark::client {
namespace {

// By nearest rank; 0 if there are no values.
double Percentile(std::vector<double> values, size_t percent) {
  if (values.empty()) return 0;
  const auto rank = values.begin() + (percent * values.size() + 99) / 100 - 1;
  std::ranges::nth_element(values, rank);
  return std::round(*rank * 1000) / 1000;
}

std::string DescribeTimes(const std::vector<double>& times_ms) {
  return absl::StrFormat("%.1f ms a frame (median), %.1f ms (99th percentile)",
                         Percentile(times_ms, 50), Percentile(times_ms, 99));
}

std::string DescribeMapUse(const StreamSummary& summary) {
  const std::string name = Printable(summary.session.map);
  const StreamTotals& totals = summary.totals;
  if (summary.map_use == MapUse::kOwn) return name + " (new)";
  const char* use = summary.map_use == MapUse::kLocalize ? "unchanged" : "extended";
  if (!totals.found_after_s)
    return absl::StrFormat("%s (%s): no frame was answered in it", name, use);
  return absl::StrFormat("%s (%s): found itself after %.2f s, and was in it for %d frames", name,
                         use, *totals.found_after_s, totals.in_map);
}

}  // namespace

Json ToJson(const StreamSummary& summary) {
  const StreamTotals& totals = summary.totals;
  Json json = {
      {"session", summary.session.id},
      {"map", MapNameOf(summary.session)},
      {"localize", summary.session.localize},
      {"simulated", summary.simulated},
      {"frames", totals.frames},
      {"tracked", totals.tracked},
      {"in_map", totals.in_map},
      {"found_after_s", totals.found_after_s ? Json(*totals.found_after_s) : Json()},
      {"unjoined", summary.final_path.PosesInOthers()},
      {"dropped", totals.dropped},
      {"loop_closures", summary.session.loop_closures},
      {"relocalizations", summary.session.relocalizations},
      {"reconnections", totals.reconnections},
      {"restarts", summary.session.restarts},
      {"bytes_sent", summary.bytes_sent},
      {"server_ms_median", Percentile(totals.server_ms, 50)},
      {"server_ms_p99", Percentile(totals.server_ms, 99)},
      {"round_trip_ms_median", Percentile(totals.round_trip_ms, 50)},
      {"round_trip_ms_p99", Percentile(totals.round_trip_ms, 99)},
      {"landmarks", summary.session.landmarks},
      {"perspective_factor", totals.tracked > 0 ? Json(totals.perspective_factor) : Json()},
      {"interrupted", summary.interrupted}};
  AddScale(summary.session, json);
  json["metric"] = summary.metric();
  AddTiming(summary.session, json);
  if (summary.live_error) json["live_error_m"] = summary.live_error->rmse_m;
  if (summary.final_error) json["final_error_m"] = summary.final_error->rmse_m;
  json["warnings"] = ToJson(totals.warnings);
  json["conditions"] = ToJson(totals.conditions);
  json["diagnostics"] = summary.session.diagnostics;
  return json;
}

std::string Describe(const StreamSummary& summary) {
  const StreamTotals& totals = summary.totals;
  const SessionInfo& session = summary.session;
  std::string text =
      Row("Session", absl::StrFormat("%s (%s)%s", session.id, Printable(session.name),
                                     summary.interrupted ? ", stopped early" : "")) +
      Row("Frames", DescribeFrames(totals.frames, totals.tracked, totals.dropped)) +
      Row("Path",
          absl::StrFormat("%s, with %d landmarks", DescribeLength(session), session.landmarks)) +
      DescribeScale(session) + DescribeTiming(session);
  if (session.metric && !summary.metric()) text += Row("Final path", "not in metres");
  if (!session.map.empty()) text += Row("Map", DescribeMapUse(summary));
  if (session.loop_closures + session.relocalizations > 0) {
    text += Row("Recognized", absl::StrFormat("loop closures: %d, relocalizations: %d",
                                              session.loop_closures, session.relocalizations));
  }
  if (totals.reconnections > 0) {
    text += Row("Link", absl::StrFormat("reconnections: %d, restarts from the store: %d",
                                        totals.reconnections, session.restarts));
  }
  if (summary.live_error && summary.final_error) {
    text += Row("Error", absl::StrFormat("%.3f m live, %.3f m final (RMS against the ground truth)",
                                         summary.live_error->rmse_m, summary.final_error->rmse_m));
  }
  text +=
      Row("Server", DescribeTimes(totals.server_ms)) +
      Row("Round trip", DescribeTimes(totals.round_trip_ms)) +
      Row("Sent", absl::StrFormat("%.1f MB in %.1f s", summary.bytes_sent / 1e6, summary.seconds));
  if (!summary.out.empty()) {
    text += Row("Output", absl::StrFormat("%s (the picture is %s)", summary.out.string(),
                                          (summary.out / "map.png").string()));
  }
  if (!summary.calibration_file.empty()) {
    text += Row("Calibration",
                summary.calibration_file.string() + " (refined; --calibration takes it)");
  }
  return text;
}

}  // namespace waymark::client

#include "client/cli/notice_formats.h"

#include <algorithm>
#include <cstdio>

#include <absl/strings/str_format.h>
#include <nlohmann/json.hpp>

#include "client/cli/formats.h"
#include "common/time_text.h"

namespace waymark::client {
namespace {

template <typename Notice>
bool HasCode(const std::vector<Notice>& notices, const std::string& code) {
  return std::ranges::find(notices, code, &Notice::code) != notices.end();
}

}  // namespace

Json ToJson(const std::vector<TimedWarning>& warnings) {
  Json list = Json::array();
  for (const TimedWarning& warning : warnings) {
    list.push_back({{"code", warning.code},
                    {"message", warning.message},
                    {"time_ns", warning.time_ns},
                    {"time", FormatSeconds(warning.time_ns)}});
  }
  return list;
}

Json ToJson(const std::vector<Condition>& conditions) {
  Json list = Json::array();
  for (const Condition& condition : conditions) {
    const std::optional<int64_t>& end = condition.ended_ns;
    list.push_back({{"code", condition.code},
                    {"message", condition.message},
                    {"started_ns", condition.started_ns},
                    {"started", FormatSeconds(condition.started_ns)},
                    {"ended_ns", end ? Json(*end) : Json()},
                    {"ended", end ? Json(FormatSeconds(*end)) : Json()},
                    {"end_message", end ? Json(condition.end_message) : Json()}});
  }
  return list;
}

std::string Describe(const Notices& notices, bool session_is_open) {
  std::string text;
  for (const TimedWarning& warning : notices.warnings) {
    if (HasCode(notices.conditions, warning.code)) continue;
    text += Row("Warning", absl::StrFormat("at %s s: %s", FormatSeconds(warning.time_ns),
                                           Printable(warning.message)));
  }
  if (notices.conditions_omitted > 0) {
    text += Row("Condition",
                absl::StrFormat("%d earlier ones are not kept", notices.conditions_omitted));
  }
  const std::string open_end = session_is_open ? "now" : "the end";
  for (const Condition& condition : notices.conditions) {
    const std::string end =
        condition.ended_ns ? FormatSeconds(*condition.ended_ns) + " s" : open_end;
    text +=
        Row("Condition", absl::StrFormat("from %s s to %s: %s", FormatSeconds(condition.started_ns),
                                         end, Printable(condition.message)));
  }
  return text;
}

void PrintChange(const ConditionChange& change) {
  if (!change.ended) return PrintWarning(change.message);
  absl::FPrintF(stderr, "Ended (%s): %s\n", Printable(change.code), Printable(change.message));
}

void NoticePrinter::Show(const Notices& notices) {
  const Notices before = shown_.value_or(Notices());
  for (const TimedWarning& warning : notices.warnings) {
    if (!HasCode(before.warnings, warning.code) && !HasCode(notices.conditions, warning.code)) {
      PrintWarning(warning.message);
    }
  }
  for (const Condition& now : notices.conditions) {
    if (!shown_ && now.ended_ns) continue;
    const auto known = std::ranges::find_if(before.conditions, [&](const Condition& other) {
      return other.code == now.code && other.started_ns == now.started_ns;
    });
    const bool is_new = known == before.conditions.end();
    if (is_new) PrintChange({now.code, now.message, now.started_ns});
    if (now.ended_ns && (is_new || !known->ended_ns)) {
      PrintChange({now.code, now.end_message, *now.ended_ns, true});
    }
  }
  shown_ = notices;
}

}  // namespace waymark::client

#include "server/session/notice_log.h"

#include <algorithm>
#include <map>

#include <spdlog/spdlog.h>

#include "common/proto_conversion.h"

namespace waymark {
namespace {

v1::ConditionChange StartOf(const v1::Condition& condition) {
  return ToProto(ConditionChange{condition.code(), condition.message(), condition.started_ns()});
}

v1::ConditionChange EndOf(const v1::Condition& condition) {
  return ToProto(
      ConditionChange{condition.code(), condition.end_message(), condition.ended_ns(), true});
}

}  // namespace

NoticeLog::NoticeLog(const v1::Session& session)
    : session_id_(session.id()), notices_(NoticesOf(session)) {
  for (const v1::TimedWarning& warning : notices_.warnings()) warned_codes_.insert(warning.code());
}

void NoticeLog::Restart(uint64_t next_result, const Moment& now) {
  for (const v1::TimedWarning& warning : notices_.warnings()) {
    if (warning.index() < next_result) continue;
    unsent_warnings_.push_back(ToProto(Warning{warning.code(), warning.message()}));
  }
  std::multimap<uint64_t, v1::ConditionChange> missed;
  for (const v1::Condition& condition : notices_.conditions()) {
    missed.emplace(condition.started_index(), StartOf(condition));
    if (condition.has_ended_ns()) missed.emplace(condition.ended_index(), EndOf(condition));
  }
  for (const auto& [index, change] : missed) {
    if (index >= next_result) unsent_changes_.push_back(change);
  }
  for (v1::Condition& condition : *notices_.mutable_conditions()) {
    if (condition.has_ended_ns()) continue;
    End(EndByRestart(condition.code(), now.time_ns).message, now, condition);
  }
}

bool NoticeLog::Add(const Warning& warning, const Moment& now) {
  if (warning.phase == WarningPhase::kOnce) return WarnOnce(warning, now);
  auto& conditions = *notices_.mutable_conditions();
  const auto holding = std::find_if(conditions.begin(), conditions.end(), [&](const auto& other) {
    return other.code() == warning.code && !other.has_ended_ns();
  });
  const bool ends = warning.phase == WarningPhase::kEnded;
  if (ends != (holding != conditions.end())) return false;
  if (ends) {
    End(warning.message, now, *holding);
  } else {
    WarnOnce(warning, now);
    Start(warning, now);
  }
  return true;
}

bool NoticeLog::WarnOnce(const Warning& warning, const Moment& now) {
  if (!warned_codes_.insert(warning.code).second) return false;
  spdlog::warn("session {}: {}", session_id_, warning.message);
  unsent_warnings_.push_back(ToProto(warning));
  if (notices_.warnings_size() == kMaxWarnings) return true;
  v1::TimedWarning& kept = *notices_.add_warnings();
  kept.set_code(warning.code);
  kept.set_message(warning.message);
  kept.set_time_ns(now.time_ns);
  kept.set_index(now.index);
  return true;
}

void NoticeLog::Start(const Warning& warning, const Moment& now) {
  auto& conditions = *notices_.mutable_conditions();
  const auto oldest_ended = std::find_if(conditions.begin(), conditions.end(),
                                         [](const auto& other) { return other.has_ended_ns(); });
  if (conditions.size() >= kMaxConditions && oldest_ended != conditions.end()) {
    conditions.erase(oldest_ended);
    notices_.set_conditions_omitted(notices_.conditions_omitted() + 1);
  }
  v1::Condition& condition = *conditions.Add();
  condition.set_code(warning.code);
  condition.set_message(warning.message);
  condition.set_started_ns(now.time_ns);
  condition.set_started_index(now.index);
  unsent_changes_.push_back(StartOf(condition));
}

void NoticeLog::End(const std::string& message, const Moment& now, v1::Condition& condition) {
  condition.set_ended_ns(now.time_ns);
  condition.set_ended_index(now.index);
  condition.set_end_message(message);
  unsent_changes_.push_back(EndOf(condition));
}

}  // namespace waymark

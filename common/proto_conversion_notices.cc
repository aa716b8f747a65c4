#include "common/proto_conversion.h"

namespace waymark {

v1::ConditionChange ToProto(const ConditionChange& change) {
  v1::ConditionChange message;
  message.set_code(change.code);
  message.set_message(change.message);
  message.set_time_ns(change.time_ns);
  message.set_ended(change.ended);
  return message;
}

ConditionChange FromProto(const v1::ConditionChange& change) {
  return {change.code(), change.message(), change.time_ns(), change.ended()};
}

Notices FromProto(const v1::Notices& notices) {
  Notices result;
  for (const v1::TimedWarning& warning : notices.warnings()) {
    result.warnings.push_back({warning.code(), warning.message(), warning.time_ns()});
  }
  for (const v1::Condition& condition : notices.conditions()) {
    result.conditions.push_back(
        {condition.code(), condition.message(), condition.started_ns(),
         condition.has_ended_ns() ? std::optional(condition.ended_ns()) : std::nullopt,
         condition.end_message()});
  }
  result.conditions_omitted = notices.conditions_omitted();
  return result;
}

v1::Notices NoticesOf(const v1::Session& session) {
  v1::Notices notices;
  *notices.mutable_warnings() = session.warnings();
  *notices.mutable_conditions() = session.conditions();
  notices.set_conditions_omitted(session.conditions_omitted());
  return notices;
}

void SetNotices(const v1::Notices& notices, v1::Session& session) {
  *session.mutable_warnings() = notices.warnings();
  *session.mutable_conditions() = notices.conditions();
  session.set_conditions_omitted(notices.conditions_omitted());
}

}  // namespace waymark

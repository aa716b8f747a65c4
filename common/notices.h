// What a session has to tell its wearer. sessions.proto documents each field.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

namespace waymark {

struct ConditionChange {
  std::string code;
  std::string message;
  int64_t time_ns = 0;
  bool ended = false;
};

struct Condition {
  std::string code;
  std::string message;
  int64_t started_ns = 0;
  std::optional<int64_t> ended_ns = {};  // Unset while it holds, or if it held to the end.
  std::string end_message = {};
};

struct TimedWarning {
  std::string code;
  std::string message;
  int64_t time_ns = 0;
};

struct Notices {
  std::vector<TimedWarning> warnings;
  std::vector<Condition> conditions;
  uint64_t conditions_omitted = 0;
};

// The end of a condition that held when its session restarted. A new estimator judges afresh.
inline ConditionChange EndByRestart(const std::string& code, int64_t time_ns) {
  return {code, "the session has restarted; if the trouble lasts, it will be reported again",
          time_ns, true};
}

}  // namespace waymark

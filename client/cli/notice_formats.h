// Warnings and conditions as the command shows them.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "client/cli/console.h"
#include "common/notices.h"

namespace waymark::client {

Json ToJson(const std::vector<TimedWarning>& warnings);
Json ToJson(const std::vector<Condition>& conditions);

// A row for each condition, and for each warning that is not the start of one.
std::string Describe(const Notices& notices, bool session_is_open);

// To standard error.
void PrintChange(const ConditionChange& change);

// Prints what is new in each state of a session's notices. Of the first, the conditions that are
// over are left out.
class NoticePrinter {
 public:
  void Show(const Notices& notices);

 private:
  std::optional<Notices> shown_;
};

}  // namespace waymark::client

// Passing an error up to the caller. Abseil keeps its own macros for this private.
#pragma once

#include <utility>

#include <absl/status/statusor.h>

#define WAYMARK_RETURN_IF_ERROR(expression)                                                \
  do {                                                                                     \
    if (absl::Status macro_status = (expression); !macro_status.ok()) return macro_status; \
  } while (false)

// WAYMARK_ASSIGN_OR_RETURN(const int count, Count()); expands to several statements.
#define WAYMARK_ASSIGN_OR_RETURN(target, expression) \
  WAYMARK_ASSIGN_THROUGH(WAYMARK_JOIN(result_, __LINE__), target, expression)

// NOLINTBEGIN(bugprone-macro-parentheses): these arguments are declarations.
#define WAYMARK_ASSIGN_THROUGH(result, target, expression) \
  auto result = (expression);                              \
  if (!result.ok()) return result.status();                \
  target = *std::move(result)
// NOLINTEND(bugprone-macro-parentheses)

#define WAYMARK_JOIN(a, b) WAYMARK_JOIN_EXPANDED(a, b)
#define WAYMARK_JOIN_EXPANDED(a, b) a##b

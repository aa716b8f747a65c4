// Passing an absl::Status up to the caller.
#pragma once

#include <utility>

#include <absl/status/status.h>

#define WAYMARK_RETURN_IF_ERROR(expression)                                 \
  do {                                                                      \
    if (absl::Status failure = (expression); !failure.ok()) return failure; \
  } while (false)

// WAYMARK_ASSIGN_OR_RETURN(const int count, CountRows());
#define WAYMARK_ASSIGN_OR_RETURN(target, expression) \
  WAYMARK_UNWRAP(WAYMARK_CONCAT(status_or_, __LINE__), target, expression)

// NOLINTBEGIN(bugprone-macro-parentheses): `target` may be a declaration.
#define WAYMARK_UNWRAP(name, target, expression) \
  auto name = (expression);                      \
  if (!name.ok()) return name.status();          \
  target = *std::move(name)
// NOLINTEND(bugprone-macro-parentheses)

#define WAYMARK_CONCAT(a, b) WAYMARK_CONCAT_EXPANDED(a, b)
#define WAYMARK_CONCAT_EXPANDED(a, b) a##b

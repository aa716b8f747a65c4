#pragma once

#include <exception>
#include <string>

#include <absl/status/status.h>

namespace waymark {

// Calls `work`, which returns a Status or a StatusOr, and turns an exception into Internal.
// OpenCV and the standard library throw, and one session's fault must not end the server.
template <typename Work>
auto ContainExceptions(const Work& work) -> decltype(work()) {
  try {
    return work();
  } catch (const std::exception& exception) {
    return absl::InternalError(std::string("the session failed: ") + exception.what());
  } catch (...) {
    return absl::InternalError("the session failed with an unknown exception");
  }
}

}  // namespace waymark

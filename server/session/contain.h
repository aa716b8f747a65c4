#pragma once

#include <exception>
#include <string>

#include <absl/status/status.h>

namespace waymark {

// Calls `work`, which returns a Status or a StatusOr, and turns an exception into Internal.
// OpenCV and the standard library throw, and one client's fault must not end the server.
template <typename Work>
auto ContainExceptions(const Work& work) -> decltype(work()) {
  try {
    return work();
  } catch (const std::exception& exception) {
    return absl::InternalError(std::string("a fault in the server: ") + exception.what());
  } catch (...) {
    return absl::InternalError("a fault in the server: an unknown exception");
  }
}

}  // namespace waymark

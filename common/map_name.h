#pragma once

#include <string_view>

#include <absl/status/status.h>

namespace waymark {

// InvalidArgument unless `name` is 1 to 256 bytes of UTF-8 with no control characters. Any other
// text is a name, so whoever puts one in a path or a page must escape it.
absl::Status ValidateMapName(std::string_view name);

}  // namespace waymark

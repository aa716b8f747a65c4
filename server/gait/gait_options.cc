#include "server/gait/gait_options.h"

#include <optional>

#include <absl/strings/str_format.h>

#include "common/status_macros.h"
#include "common/text_file.h"

namespace waymark {

absl::StatusOr<GaitOptions> ParseGaitOptions(const std::map<std::string, std::string>& settings) {
  GaitOptions options;
  for (const auto& setting : settings) {
    const std::string& name = setting.first;
    const auto between = [&](double low, double high) -> absl::StatusOr<double> {
      const std::optional<double> value = ParseNumber(setting.second);
      if (value && *value >= low && *value <= high) return *value;
      return absl::InvalidArgumentError(absl::StrFormat(
          "option %s is \"%s\"; it must be from %g to %g", name, setting.second, low, high));
    };
    if (name == "window_s") {
      WAYMARK_ASSIGN_OR_RETURN(options.window_s, between(3, 20));
    } else if (name == "interval_s") {
      WAYMARK_ASSIGN_OR_RETURN(options.interval_s, between(0.5, 20));
    } else if (name == "drift") {
      WAYMARK_ASSIGN_OR_RETURN(options.drift, between(0.001, 1));
    } else if (name == "particles") {
      WAYMARK_ASSIGN_OR_RETURN(const double particles, between(0, 20000));
      options.particles = static_cast<int>(particles);
    } else {
      return absl::InvalidArgumentError(absl::StrFormat(
          "there is no option \"%s\"; there are drift, interval_s, particles and window_s", name));
    }
  }
  return options;
}

}  // namespace waymark

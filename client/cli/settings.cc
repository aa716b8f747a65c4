#include "client/cli/settings.h"

#include <absl/strings/str_format.h>

#include "client/cli/console.h"

namespace waymark::client {

absl::StatusOr<std::map<std::string, std::string>> ParseSettings(
    const std::vector<std::string>& settings) {
  std::map<std::string, std::string> options;
  for (const std::string& typed : settings) {
    const std::string setting = Printable(typed);
    const size_t equals = setting.find('=');
    if (equals == 0 || equals == std::string::npos) {
      return absl::InvalidArgumentError(absl::StrFormat("--set '%s' is not KEY=VALUE", setting));
    }
    options[setting.substr(0, equals)] = setting.substr(equals + 1);
  }
  return options;
}

}  // namespace waymark::client

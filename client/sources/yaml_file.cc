#include "client/sources/yaml_file.h"

#include <algorithm>
#include <set>
#include <string>

#include "common/file.h"
#include "common/status_macros.h"
#include "common/text_file.h"

namespace waymark::client {

absl::Status ReadYamlMap(const std::filesystem::path& path, const char* kind,
                         const std::function<absl::Status(const YAML::Node&)>& parse) {
  WAYMARK_ASSIGN_OR_RETURN(std::string text, ReadTextFile(path));
  std::ranges::replace(text, '\t', ' ');  // YAML forbids indenting by tabs, but editors do it.
  try {
    const YAML::Node root = YAML::Load(text);
    if (!root.IsMap()) {
      return InFile(path, absl::InvalidArgumentError(std::string("it is not ") + kind));
    }
    std::set<std::string> keys;
    for (const auto& entry : root) {
      if (!keys.insert(entry.first.Scalar()).second) {
        return InFile(path, absl::InvalidArgumentError(entry.first.Scalar() + " is given twice"));
      }
    }
    return InFile(path, parse(root));
  } catch (const YAML::Exception& error) {
    return LineError(path, error.mark.line + 1, "this is not valid YAML: " + error.msg);
  }
}

}  // namespace waymark::client

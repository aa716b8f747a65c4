// YAML files that users save or type.
#pragma once

#include <filesystem>
#include <functional>

#include <absl/status/status.h>
#include <yaml-cpp/yaml.h>

namespace waymark::client {

// Hands `parse` the file's keys and values. Any error, also one that it returns or that YAML throws
// in it, names the file. `kind` completes "it is not ...".
absl::Status ReadYamlMap(const std::filesystem::path& path, const char* kind,
                         const std::function<absl::Status(const YAML::Node&)>& parse);

}  // namespace waymark::client

// What the commands print. Results go to standard output, and all else to standard error.
#pragma once

#include <string>

#include <nlohmann/json_fwd.hpp>

namespace waymark::client {

// Keeps its keys in the order written.
using Json = nlohmann::ordered_json;

// Flushes, so that a pipe sees each line at once.
void Print(const std::string& text);

void PrintWarning(const std::string& message);

// With a line end. `indent` of -1 gives one line.
std::string FormatJson(const Json& json, int indent = 2);

// A line of a two-column report.
std::string Row(const std::string& label, const std::string& value);

// `text` as valid UTF-8 with no control characters.
std::string Printable(const std::string& text);

}  // namespace waymark::client

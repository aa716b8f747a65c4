// The server's log: one line for each event, whatever users have put in their names.
#pragma once

#include <string>
#include <string_view>

namespace waymark {

// A message that starts with "session ID: " gets that id as a field in JSON.
std::string FormatLogLine(const std::string& time, std::string_view level, std::string_view message,
                          bool json);

// Makes spdlog write such lines to standard error. It holds for the whole process.
void SetUpLog(const std::string& level, bool json);

}  // namespace waymark

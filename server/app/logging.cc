#include "server/app/logging.h"

#include <cstdio>
#include <memory>
#include <mutex>

#include <absl/strings/ascii.h>
#include <absl/strings/str_format.h>
#include <absl/time/time.h>
#include <nlohmann/json.hpp>
#include <spdlog/sinks/base_sink.h>
#include <spdlog/spdlog.h>

#include "common/unicode.h"

namespace waymark {
namespace {

class LineSink final : public spdlog::sinks::base_sink<std::mutex> {
 public:
  explicit LineSink(bool json) : json_(json) {}

 private:
  void sink_it_(const spdlog::details::log_msg& event) override {
    const auto level = spdlog::level::to_string_view(event.level);
    const std::string time =
        absl::FormatTime("%Y-%m-%dT%H:%M:%E3SZ", absl::FromChrono(event.time), absl::UTCTimeZone());
    std::fputs(FormatLogLine(time, {level.data(), level.size()},
                             {event.payload.data(), event.payload.size()}, json_)
                   .c_str(),
               stderr);
  }

  void flush_() override {}

  const bool json_;
};

}  // namespace

std::string FormatLogLine(const std::string& time, std::string_view level, std::string_view message,
                          bool json) {
  if (!json) {
    return time + " " + std::string(level) + " " + EscapeControls(message) + "\n";
  }
  nlohmann::ordered_json line = {{"time", time}, {"level", level}};
  constexpr std::string_view kPrefix = "session ";
  if (const size_t end = message.find(": ");
      message.starts_with(kPrefix) && end != std::string::npos) {
    line["session"] = message.substr(kPrefix.size(), end - kPrefix.size());
    message.remove_prefix(end + 2);
  }
  line["message"] = message;
  return EscapeControls(line.dump(-1, ' ', false, nlohmann::json::error_handler_t::replace)) + "\n";
}

void SetUpLog(const std::string& level, bool json) {
  spdlog::set_default_logger(
      std::make_shared<spdlog::logger>("server", std::make_shared<LineSink>(json)));
  spdlog::set_level(spdlog::level::from_str(level));
}

}  // namespace waymark

#include "client/cli/typed_orders.h"

#include <array>
#include <utility>

#include <absl/strings/ascii.h>
#include <absl/strings/str_format.h>
#include <poll.h>
#include <unistd.h>

#include "client/cli/console.h"

namespace waymark::client {

absl::StatusOr<GuidanceOrder> ParseOrder(std::string_view line) {
  std::string words(line);
  absl::RemoveExtraAsciiWhitespace(&words);
  if (words.starts_with("to ")) return GuidanceOrder{GuidanceOrder::Kind::kGoTo, words.substr(3)};
  if (words == "cancel") return GuidanceOrder{GuidanceOrder::Kind::kCancel};
  if (words == "repeat" || words.empty()) return GuidanceOrder{GuidanceOrder::Kind::kRepeat};
  if (words == "where") return GuidanceOrder{GuidanceOrder::Kind::kWhereAmI};
  return absl::InvalidArgumentError(
      absl::StrFormat("\"%s\" is no order; type %s", Printable(words.substr(0, 40)), kOrderWords));
}

std::vector<std::string> TypedLines::Take() {
  constexpr size_t kLongestLine = 256;
  pollfd input = {STDIN_FILENO, POLLIN, 0};
  if (has_ended_ || poll(&input, 1, 0) <= 0) return {};
  std::array<char, kLongestLine> bytes{};
  const ssize_t count = read(STDIN_FILENO, bytes.data(), bytes.size());
  has_ended_ = count <= 0;
  std::vector<std::string> lines;
  for (ssize_t i = 0; i < count; ++i) {
    if (bytes[i] == '\n') {
      lines.push_back(std::exchange(partial_, {}));
    } else if (partial_.size() < kLongestLine) {
      partial_.push_back(bytes[i]);
    }
  }
  if (has_ended_ && !partial_.empty()) lines.push_back(partial_);
  return lines;
}

}  // namespace waymark::client

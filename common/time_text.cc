#include "common/time_text.h"

#include <algorithm>
#include <limits>

#include <absl/strings/ascii.h>
#include <absl/strings/numbers.h>
#include <absl/strings/str_format.h>

namespace waymark {

std::optional<int64_t> ParseTime(std::string_view text, TimeUnit unit) {
  const bool negative = text.starts_with('-');
  if (negative || text.starts_with('+')) text.remove_prefix(1);

  int exponent = 0;
  const size_t e = text.find_first_of("eE");
  if (e != std::string_view::npos &&
      (!absl::SimpleAtoi(std::string(text.substr(e + 1)), &exponent) || exponent > 400)) {
    return std::nullopt;
  }
  std::string digits(text.substr(0, e));
  const size_t point = std::min(digits.find('.'), digits.size());
  digits.erase(point, 1);
  if (digits.empty() || !std::ranges::all_of(digits, absl::ascii_isdigit)) return std::nullopt;

  // The digits before the decimal point, once it is moved to count nanoseconds.
  const int64_t whole = static_cast<int64_t>(point) + exponent + static_cast<int>(unit);
  if (whole < 0) return 0;
  digits.resize(whole + 1, '0');
  const int round_up = digits.back() >= '5' ? 1 : 0;
  digits.pop_back();
  int64_t value = 0;
  if (!absl::SimpleAtoi("0" + digits, &value) ||
      value > std::numeric_limits<int64_t>::max() - round_up) {
    return std::nullopt;
  }
  return negative ? -(value + round_up) : value + round_up;
}

std::string FormatSeconds(int64_t time_ns) {
  constexpr int64_t kSecond = 1'000'000'000;
  return absl::StrFormat("%s%d.%09d", time_ns < 0 ? "-" : "", std::abs(time_ns / kSecond),
                         std::abs(time_ns % kSecond));
}

}  // namespace waymark

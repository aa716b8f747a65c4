#include "common/text_file.h"

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <string_view>

#include <absl/strings/ascii.h>
#include <absl/strings/numbers.h>
#include <absl/strings/str_cat.h>
#include <absl/strings/str_replace.h>
#include <absl/strings/str_split.h>
#include <iconv.h>

#include "common/file.h"
#include "common/status_macros.h"

namespace waymark {
namespace {

using std::string_view_literals::operator""sv;

// The name that iconv has for a wide encoding, or null. With no byte-order mark, the zero half of
// the first character gives UTF-16 away.
const char* WideEncoding(std::string_view bytes) {
  if (bytes.starts_with("\xff\xfe\0\0"sv)) return "UTF-32LE";
  if (bytes.starts_with("\0\0\xfe\xff"sv)) return "UTF-32BE";
  if (bytes.size() < 2) return nullptr;
  if (bytes.starts_with("\xff\xfe") || bytes[1] == '\0') return "UTF-16LE";
  if (bytes.starts_with("\xfe\xff") || bytes[0] == '\0') return "UTF-16BE";
  return nullptr;
}

std::optional<std::string> ToUtf8(std::string bytes) {
  const char* encoding = WideEncoding(bytes);
  if (encoding == nullptr) return bytes;
  iconv_t converter = iconv_open("UTF-8", encoding);
  if (reinterpret_cast<intptr_t>(converter) == -1) return std::nullopt;
  std::string text(2 * bytes.size(), '\0');
  char* in = bytes.data();
  char* out = text.data();
  size_t in_left = bytes.size();
  size_t out_left = text.size();
  iconv(converter, &in, &in_left, &out, &out_left);
  iconv_close(converter);
  if (in_left != 0) return std::nullopt;
  text.resize(text.size() - out_left);
  return text;
}

std::vector<std::string> SplitFields(absl::string_view line) {
  char separator = ' ';
  for (const char candidate : {',', '\t', ';'}) {
    if (line.find(candidate) != absl::string_view::npos) separator = candidate;
  }
  std::vector<std::string> fields;
  for (absl::string_view field : absl::StrSplit(line, separator)) {
    field = absl::StripAsciiWhitespace(field);
    if (field.size() >= 2 && (field[0] == '"' || field[0] == '\'') && field.back() == field[0]) {
      field = absl::StripAsciiWhitespace(field.substr(1, field.size() - 2));
    }
    if (!field.empty()) fields.emplace_back(field);
  }
  return fields;
}

// "nan" counts: taking a damaged first row for a title would shift all the others.
bool StartsLikeANumber(const TextRow& row) {
  const std::string& field = row.fields[0];
  const size_t digit = field.find_first_not_of("+-.'");
  double value = 0;
  return (digit != std::string::npos && absl::ascii_isdigit(field[digit])) ||
         absl::SimpleAtod(field, &value);
}

// Whether `row` is data like `next`, whose first cell is damaged.
bool LacksOnlyItsStart(const TextRow& row, const TextRow& next) {
  return row.fields.size() > 1 && row.fields.size() == next.fields.size() &&
         std::all_of(row.fields.begin() + 1, row.fields.end(),
                     [](const std::string& field) { return ParseNumber(field).has_value(); });
}

}  // namespace

absl::StatusOr<std::string> ReadTextFile(const std::filesystem::path& path) {
  WAYMARK_ASSIGN_OR_RETURN(std::string bytes, ReadFile(path));
  const std::optional<std::string> utf8 = ToUtf8(std::move(bytes));
  if (!utf8 || utf8->find('\0') != std::string::npos) {
    return InFile(path, absl::InvalidArgumentError("it is not a text file, or is damaged"));
  }
  std::string text = absl::StrReplaceAll(*utf8, {{"\r\r\n", "\n"},
                                                 {"\r\n", "\n"},
                                                 {"\r", "\n"},
                                                 {"\x1a", ""},
                                                 {"\ufeff", ""},
                                                 {"\u200b", ""},
                                                 {"\u00a0", " "},
                                                 {"\u2212", "-"},
                                                 {"\u201c", "\""},
                                                 {"\u201d", "\""}});
  // OpenCV writes "%YAML:1.0", which is not YAML.
  for (size_t at = 0; (at = text.find("%YAML", at)) != std::string::npos; ++at) {
    if (at == 0 || text[at - 1] == '\n') text.erase(at, text.find('\n', at) - at);
  }
  return text;
}

absl::StatusOr<std::vector<TextRow>> ReadTable(const std::filesystem::path& path) {
  WAYMARK_ASSIGN_OR_RETURN(const std::string text, ReadTextFile(path));
  std::vector<TextRow> rows;
  int number = 0;
  for (const absl::string_view line : absl::StrSplit(text, '\n')) {
    TextRow row = {++number, SplitFields(absl::StripAsciiWhitespace(line))};
    if (!row.fields.empty() && row.fields[0][0] != '#') rows.push_back(std::move(row));
  }
  return rows;
}

absl::StatusOr<std::vector<TextRow>> ReadNumericTable(const std::filesystem::path& path) {
  WAYMARK_ASSIGN_OR_RETURN(std::vector<TextRow> rows, ReadTable(path));
  auto first = std::ranges::find_if(rows, StartsLikeANumber);
  while (first != rows.begin() && first != rows.end() && LacksOnlyItsStart(first[-1], *first)) {
    --first;
  }
  rows.erase(rows.begin(), first);
  return rows;
}

std::optional<double> ParseNumber(const std::string& text) {
  double value = 0;
  if (!absl::SimpleAtod(text, &value) || !std::isfinite(value)) return std::nullopt;
  return value;
}

absl::Status LineError(const std::filesystem::path& path, int line, const std::string& cause) {
  return absl::InvalidArgumentError(absl::StrCat(path.string(), ":", line, ": ", cause));
}

}  // namespace waymark

#include "client/sources/gait_files.h"

#include <algorithm>
#include <cstdint>
#include <initializer_list>
#include <map>
#include <optional>
#include <string>

#include <absl/strings/ascii.h>
#include <absl/strings/match.h>
#include <absl/strings/str_format.h>
#include <absl/strings/str_replace.h>

#include "client/calibration/yaml_file.h"
#include "common/file.h"
#include "common/status_macros.h"
#include "common/text_file.h"

namespace waymark::client {
namespace {

constexpr size_t kMaxTableColumns = 6;

// No value here reaches a thousand, so a comma can only be a decimal one.
std::optional<double> ParseDecimal(const std::string& text) {
  return ParseNumber(absl::StrReplaceAll(text, {{",", "."}}));
}

absl::Status ParseProfile(const YAML::Node& root, GaitProfile& profile) {
  std::map<std::string, double*> unread = {{"height_m", &profile.height_m},
                                           {"alpha", &profile.alpha},
                                           {"beta", &profile.beta},
                                           {"speed_sigma", &profile.speed_sigma}};
  for (const auto& entry : root) {
    const std::string key = absl::AsciiStrToLower(entry.first.Scalar());
    const auto field = unread.extract(key);
    if (!field) {
      return absl::InvalidArgumentError(absl::StrFormat(
          "it has '%s'; a gait profile has height_m, alpha, beta and speed_sigma, once each", key));
    }
    const std::optional<double> value = ParseDecimal(entry.second.Scalar());
    if (!value) {
      return absl::InvalidArgumentError(
          absl::StrFormat("%s is '%s', which is not a number", key, entry.second.Scalar()));
    }
    *field.mapped() = *value;
  }
  unread.erase("speed_sigma");
  if (!unread.empty()) return absl::InvalidArgumentError(unread.begin()->first + " is missing");
  return Validate(profile);
}

enum class Column : std::uint8_t { kPeriod, kPerMinute, kHertz, kSpeed, kDistance, kTime, kOther };

Column ColumnNamed(const std::string& title) {
  const std::string name = absl::AsciiStrToLower(title);
  const auto has = [&](std::initializer_list<const char*> words) {
    return std::ranges::any_of(words,
                               [&](const char* word) { return absl::StrContains(name, word); });
  };
  if (has({"bpm", "spm", "per min", "per_min", "/min"})) return Column::kPerMinute;
  if (has({"hz", "cadence", "freq"})) return Column::kHertz;
  if (has({"speed", "m/s"})) return Column::kSpeed;
  if (has({"dist", "metres", "meters", "length"})) return Column::kDistance;
  if (has({"period", "beat", "interval", "step"})) return Column::kPeriod;
  return has({"time", "second", "duration"}) ? Column::kTime : Column::kOther;
}

// By the last row above `first` if that names them, and else by their places.
std::vector<Column> FindColumns(const std::vector<TextRow>& rows, const TextRow& first) {
  const auto at = std::ranges::find(rows, first.line, &TextRow::line);
  std::vector<Column> columns;
  if (at != rows.begin() && at[-1].fields.size() == first.fields.size()) {
    for (const std::string& title : at[-1].fields) columns.push_back(ColumnNamed(title));
  }
  if (std::ranges::any_of(columns, [](Column column) { return column <= Column::kHertz; }) &&
      std::ranges::any_of(columns, [](Column column) {
        return column == Column::kSpeed || column == Column::kTime;
      })) {
    return columns;
  }
  columns = {Column::kPeriod, Column::kTime};
  if (first.fields.size() == 3) columns.push_back(Column::kDistance);
  columns.resize(std::max(columns.size(), first.fields.size()), Column::kOther);
  return columns;
}

absl::StatusOr<MetronomeTrial> ParseTrial(const TextRow& row, const std::vector<Column>& columns,
                                          double distance_m) {
  if (row.fields.size() != columns.size()) {
    return absl::InvalidArgumentError(absl::StrFormat(
        "it has %d values, not %d; a row has the seconds a step and the seconds that the walk took",
        row.fields.size(), columns.size()));
  }
  std::map<Column, double> values;
  for (size_t i = 0; i < columns.size(); ++i) {
    if (columns[i] == Column::kOther) continue;
    const double value = ParseDecimal(row.fields[i]).value_or(0);
    if (value <= 0) {
      return absl::InvalidArgumentError(
          absl::StrFormat("'%s' is not a number above 0", row.fields[i]));
    }
    values.emplace(columns[i], value);
  }
  values.emplace(Column::kDistance, distance_m);
  MetronomeTrial trial{values[Column::kHertz], values[Column::kSpeed]};
  if (values.contains(Column::kPerMinute)) trial.cadence_hz = values[Column::kPerMinute] / 60;
  if (values.contains(Column::kPeriod)) trial.cadence_hz = 1 / values[Column::kPeriod];
  if (values.contains(Column::kTime)) {
    trial.speed_mps = values[Column::kDistance] / values[Column::kTime];
  }
  return trial;
}

}  // namespace

absl::StatusOr<GaitProfile> ReadGaitProfile(const std::filesystem::path& path) {
  GaitProfile profile;
  WAYMARK_RETURN_IF_ERROR(
      ReadYamlMap(path, "a gait profile; `waymark gait calibrate` makes one",
                  [&](const YAML::Node& root) { return ParseProfile(root, profile); }));
  return profile;
}

absl::Status WriteGaitProfile(const std::filesystem::path& path, const GaitProfile& profile) {
  return WriteFile(
      path, absl::StrFormat("# A gait profile: speed = alpha * cadence^beta * height_m.\n"
                            "height_m: %g\nalpha: %.5f\nbeta: %.5f\nspeed_sigma: %.3f\n",
                            profile.height_m, profile.alpha, profile.beta, profile.speed_sigma));
}

absl::StatusOr<bool> IsMetronomeTable(const std::filesystem::path& path) {
  WAYMARK_ASSIGN_OR_RETURN(const std::vector<TextRow> rows, ReadNumericTable(path));
  if (rows.empty()) {
    return InFile(path, absl::InvalidArgumentError(
                            "it has no rows of numbers; give a trajectory or a metronome table"));
  }
  return std::ranges::all_of(
      rows, [](const TextRow& row) { return row.fields.size() <= kMaxTableColumns; });
}

absl::StatusOr<std::vector<MetronomeTrial>> ReadMetronomeTable(const std::filesystem::path& path,
                                                               double distance_m) {
  WAYMARK_ASSIGN_OR_RETURN(const std::vector<TextRow> all, ReadTable(path));
  WAYMARK_ASSIGN_OR_RETURN(const std::vector<TextRow> rows, ReadNumericTable(path));
  if (rows.empty()) return InFile(path, absl::InvalidArgumentError("it has no rows of numbers"));
  const std::vector<Column> columns = FindColumns(all, rows[0]);
  std::vector<MetronomeTrial> trials;
  for (const TextRow& row : rows) {
    const absl::StatusOr<MetronomeTrial> trial = ParseTrial(row, columns, distance_m);
    if (!trial.ok()) return LineError(path, row.line, std::string(trial.status().message()));
    trials.push_back(*trial);
  }
  return trials;
}

}  // namespace waymark::client

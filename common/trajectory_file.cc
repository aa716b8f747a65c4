#include "common/trajectory_file.h"

#include <array>
#include <cmath>
#include <optional>

#include <absl/strings/str_format.h>

#include "common/file.h"
#include "common/status_macros.h"
#include "common/text_file.h"
#include "common/time_text.h"

namespace waymark {
namespace {

absl::StatusOr<TimedPose> ParseTumRow(const std::filesystem::path& path, const TextRow& row) {
  const auto fault = [&](const std::string& cause) { return LineError(path, row.line, cause); };
  if (row.fields.size() != 8) {
    return fault(absl::StrFormat("it has %d values; a pose has 8: t tx ty tz qx qy qz qw",
                                 row.fields.size()));
  }
  const std::optional<int64_t> time_ns = ParseTime(row.fields[0]);
  if (!time_ns) return fault(absl::StrFormat("'%s' is not a time in seconds", row.fields[0]));
  std::array<double, 7> values = {};
  for (size_t i = 0; i < values.size(); ++i) {
    const std::optional<double> value = ParseNumber(row.fields[i + 1]);
    if (!value) return fault(absl::StrFormat("'%s' is not a number", row.fields[i + 1]));
    values[i] = *value;
  }
  const Eigen::Quaterniond rotation(&values[3]);
  if (std::abs(rotation.norm() - 1) > 0.01) {
    return fault(absl::StrFormat("the quaternion has length %g, not 1", rotation.norm()));
  }
  return TimedPose{*time_ns, {rotation.normalized(), Eigen::Vector3d(values.data())}};
}

}  // namespace

std::string FormatTumLine(const TimedPose& timed) {
  const Eigen::Vector3d& t = timed.pose.translation;
  const Eigen::Quaterniond& q = timed.pose.rotation;
  return absl::StrFormat("%s %.6f %.6f %.6f %.9f %.9f %.9f %.9f\n", FormatSeconds(timed.time_ns),
                         t.x(), t.y(), t.z(), q.x(), q.y(), q.z(), q.w());
}

std::string FormatCovarianceLine(int64_t time_ns, const Matrix6d& covariance) {
  std::string line = FormatSeconds(time_ns);
  for (const double value : covariance.reshaped<Eigen::RowMajor>()) {
    absl::StrAppendFormat(&line, " %.12g", value);
  }
  return line + "\n";
}

absl::Status WriteTumFile(const std::filesystem::path& path, const Trajectory& trajectory) {
  std::string text;
  for (const TimedPose& timed : trajectory) text += FormatTumLine(timed);
  return WriteFile(path, text);
}

absl::StatusOr<Trajectory> ReadTumFile(const std::filesystem::path& path) {
  WAYMARK_ASSIGN_OR_RETURN(const std::vector<TextRow> rows, ReadNumericTable(path));
  Trajectory trajectory;
  for (const TextRow& row : rows) {
    WAYMARK_ASSIGN_OR_RETURN(trajectory.emplace_back(), ParseTumRow(path, row));
  }
  return trajectory;
}

std::string FormatPly(const std::vector<Landmark>& landmarks) {
  std::string text = absl::StrFormat(
      "ply\nformat ascii 1.0\nelement vertex %d\n"
      "property float x\nproperty float y\nproperty float z\nend_header\n",
      landmarks.size());
  for (const Landmark& landmark : landmarks) {
    const Eigen::Vector3f& point = landmark.position_in_map;
    absl::StrAppendFormat(&text, "%.4f %.4f %.4f\n", point.x(), point.y(), point.z());
  }
  return text;
}

absl::Status WritePlyFile(const std::filesystem::path& path,
                          const std::vector<Landmark>& landmarks) {
  return WriteFile(path, FormatPly(landmarks));
}

}  // namespace waymark

#include "server/gait/profile_fit.h"

#include <algorithm>
#include <cmath>

#include <Eigen/LU>
#include <absl/strings/str_format.h>

#include "common/median.h"
#include "common/status_macros.h"

namespace waymark {
namespace {

constexpr double kBetaSigma = 0.3;       // Between people.
constexpr double kDayToDaySigma = 0.03;  // Of one person's speed at a cadence.
constexpr double kMinCadenceRatio = 1.1;
constexpr int kFitSteps = 20;

// The derivative of the log speed by log alpha and beta.
Eigen::Vector2d LawSlope(double cadence_hz) { return {1, std::log(cadence_hz)}; }

void Adjust(const Eigen::Vector2d& step, GaitProfile& profile) {
  profile.alpha *= std::exp(step[0]);
  profile.beta += step[1];
}

absl::StatusOr<GaitProfile> Checked(const GaitProfile& profile, const char* likely_cause) {
  const absl::Status status = Validate(profile);
  if (status.ok()) return profile;
  return absl::InvalidArgumentError(
      absl::StrFormat("the fit is not a person's: %s; %s", status.message(), likely_cause));
}

}  // namespace

absl::StatusOr<GaitProfile> FitProfile(const WalkSurvey& survey, double height_m) {
  WAYMARK_ASSIGN_OR_RETURN(GaitProfile profile, ProfileFromHeight(height_m));
  std::vector<double> scales;
  scales.reserve(survey.walking.size());
  for (const Bout& bout : survey.walking) scales.push_back(bout.Scale(profile));
  profile.alpha /= Median(std::move(scales));

  double total_weight = 0;
  for (int step = 0; step < kFitSteps; ++step) {
    Eigen::Matrix2d information = Eigen::Vector2d(0, 1 / (kBetaSigma * kBetaSigma)).asDiagonal();
    Eigen::Vector2d pull = information * Eigen::Vector2d(0, GaitProfile().beta - profile.beta);
    for (const Bout& bout : survey.walking) {
      const double error = -std::log(bout.Scale(profile));
      // Bouts share the wandering of the speed, and a wild one counts for little.
      const double weight =
          kSurveyIntervalS / (2 * kSpeedWanderS) /
          (kSpeedWander * kSpeedWander + bout.noise * bout.noise + error * error / 4);
      const Eigen::Vector2d slope = LawSlope(bout.cadence_hz);
      information += weight * slope * slope.transpose();
      pull += weight * error * slope;
    }
    Adjust(information.inverse() * pull, profile);
    total_weight = information(0, 0);
  }
  profile.speed_sigma = std::sqrt(1 / total_weight + kDayToDaySigma * kDayToDaySigma);
  return Checked(profile, "the walk must be in metres");
}

absl::StatusOr<GaitProfile> FitProfile(const std::vector<MetronomeTrial>& trials, double height_m) {
  WAYMARK_ASSIGN_OR_RETURN(GaitProfile profile, ProfileFromHeight(height_m));
  if (trials.empty()) return absl::InvalidArgumentError("there are no metronome trials");
  for (size_t i = 0; i < trials.size(); ++i) {
    const auto [cadence_hz, speed_mps] = trials[i];
    if (cadence_hz >= 0.8 && cadence_hz <= 3.5 && speed_mps >= 0.1 && speed_mps <= 5) continue;
    return absl::InvalidArgumentError(absl::StrFormat(
        "trial %d has %.3g steps a second at %.3g m/s, which is not walking; check the units",
        i + 1, cadence_hz, speed_mps));
  }
  const auto [slowest, fastest] = std::ranges::minmax(trials, {}, &MetronomeTrial::cadence_hz);
  const bool fit_beta = fastest.cadence_hz >= kMinCadenceRatio * slowest.cadence_hz;
  profile.alpha *= fastest.speed_mps / profile.Speed(fastest.cadence_hz);

  double squares = 0;
  for (int step = 0; step < kFitSteps; ++step) {
    Eigen::Matrix2d information = Eigen::Vector2d(0, fit_beta ? 0 : 1e12).asDiagonal();
    Eigen::Vector2d pull = Eigen::Vector2d::Zero();
    squares = 0;
    for (const MetronomeTrial& trial : trials) {
      const double speed = profile.Speed(trial.cadence_hz);
      const Eigen::Vector2d slope = speed * LawSlope(trial.cadence_hz);
      information += slope * slope.transpose();
      pull += (trial.speed_mps - speed) * slope;
      squares += std::pow(trial.speed_mps / speed - 1, 2);
    }
    Adjust(information.inverse() * pull, profile);
  }
  profile.speed_sigma =
      std::sqrt(squares / static_cast<double>(trials.size()) + kDayToDaySigma * kDayToDaySigma);
  return Checked(profile, "check the distance and the columns");
}

}  // namespace waymark

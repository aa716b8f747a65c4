#include "server/gait/spectrum.h"

#include <algorithm>
#include <cmath>
#include <complex>
#include <numbers>
#include <vector>

#include "server/gait/path_window.h"

namespace waymark {
namespace {

constexpr double kHighPassHz = 0.3;
constexpr double kLowPassHz = 3.3;
constexpr int kBinsPerResolution = 4;
constexpr double kHannBandwidth = 1.5;  // In units of the resolution.

// A body sways sideways once in two steps. A peak with this much of its power at twice its
// frequency, along another axis, is the sway.
constexpr double kMinBobOverSway = 0.2;

// The complex amplitude of each axis, of samples that have been weighted.
Eigen::Vector3cd AmplitudeAt(const Eigen::Matrix3Xd& weighted, double frequency_hz) {
  const std::complex<double> turn =
      std::polar(1.0, -2 * std::numbers::pi * frequency_hz / kWindowRateHz);
  std::complex<double> phase = 2;
  Eigen::Vector3cd sum = Eigen::Vector3cd::Zero();
  for (const auto& sample : weighted.colwise()) {
    sum += sample * phase;
    phase *= turn;
  }
  return sum;
}

// Half the long axis of the ellipse that an oscillation traces.
Eigen::Vector3d LongAxis(const Eigen::Vector3cd& amplitude) {
  return (amplitude * std::polar(1.0, -std::arg(amplitude.array().square().sum()) / 2)).real();
}

// The highest local maximum between two bins, or 0.
size_t HighestPeak(const std::vector<double>& power, double from, double to) {
  size_t best = 0;
  for (auto i = static_cast<size_t>(from); i + 1 < power.size() && static_cast<double>(i) <= to;
       ++i) {
    if (power[i] > power[i - 1] && power[i] >= power[i + 1] && power[i] > power[best]) best = i;
  }
  return best;
}

}  // namespace

Oscillation FindOscillation(const Eigen::Matrix3Xd& velocities, const Eigen::VectorXd& weights) {
  const Eigen::Vector3d mean = velocities.lazyProduct(weights);
  const Eigen::Matrix3Xd weighted = (velocities.colwise() - mean) * weights.asDiagonal();
  const double bin_hz = kWindowRateHz / static_cast<double>(weights.size() * kBinsPerResolution);
  const auto at_bin = [&](size_t bin) {
    return AmplitudeAt(weighted, static_cast<double>(bin) * bin_hz);
  };
  std::vector<double> power(static_cast<size_t>(kLowPassHz / bin_hz));
  double total = 0;
  for (auto i = static_cast<size_t>(kHighPassHz / bin_hz); i < power.size(); ++i) {
    total += power[i] = at_bin(i).squaredNorm();
  }

  const double top = kMaxCadenceHz / bin_hz;
  size_t peak = HighestPeak(power, kMinCadenceHz / bin_hz, top);
  if (peak == 0) return {};
  const double twice = 2.0 * static_cast<double>(peak);
  const size_t bob = HighestPeak(power, twice - 3, std::min(twice + 3, top));
  if (power[bob] > kMinBobOverSway * power[peak] &&
      std::abs(LongAxis(at_bin(bob)).normalized().dot(LongAxis(at_bin(peak)).normalized())) < 0.5) {
    peak = bob;
  }

  const double offset = (power[peak + 1] - power[peak - 1]) /
                        (4 * power[peak] - 2 * (power[peak + 1] + power[peak - 1]));
  const double frequency_hz = (static_cast<double>(peak) + offset) * bin_hz;
  const Eigen::Vector3d axis = LongAxis(AmplitudeAt(weighted, frequency_hz));
  return {frequency_hz, axis.norm() / (2 * std::numbers::pi * frequency_hz),
          std::min(1.0, axis.squaredNorm() * kHannBandwidth * kBinsPerResolution / total),
          axis.normalized()};
}

}  // namespace waymark

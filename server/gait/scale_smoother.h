// The course of a drifting scale, from all its measurements at once.
#pragma once

#include <vector>

namespace waymark {

struct ScaleSample {
  double seconds = 0;
  double log_scale = 0;
  double sigma = 0;  // Its own noise, besides the wandering of the walker's speed.
};

// Parts the samples into the scale's drift, the walker's wandering and outliers. How fast the scale
// drifts is learnt from them: one that holds steady is averaged over the whole walk.
class ScaleCurve {
 public:
  // At least one sample, in time order.
  explicit ScaleCurve(const std::vector<ScaleSample>& samples);

  // Straight between samples. Beyond them, the trend dies away.
  double LogScaleAt(double seconds) const;

 private:
  struct Knot {
    double seconds = 0;
    double log_scale = 0;
    double trend = 0;  // Per second.
  };

  std::vector<Knot> knots_;
};

}  // namespace waymark

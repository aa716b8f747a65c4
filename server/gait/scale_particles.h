// A particle filter on the logarithm of the scale (Gutiérrez Gómez 2012, section 4.1.3).
#pragma once

#include <random>
#include <vector>

namespace waymark {

// Logarithms are natural ones, so that a small sigma is a relative error.
class ScaleParticles {
 public:
  // Spread over orders of magnitude around `log_scale`.
  ScaleParticles(int count, double log_scale);

  // Time passes, in which the scale makes a random walk of `drift` a root second.
  void Drift(double seconds, double drift);

  // Weights and resamples. The likelihood has heavy tails: one wild measurement moves little.
  void Update(double log_scale, double sigma);

  double mean() const { return mean_; }
  double sigma() const;

 private:
  struct Particle {
    double log_scale = 0;
    double trend = 0;  // Per second. Most have none; they win where a tracker's scale runs away.
  };

  std::mt19937_64 random_;
  std::vector<Particle> particles_;
  double mean_;
  double variance_;
  double pending_variance_;  // Drift that the particles have yet to be given.
  double pending_s_ = 0;
};

}  // namespace waymark

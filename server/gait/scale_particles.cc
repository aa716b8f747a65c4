#include "server/gait/scale_particles.h"

#include <cmath>
#include <numbers>
#include <utility>

namespace waymark {
namespace {

constexpr double kTrendSigma = 0.06;
constexpr double kParticleTrendLifeS = 10;
constexpr double kTrendShare = 0.2;

}  // namespace

ScaleParticles::ScaleParticles(int count, double log_scale)
    : random_(count),
      particles_(count, {log_scale, 0}),
      mean_(log_scale),
      variance_(0),
      pending_variance_(std::numbers::ln10 * std::numbers::ln10) {}

void ScaleParticles::Drift(double seconds, double drift) {
  pending_variance_ += drift * drift * seconds;
  pending_s_ += seconds;
}

void ScaleParticles::Update(double log_scale, double sigma) {
  const double drift = std::sqrt(std::exchange(pending_variance_, 0));
  const double seconds = std::exchange(pending_s_, 0);
  const double renewed = -std::expm1(-seconds / kParticleTrendLifeS);
  std::normal_distribution<double> normal;
  std::uniform_real_distribution<double> uniform;
  std::vector<double> weights;
  weights.reserve(particles_.size());
  double total = 0;
  double sum = 0;
  double squares = 0;
  for (Particle& particle : particles_) {
    if (const double lot = uniform(random_); lot < renewed) {
      particle.trend = lot < kTrendShare * renewed ? kTrendSigma * normal(random_) : 0;
    }
    particle.log_scale += particle.trend * renewed * kParticleTrendLifeS + drift * normal(random_);
    const double error = particle.log_scale - log_scale;
    const double root = 1 / (1 + error * error / (5 * sigma * sigma));
    const double weight = root * root * root;  // Student's t with five degrees of freedom.
    weights.push_back(weight);
    total += weight;
    sum += weight * error;
    squares += weight * error * error;
  }
  mean_ = log_scale + sum / total;
  variance_ = std::abs(squares - sum * sum / total) / total;

  // Systematic resampling, which adds less noise than independent draws.
  const double spacing = total / static_cast<double>(particles_.size());
  double ahead = uniform(random_) * spacing;
  size_t source = 0;
  std::vector<Particle> drawn(particles_.size());
  for (Particle& particle : drawn) {
    while (ahead > weights[source] && source + 1 < weights.size()) ahead -= weights[source++];
    particle = particles_[source];
    ahead += spacing;
  }
  particles_ = std::move(drawn);
}

double ScaleParticles::sigma() const { return std::sqrt(variance_ + pending_variance_); }

}  // namespace waymark

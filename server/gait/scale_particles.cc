#include "server/gait/scale_particles.h"

#include <cmath>
#include <numbers>
#include <utility>

namespace waymark {

ScaleParticles::ScaleParticles(int count, double log_scale)
    : random_(count),
      particles_(count, log_scale),
      mean_(log_scale),
      variance_(0),
      pending_variance_(std::numbers::ln10 * std::numbers::ln10) {}

void ScaleParticles::Drift(double sigma) { pending_variance_ += sigma * sigma; }

void ScaleParticles::Update(double log_scale, double sigma) {
  const double drift = std::sqrt(std::exchange(pending_variance_, 0));
  std::normal_distribution<double> normal;
  std::vector<double> weights;
  weights.reserve(particles_.size());
  double total = 0;
  double sum = 0;
  double squares = 0;
  for (double& particle : particles_) {
    particle += drift * normal(random_);
    const double error = particle - log_scale;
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
  double ahead = std::uniform_real_distribution<double>()(random_) * spacing;
  size_t source = 0;
  std::vector<double> drawn(particles_.size());
  for (double& particle : drawn) {
    while (ahead > weights[source] && source + 1 < weights.size()) ahead -= weights[source++];
    particle = particles_[source];
    ahead += spacing;
  }
  particles_ = std::move(drawn);
}

double ScaleParticles::sigma() const { return std::sqrt(variance_ + pending_variance_); }

}  // namespace waymark

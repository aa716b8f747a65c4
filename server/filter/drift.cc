#include "server/filter/drift.h"

#include <cmath>

namespace waymark {

void Drift::AddStep(const Vector6d& step, FilterState& state) {
  const double metres = step.head<3>().norm();
  const double radians = step.tail<3>().norm();
  stretch_length_ += metres;
  AddDoubt(options_.position_sigma * std::sqrt(metres),
           options_.rotation_sigma * std::sqrt(metres + radians), state);
}

void Drift::AddDoubt(double position_sigma, double rotation_sigma, FilterState& state) {
  Eigen::Matrix<double, 6, 3> by_turn;
  by_turn << Skew(state.local_from_camera.translation), Eigen::Matrix3d::Identity();
  auto origin = state.covariance.block<6, 6>(FilterState::kOrigin.row, FilterState::kOrigin.row);
  origin += rotation_sigma * rotation_sigma * by_turn * by_turn.transpose();
  origin.diagonal().head<3>().array() += position_sigma * position_sigma;
}

void Drift::SetShare(double share, bool is_linear) {
  share_ = share;
  is_linear_ = is_linear;
}

double Drift::StretchSigma(const FilterState& state) const {
  const double way = (state.OdomFromCamera().translation - stretch_start_).norm();
  return share_ * (is_linear_ ? way : stretch_length_);
}

void Drift::EndStretch(FilterState& state) {
  AddDoubt(StretchSigma(state), 0, state);
  stretch_start_ = state.OdomFromCamera().translation;
  stretch_length_ = 0;
}

OdomDoubt Drift::Doubt(const FilterState& state) const {
  OdomDoubt doubt{state.OdomFromCamera().translation, state.PoseCovariance(),
                  std::hypot(share_, options_.scale_sigma)};
  if (!is_linear_)
    doubt.covariance.diagonal().head<3>().array() += std::pow(StretchSigma(state), 2);
  return doubt;
}

Matrix6d Drift::Covariance(const FilterState& state) const {
  Matrix6d covariance = state.PoseCovariance();
  const Eigen::Vector3d stretch = options_.scale_sigma * state.OdomFromCamera().translation;
  covariance.topLeftCorner<3, 3>() += stretch * stretch.transpose();
  covariance.diagonal().head<3>().array() += std::pow(StretchSigma(state), 2);
  return covariance;
}

}  // namespace waymark

// What the cameras should see of a landmark, and how that depends on the state.
#pragma once

#include <optional>

#include <Eigen/Core>

#include "common/camera.h"
#include "server/filter/filter_state.h"
#include "server/filter/state_editing.h"

namespace waymark {

// A point as it was found in one frame.
struct Sighting {
  Eigen::Vector4d pixels = Eigen::Vector4d::Zero();  // uL, vL, uR, vR.
  Eigen::Matrix4d noise = Eigen::Matrix4d::Identity();
  bool stereo = false;  // If not, only the left half of both counts.
};

// W with W noise W' = I on the rows that the sighting has, and zero on the others.
Eigen::Matrix4d Whitening(const Sighting& sighting);

// Columns: the anchor's error less the camera's (6), then the landmark's parameters (3).
using LandmarkJacobian = Eigen::Matrix<double, 2, 9>;

// Where `camera` sees a landmark, if its lens can.
std::optional<Eigen::Vector2d> PredictPixel(const Camera& camera, const FilterState& state,
                                            int landmark, LandmarkJacobian& jacobian);

// The covariance of the errors that a LandmarkJacobian multiplies.
Eigen::Matrix<double, 9, 9> RelativeCovariance(const FilterState& state, int landmark);

// A sighting made linear, and scaled so that its noise is the identity. A stereo sighting has three
// rows: the fourth, across the epipolar line, says nothing about the state. A sighting by one
// camera has two, and its third is zero.
struct Innovation {
  int landmark = 0;
  int rows = 0;
  Eigen::Vector3d residual = Eigen::Vector3d::Zero();
  Eigen::Matrix<double, 3, 9> jacobian = Eigen::Matrix<double, 3, 9>::Zero();
};

std::optional<Innovation> Linearize(const Rig& rig, const FilterState& state, int landmark,
                                    const Sighting& sighting);

// What is believed of an inverse distance, in 1/m, before a sighting.
struct InverseDepthPrior {
  double mean = 0;
  double sigma = 10;
};

// The point that a sighting from the newest anchor shows, in inverse-depth form.
std::optional<NewLandmark> Triangulate(const Rig& rig, const Sighting& sighting,
                                       const InverseDepthPrior& prior);

}  // namespace waymark

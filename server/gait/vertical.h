// Which way is up, from positions alone: a walker bobs along it, and travels across it.
#pragma once

#include <optional>

#include <Eigen/Core>

#include "server/gait/path_window.h"

namespace waymark {

// A quadratic form that is large for the directions that this window makes likely. Votes add up.
Eigen::Matrix3d VoteForVertical(const PathWindow& window);

// What is left of votes after this time. They fade because an odometry's axes drift.
double VoteFading(double seconds);

// A unit vector that points up or down. Nothing if no window has shown a bob.
std::optional<Eigen::Vector3d> ElectVertical(const Eigen::Matrix3d& votes);

}  // namespace waymark

#include "server/mapping/adjustment_costs.h"

#include <array>
#include <memory>
#include <vector>

#include "client/simulator/rigs.h"
#include "tests/support/numeric.h"

namespace waymark {
namespace {

// Checks every block's Jacobian, away from zero.
testing::AssertionResult HasTrueJacobians(const ceres::CostFunction& cost) {
  using RowMajor = Eigen::Matrix<double, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor>;
  const std::vector<int32_t>& sizes = cost.parameter_block_sizes();
  std::vector<RowMajor> blocks;
  std::vector<double*> block_data;
  int total = 0;
  for (const int size : sizes) {
    block_data.push_back(blocks.emplace_back(cost.num_residuals(), size).data());
    total += size;
  }
  const Eigen::VectorXd at = Random(1).Normals(total, 0.05);
  const auto evaluate = [&](const Eigen::VectorXd& change, double** jacobians) {
    const Eigen::VectorXd values = at + change;
    std::vector<const double*> parameters = {values.data()};
    for (const int size : sizes) parameters.push_back(parameters.back() + size);
    Eigen::VectorXd residuals(cost.num_residuals());
    cost.Evaluate(parameters.data(), residuals.data(), jacobians);
    return residuals;
  };
  evaluate(Eigen::VectorXd::Zero(total), block_data.data());
  Eigen::MatrixXd jacobian(cost.num_residuals(), total);
  for (int i = 0, column = 0; i < std::ssize(sizes); column += sizes[i++]) {
    jacobian.middleCols(column, sizes[i]) = blocks[i];
  }
  return IsJacobianOf(jacobian,
                      [&](const Eigen::VectorXd& change) { return evaluate(change, nullptr); });
}

TEST(AdjustmentCosts, ReprojectionHasTrueJacobians) {
  const Rig rig = MakeRig(sim::SmallRig());
  Random random(2);
  const PoseBlock pose(random.Pose(0.3, 0.1));
  const PointBlock point(random.Pose(0.3, 0.1), {0.1, 0.2, 1, 0.3});
  for (const bool stereo : {false, true}) {
    const Measurement measurement(
        {{150, 100, 140, 101}, Eigen::Matrix4d::Identity().array() + 0.3, stereo});
    EXPECT_TRUE(HasTrueJacobians(ReprojectionCost(rig, measurement, pose, point, false)));
    EXPECT_TRUE(HasTrueJacobians(ReprojectionCost(rig, measurement, pose, point, true)));
  }
}

TEST(AdjustmentCosts, AnEdgeIsZeroWhereItHoldsAndHasTrueJacobians) {
  Random random(3);
  PoseBlock a(random.Pose(3, 1));
  PoseBlock b(random.Pose(3, 1));
  const std::unique_ptr<ceres::CostFunction> cost(
      NewEdgeCost(a, b, {a.start.Inverse() * b.start, Matrix6d::Identity()}));
  const std::array<const double*, 4> blocks = {a.change.data(), &a.log_scale, b.change.data(),
                                               &b.log_scale};
  Eigen::Matrix<double, 7, 1> residuals;
  cost->Evaluate(blocks.data(), residuals.data(), nullptr);
  EXPECT_LT(residuals.norm(), 1e-12);
  EXPECT_TRUE(HasTrueJacobians(*cost));
}

}  // namespace
}  // namespace waymark

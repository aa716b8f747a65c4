#include "server/filter/anchored_point.h"

namespace waymark {

AnchoredPoint AnchoredPoint::From(const Eigen::Vector4d& in_anchor, PointForm form,
                                  Matrix34d* jacobian) {
  const double length = in_anchor.head<3>().norm();
  const double w = in_anchor.w();
  const Eigen::Vector3d ray = in_anchor.head<3>() / length;
  const Eigen::Vector3d across = ray.unitOrthogonal();

  AnchoredPoint point;
  point.form = form;
  point.anchor_from_axes << across, ray.cross(across), ray;
  Matrix34d in_axes = Matrix34d::Zero();
  if (form == PointForm::kEuclidean) {
    point.parameters << 0, 0, length / w;
    in_axes.leftCols<3>().diagonal().setConstant(1 / w);
    in_axes(2, 3) = -length / (w * w);
  } else {
    point.parameters << 0, 0, w / length;
    in_axes(0, 0) = in_axes(1, 1) = in_axes(2, 3) = 1 / length;
    in_axes(2, 2) = -w / (length * length);
  }
  if (jacobian != nullptr) {
    *jacobian << in_axes.leftCols<3>() * point.anchor_from_axes.transpose(), in_axes.col(3);
  }
  return point;
}

Eigen::Vector4d AnchoredPoint::Homogeneous(Matrix43d* jacobian) const {
  if (jacobian != nullptr) {
    jacobian->topRows<3>() = anchor_from_axes;
    jacobian->row(3).setZero();
  }
  if (form == PointForm::kEuclidean) return (anchor_from_axes * parameters).homogeneous();
  if (jacobian != nullptr) jacobian->col(2) = Eigen::Vector4d::UnitW();
  Eigen::Vector4d in_anchor;
  in_anchor << anchor_from_axes * parameters.head<2>().homogeneous(), parameters.z();
  return in_anchor;
}

}  // namespace waymark

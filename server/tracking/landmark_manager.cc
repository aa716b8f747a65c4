#include "server/tracking/landmark_manager.h"

#include <algorithm>
#include <cmath>

#include <Eigen/Cholesky>

#include "server/filter/depth_threshold.h"
#include "server/filter/state_editing.h"
#include "server/tracking/flow_step.h"
#include "server/tracking/landmark_choice.h"

namespace waymark {
namespace {

constexpr int kMinSearchesToJudge = 6;
// With fewer landmarks than this, features are taken before they have proved to stand still.
constexpr int kStarving = 15;
constexpr int kDepthsToLeaveBootstrap = 15;
constexpr int kDepthsToStayOut = 4;

// With one camera, a landmark starts at its feature's inverse distance. That was worked out from
// the filter's own poses, so it is only a good place to linearize at, and is given little weight.
// Where a source navigates, it is given none, or the guesses would outvote that source's scale.
InverseDepthPrior PriorFrom(const Feature& feature, const Rigid3& camera_from_odom,
                            bool navigates) {
  if (feature.match->sighting.stereo) return {};
  const FlowPoint point =
      FlowPointOf(feature, camera_from_odom * feature.odom_from_reference, feature.patch.ray);
  const double sigma = point.inverse_distance_sigma;
  const double sigma_share = navigates ? 1 : 0.3;

  return {point.before.w(),
          std::max((feature.IsProven() ? 3 : 1) * sigma, sigma_share * point.before.w())};
}

double DepthThreshold(const LandmarkOptions& options, const Rig& rig) {
  if (rig.size() == 1) return 0;  // Its depths are never sure enough for the Euclidean form.
  if (options.depth_threshold > 0) return options.depth_threshold;
  return LinearityDepthThreshold(rig[0].resolution(),
                                 rig[1].first_from_camera().translation.norm());
}

}  // namespace

LandmarkManager::LandmarkManager(const LandmarkOptions& options, const Rig& rig)
    : options_(options),

      resolution_(rig[0].resolution()),
      depth_threshold_(DepthThreshold(options, rig)) {}

std::vector<Match> LandmarkManager::Search(const FeatureFinder& finder, const FilterState& state,
                                           Features& features) {
  const Rigid3 camera_from_odom = state.OdomFromCamera().Inverse();
  std::vector<Match> matches;
  matches.reserve(state.landmarks.size());
  for (int i = 0; i < state.landmark_count(); ++i) {
    Feature& feature = features.at(state.landmarks[i].id);
    const Rigid3 camera_from_reference = finder.RowFromReference(feature, camera_from_odom);
    const std::optional<Warp> warp = finder.Visible(feature.patch, camera_from_reference);
    LandmarkJacobian jacobian;
    std::optional<Eigen::Vector2d> pixel = PredictPixel(finder.rig()[0], state, i, jacobian);
    if (!warp || !pixel) continue;
    const Eigen::Vector4d point = state.InCamera(i);
    pixel = finder.rig()[0].Project(finder.shutter().ToRow(warp->pixel.y(), point).head<3>());
    if (!pixel) continue;
    const SearchRegion region{
        *pixel, jacobian * RelativeCovariance(state, i) * jacobian.transpose(), feature.pixel};
    ++feature.searches;
    ++counts_.searches;
    feature.match = finder.Find(feature.patch, camera_from_reference, *warp, region);
    if (!feature.match) continue;
    matches.push_back(finder.calibration().Linearize(i, feature.match->sighting, point));
    if (options_.planted_mismatches > 0 &&
        std::bernoulli_distribution(options_.planted_mismatches)(random_)) {
      std::uniform_real_distribution<> sigmas(-2, 2);
      const Eigen::Vector2d draw{sigmas(random_), sigmas(random_)};
      const Eigen::Vector2d wrong = region.mean + region.covariance.llt().matrixL() * draw;
      Eigen::Vector4d& pixels = matches.back().sighting.pixels;
      pixels += Eigen::Vector2d(wrong - pixels.head<2>()).replicate<2, 1>();
    }
  }
  return matches;
}

void LandmarkManager::Review(const std::vector<Match>& matches, const Consensus& consensus,
                             double moved_m, Features& features, FilterState& state) {
  std::vector<bool> confirmed(state.landmark_count());
  for (const int i : consensus.used) confirmed[matches[i].landmark] = true;
  for (const BlockInnovation& row : consensus.epipolar_rows) {
    ++counts_.epipolar_rows;
    counts_.epipolar_squares += row.residual * row.residual;
  }
  for (int i = 0; i < state.landmark_count(); ++i) {
    Feature& feature = features.at(state.landmarks[i].id);
    if (confirmed[i] && feature.match) {
      feature.pixel = feature.match->sighting.pixels.head<2>();
      ++feature.successes;
      ++counts_.successes;
    } else {
      feature.match.reset();
    }
    if (consensus.used.empty()) {
      // The frame failed, not the landmark.
      feature.searches = feature.successes = 0;
    } else if (feature.searches >= kMinSearchesToJudge &&
               2 * feature.successes < feature.searches) {
      feature.is_landmark = false;
      feature.was_dropped = true;
    }

    const Eigen::Vector4d in_camera = state.InCamera(i);
    const double parallax = moved_m * std::abs(in_camera.w()) / in_camera.head<3>().norm();
    Wander(i, options_.wander * std::sqrt(parallax) / resolution_, state);
    SwitchForm(i, feature, state);

    ++counts_.landmark_frames;
    if (state.landmarks[i].point.form == PointForm::kInverseDepth) ++counts_.inverse_depth;
    counts_.covariance_trace += state.covariance.diagonal().segment<3>(state.LandmarkRow(i)).sum();
  }
  RemoveLandmarks(
      [&](const FilterLandmark& landmark) { return !features.at(landmark.id).is_landmark; }, state);
}

PointForm LandmarkManager::FormFor(const Eigen::Vector4d& in_camera) const {
  return in_camera.head<3>().norm() < depth_threshold_ * in_camera.w() ? PointForm::kEuclidean
                                                                       : PointForm::kInverseDepth;
}

void LandmarkManager::SwitchForm(int landmark, Feature& feature, FilterState& state) {
  const PointForm form = FormFor(state.InCamera(landmark));
  if (form == state.landmarks[landmark].point.form) {
    feature.frames_in_wrong_form = 0;
  } else if (++feature.frames_in_wrong_form >= options_.frames_before_switch) {
    Reexpress(landmark, state.landmarks[landmark].anchor, form, state);
    ++counts_.switches;
  }
}

void LandmarkManager::Replenish(const FeatureFinder& finder, bool navigates, Features& features,
                                FilterState& state) {
  const auto has_depth = [](const auto& entry) {
    return entry.second.match && entry.second.HasDepth();
  };
  const bool bootstrap =
      !navigates && !finder.is_stereo() &&
      std::ranges::count_if(features, has_depth) <
          (state.landmark_count() == 0 ? kDepthsToLeaveBootstrap : kDepthsToStayOut);
  RemoveLandmarks(
      [&](const FilterLandmark& landmark) {
        const auto feature = features.find(landmark.id);
        if (feature == features.end()) return true;
        feature->second.is_landmark = feature->second.match && !bootstrap;
        return !feature->second.is_landmark;
      },
      state);
  PlaceAnchor(options_.max_anchors, state);
  if (bootstrap) return;

  const auto fill = [&](bool proven_only) {
    const Vacancies vacancies{options_.max_landmarks - state.landmark_count(), proven_only,
                              finder.is_stereo()};
    Promote(finder.calibration(), navigates,
            ChooseLandmarks(options_, features, state.OdomFromCamera().Inverse(), vacancies),
            features, state);
  };
  fill(options_.probation);
  if (state.landmark_count() < std::min(kStarving, options_.max_landmarks)) fill(false);
}

void LandmarkManager::Promote(const SelfCalibration& calibration, bool navigates,
                              const std::vector<uint64_t>& ids, Features& features,
                              FilterState& state) {
  std::vector<NewLandmark> added;
  for (const uint64_t id : ids) {
    Feature& feature = features.at(id);
    if (!feature.match) continue;
    const Rigid3 camera_from_odom = state.OdomFromCamera().Inverse();
    const Match match =
        calibration.Linearize(0, feature.match->sighting,
                              TransformHomogeneous(camera_from_odom * feature.odom_from_reference,
                                                   feature.patch.Homogeneous()));
    std::optional<NewLandmark> landmark =
        Triangulate(calibration.rig(), match.sighting,
                    PriorFrom(feature, camera_from_odom, navigates), match.by_block);
    if (!landmark) continue;
    landmark->id = id;
    added.push_back(*landmark);
    feature.is_landmark = true;
    feature.searches = feature.successes = feature.frames_in_wrong_form = 0;
    ++counts_.landmarks;
  }
  const int first = state.landmark_count();
  AddLandmarks(added, state, calibration.block());
  for (int i = first; i < state.landmark_count(); ++i) {
    if (FormFor(state.InCamera(i)) == PointForm::kEuclidean) {
      Reexpress(i, state.landmarks[i].anchor, PointForm::kEuclidean, state);
    }
  }
}

std::map<std::string, double> LandmarkManager::Diagnostics() const {
  const double landmark_frames = std::max(counts_.landmark_frames, 1.0);
  return {{"depth_threshold_m", depth_threshold_},
          {"filter_landmarks", counts_.landmarks},
          {"searches", counts_.searches},
          {"successes", counts_.successes},
          {"epipolar_rms_sigmas",
           std::sqrt(counts_.epipolar_squares / std::max(counts_.epipolar_rows, 1.0))},
          {"form_switches", counts_.switches},
          {"inverse_depth_share", counts_.inverse_depth / landmark_frames},
          {"mean_landmark_covariance_trace", counts_.covariance_trace / landmark_frames}};
}

}  // namespace waymark

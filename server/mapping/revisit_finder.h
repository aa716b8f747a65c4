// Works out, view by view, whether the camera is somewhere that the map already shows.
#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "server/mapping/refinding.h"
#include "server/mapping/session_graph.h"

namespace waymark {

// The old looks that one keyframe found.
struct Sightings {
  uint32_t keyframe = 0;
  std::vector<Refind> refinds;
};

// A claim that the camera is not where, or not in the piece where, it was thought to be.
struct Revisit {
  uint64_t piece = 0;
  Similarity correction;  // From the present piece to `piece`.
  Host host;              // A keyframe there.
  bool expected = false;  // Whether the looks were found about where odometry put them.
  int confirmations = 0;
  int views_left = 0;
  std::vector<Sightings> sightings;
};

struct Finds {
  std::vector<Refind> refinds;       // Of the newest keyframe, where they were expected.
  std::optional<Revisit> confirmed;  // A revisit that this view has put beyond doubt.
};

// A false revisit is far worse than a missed one. One is accepted only if odometry allows it and
// several views in a row find most of the looks that it predicts.
class RevisitFinder {
 public:
  // Both must outlive it. `stored` may be null.
  RevisitFinder(const SessionGraph& graph, const Atlas* stored) : graph_(graph), stored_(stored) {}

  // The session's first piece is thought to share the frame of this stored one.
  void Expect(uint64_t piece) { expected_piece_ = piece; }

  // For the graph's newest keyframe, whose image is in `view`. `looks` are those of its features.
  Finds OnKeyframe(const View& view, const std::vector<Look>& looks);

  // For a frame between keyframes, which can only help to confirm.
  std::optional<Revisit> OnFrame(const View& view, const Rigid3& piece_from_camera);

  bool is_confirming() const { return pending_.has_value(); }

 private:
  uint32_t newest() const { return graph_.size() - 1; }
  // Keyframes so lately passed that odometry cannot have drifted from them.
  bool IsRecent(uint32_t keyframe) const { return keyframe >= first_recent_; }
  bool IsTied() const;
  std::vector<Host> OldHostsNear(uint64_t piece, const Rigid3& piece_from_camera,
                                 double scale) const;
  std::vector<Refind> RefindRecent(const View& view) const;
  void RefindOld(const View& view, uint64_t piece, Finds& finds);
  void Propose(const View& view);
  // Whether the view is recognized as from near the host. It is then the pending revisit.
  bool TryHost(const View& view, const Host& host);
  bool IsJustAcrossGap(const Revisit& revisit) const;
  // Units of another piece in one of the present piece, from its points that match `looks_`.
  std::optional<double> ScaleOf(const std::vector<std::pair<int, Eigen::Vector4d>>& matches,
                                const Rigid3& piece_from_camera) const;
  bool OdometryAllows(const Revisit& revisit) const;
  // Tests the pending revisit on a view, and refines it. `keyframe` is set if the view is one.
  void Test(const View& view, const Rigid3& piece_from_camera, double sigma_px,
            std::optional<uint32_t> keyframe);
  std::optional<Revisit> TakeIfConfirmed();

  const SessionGraph& graph_;
  const Atlas* stored_;
  std::vector<Look> looks_;  // Of the newest keyframe's features.
  uint32_t first_recent_ = 0;
  std::optional<uint32_t> gap_;               // The first keyframe after the latest gap.
  double scene_distance_ = 1;                 // The median, in the newest keyframe.
  std::optional<uint32_t> last_tied_;         // The latest keyframe that found old looks.
  std::optional<uint32_t> last_tied_stored_;  // And that found the stored map's.
  std::optional<uint64_t> expected_piece_;
  std::optional<Revisit> pending_;
};

}  // namespace waymark

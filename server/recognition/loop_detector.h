// Works out, view by view, whether the camera is somewhere that the map already shows.
#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "server/map/session_graph.h"
#include "server/recognition/guided_matching.h"
#include "server/recognition/indexed_map.h"
#include "server/recognition/proposer.h"

namespace waymark {

// The old looks that one keyframe found.
struct KeyframeMatches {
  uint32_t keyframe = 0;
  std::vector<LookMatch> matches;
};

// A claim that the camera is not where, or not in the piece where, it was thought to be.
struct LoopCandidate {
  uint64_t piece = 0;
  Similarity correction;  // From the present piece to `piece`.
  KeyframeRef host;       // A keyframe there.
  bool expected = false;  // Whether the looks were found about where odometry put them.
  int confirmations = 0;
  int views_left = 0;
  std::vector<KeyframeMatches> sightings;
  double sigma_px = 0;  // Of the search in the next view.
};

struct Detection {
  std::vector<LookMatch> matches;          // Of the newest keyframe, where they were expected.
  std::optional<LoopCandidate> confirmed;  // A revisit that this view has put beyond doubt.
  std::vector<uint64_t> missed = {};       // Landmarks that should have been among the matches.
};

// A false revisit is far worse than a missed one. One is accepted only if odometry allows it and
// several views in a row find most of the looks that it predicts.
class LoopDetector {
 public:
  // Both must outlive it. `stored` may be null.
  LoopDetector(const SessionGraph& graph, const IndexedMap* stored)
      : graph_(graph), around_{graph, stored}, proposer_(around_) {}

  // The session's first piece is thought to share the frame of this stored one.
  void Expect(uint64_t piece) { expected_piece_ = piece; }

  // For every keyframe that the graph gets, whether or not it has an image.
  void BeginKeyframe();

  // Lets later views recall one of the session's keyframes by the looks that it now has.
  void Index(uint32_t keyframe) { proposer_.Index(keyframe); }

  // After the graph has forgotten its oldest keyframes.
  void OnForgetting();

  // For the graph's newest keyframe, whose image is in `view`. `looks` are those of its features.
  Detection OnKeyframe(const View& view, const std::vector<Look>& looks);

  // For a frame between keyframes, which can only help to confirm.
  std::optional<LoopCandidate> OnFrame(const View& view, const Rigid3& piece_from_camera);

  // Whether the newest keyframe has found old looks, and a keyframe that holds most of them.
  std::optional<KeyframeRef> Tie() const {
    return last_tied_ == newest() ? std::optional(tie_host_) : std::nullopt;
  }
  // The median, in the newest keyframe.
  double scene_distance() const { return around_.scene_distance; }

  bool is_confirming() const { return pending_.has_value(); }

 private:
  uint32_t newest() const { return graph_.size() - 1; }
  bool IsTied() const;
  std::vector<LookMatch> MatchRecent(const View& view) const;
  void MatchOld(const View& view, uint64_t piece, Detection& detection);
  // Whether the view is recognized as from near the host. It is then the pending revisit.
  bool TryHost(const View& view, const PlaceQuery& query, const KeyframeRef& host);
  bool IsJustAcrossGap(const LoopCandidate& revisit) const;
  // Units of another piece in one of the present piece, from its points that match `looks_`.
  std::optional<double> ScaleOf(const std::vector<std::pair<int, Eigen::Vector4d>>& matches,
                                const Rigid3& piece_from_camera) const;
  bool OdometryAllows(const LoopCandidate& revisit) const;
  // Tests the pending revisit on a view, and refines it. `keyframe` is set if the view is one.
  void Test(const View& view, const Rigid3& piece_from_camera, double sigma_px,
            std::optional<uint32_t> keyframe);
  std::optional<LoopCandidate> TakeIfConfirmed();

  const SessionGraph& graph_;
  Surroundings around_;
  Proposer proposer_;
  std::vector<Look> looks_;            // Of the newest keyframe's features.
  std::optional<uint32_t> gap_;        // The first keyframe after the latest gap.
  std::optional<uint32_t> last_tied_;  // The latest keyframe that found old looks.
  uint32_t last_tied_stored_ = 0;      // And that found the stored map's.
  KeyframeRef tie_host_;
  std::optional<uint64_t> expected_piece_;
  std::optional<LoopCandidate> pending_;
};

}  // namespace waymark

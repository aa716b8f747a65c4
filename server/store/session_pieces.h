// The pieces that a session's poses were answered in, across its restarts.
//
// An estimator that is killed never revises its poses, and its successor takes every stored piece
// for the map, also one that was placed by a guess. This knows better than either.
#pragma once

#include <cstdint>
#include <map>
#include <set>

#include "common/estimate.h"
#include "server/map/map_records.h"

namespace waymark {

class SessionPieces {
 public:
  explicit SessionPieces(bool has_named_map = true) : founded_map_(!has_named_map) {}

  // Takes each pose as it was answered, in order.
  void AddAnswered(const Pose& pose);
  void AddJoin(const PieceJoin& join) { joined_.Add(join); }

  // Carries a pose into the piece that its own has been joined to. False if it stays as it is.
  bool Carry(Pose& pose) const;

  // Whether poses were tracked in the piece, or in one joined to it, and none of them in the map.
  bool IsGuessed(uint64_t piece) const;
  // Whether the piece itself was, before any join.
  bool BeganAsGuess(uint64_t piece) const;

  // The pieces, after all joins, that are the map in the final trajectory. For a session that
  // began without a stored map, that is the one with the most poses.
  std::set<uint64_t> FinalMap() const;

 private:
  struct Piece {
    int64_t poses = 0;
    bool in_map = false;  // Whether any pose was.
    bool metric = false;  // Whether the last was.
  };

  // What is known of all the pieces that have been joined into each final one.
  std::map<uint64_t, Piece> Groups() const;

  std::map<uint64_t, Piece> pieces_;
  JoinedPieces joined_;
  bool founded_map_;  // Whether the session began without a stored map.
};

}  // namespace waymark

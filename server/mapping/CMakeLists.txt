waymark_library(waymark_mapping
  SOURCES fix_keeper.cc fusion.cc keyframe_intake.cc keyframe_record.cc link_review.cc
          loose_pieces.cc lost_looks.cc map_merging.cc mapper.cc path_keeper.cc publisher.cc
          upkeep.cc
  UNITY 20
  PUBLIC waymark_optimization waymark_recognition waymark_scale absl::flat_hash_map
         absl::flat_hash_set)

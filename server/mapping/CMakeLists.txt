waymark_library(waymark_mapping
  SOURCES fix_keeper.cc fusion.cc loose_pieces.cc map_merging.cc mapper.cc publisher.cc
  UNITY 20
  PUBLIC waymark_optimization waymark_recognition waymark_scale absl::flat_hash_set)

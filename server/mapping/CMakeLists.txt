waymark_library(waymark_mapping
  SOURCES atlas.cc estimator.cc estimator_options.cc map_records.cc place_index.cc
  PUBLIC waymark_tracking)

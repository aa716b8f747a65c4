waymark_library(waymark_mapping
  SOURCES estimator.cc estimator_options.cc
  PUBLIC waymark_tracking)

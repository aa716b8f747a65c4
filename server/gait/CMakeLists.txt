waymark_library(waymark_gait
  SOURCES bout.cc gait_filter.cc gait_options.cc path_window.cc profile_fit.cc rescale.cc
          scale_particles.cc scale_samples.cc scale_smoother.cc spectrum.cc survey.cc vertical.cc
  PUBLIC waymark_trajectory)
set_target_properties(waymark_gait PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)

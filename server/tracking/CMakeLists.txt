waymark_library(waymark_tracking
  SOURCES bootstrap.cc companion.cc
          feature_finder.cc feature_upkeep.cc flow_step.cc frame_clock.cc keyframe.cc
          keyframe_policy.cc
          landmark_choice.cc landmark_manager.cc rig_monitor.cc tracker.cc
  UNITY 12
  PUBLIC waymark_filter waymark_vision)

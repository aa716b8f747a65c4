waymark_library(waymark_tracking
  SOURCES bootstrap.cc calibration_audit.cc companion.cc companion_update.cc crop_shift.cc
          drift_judge.cc feature_finder.cc feature_upkeep.cc flow_step.cc frame_clock.cc health.cc
          image_intake.cc keyframe.cc keyframe_policy.cc landmark_choice.cc landmark_manager.cc
          motion_groups.cc movers.cc pair_monitor.cc pair_residuals.cc scale_watch.cc
          self_calibration.cc stand_in.cc tracker.cc tracker_checks.cc tracker_starts.cc
  UNITY 13
  PUBLIC waymark_motion waymark_vision
  PRIVATE opencv_imgproc)

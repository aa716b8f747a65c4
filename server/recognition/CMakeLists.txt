waymark_library(waymark_recognition
  SOURCES guided_matching.cc looks.cc loop_detector.cc other_views.cc place_index.cc proposer.cc
          recognition.cc surroundings.cc triangle_pose.cc
  UNITY 20
  PUBLIC waymark_map waymark_tracking)

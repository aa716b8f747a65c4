waymark_library(waymark_map
  SOURCES atlas.cc frame_poses.cc landmark_changes.cc map_accuracy.cc map_graph.cc
          map_records.cc packed_look.cc session_graph.cc
  UNITY 20
  PUBLIC waymark_trajectory)

waymark_library(waymark_places COLD
  SOURCES places.cc
  PUBLIC waymark_map waymark_wording)

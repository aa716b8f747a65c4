waymark_library(waymark_grid
  SOURCES floor.cc floor_plan.cc sight_lines.cc storeys.cc
  PUBLIC waymark_map
  PRIVATE opencv_imgproc)

waymark_library(waymark_simulator
  SOURCES path.cc renderer.cc rigs.cc scene.cc simulator.cc texture.cc walks.cc
  PUBLIC waymark_geometry waymark_trajectory
  PRIVATE opencv_imgproc)

waymark_library(waymark_simulator
  SOURCES building.cc guided_walker.cc imu.cc path.cc real_rigs.cc renderer.cc rigs.cc scene.cc
          simulator.cc texture.cc walks.cc
  PUBLIC waymark_geometry waymark_trajectory waymark_wording
  PRIVATE opencv_imgproc)
# GCC takes a source that a unit includes for a header, whose classes may not use private types.
target_compile_options(waymark_simulator PRIVATE $<$<CXX_COMPILER_ID:GNU>:-Wno-subobject-linkage>)

waymark_library(waymark_vision LIGHT
  SOURCES brief.cc corners.cc depth_edge.cc descriptor.cc dots.cc flow.cc image_summary.cc patch.cc
          patch_alignment.cc patch_search.cc pyramid.cc spread.cc stereo.cc stereo_check.cc
          view_overlap.cc window.cc
  UNITY 20
  PUBLIC waymark_geometry
  PRIVATE opencv_imgproc)
# The kernels rely on loops being vectorized and unrolled. With the precompiled headers GCC does not
# vectorize the dispatched ones, and a pyramid takes three times as long. Hence LIGHT.
target_compile_options(waymark_vision PRIVATE $<$<CONFIG:Release>:-O3>)

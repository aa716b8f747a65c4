waymark_library(waymark_geometry
  SOURCES calibration.cc camera.cc lens.cc rigid3.cc
  PUBLIC Eigen3::Eigen absl::status absl::statusor absl::str_format absl::strings opencv_core
  PRIVATE opencv_imgproc)

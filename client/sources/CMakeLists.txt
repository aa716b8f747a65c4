find_package(yaml-cpp REQUIRED)
waymark_find_opencv(imgcodecs)

waymark_library(waymark_sources
  SOURCES calibration_file.cc euroc.cc euroc_calibration.cc folder.cc gait_files.cc image_file.cc
          kitti.cc kitti_calibration.cc pairing.cc playback.cc recording.cc sensor_logs.cc
          simulated_source.cc source.cc stamps.cc yaml_file.cc
  UNITY 8
  PUBLIC waymark_codec waymark_trajectory
  PRIVATE waymark_simulator opencv_imgcodecs yaml-cpp)

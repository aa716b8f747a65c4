find_package(Threads REQUIRED)

waymark_library(waymark_estimator
  SOURCES estimator.cc estimator_options.cc reduction.cc worker.cc
  UNITY 20
  PUBLIC waymark_mapping Threads::Threads
  PRIVATE opencv_imgproc)
# It only hands work on, so there is little to gain by optimizing it further.
target_compile_options(waymark_estimator PRIVATE -O1)

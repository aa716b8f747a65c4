waymark_library(waymark_sources
  SOURCES euroc.cc folder.cc gait_files.cc grabbed_source.cc image_file.cc image_folders.cc
          image_grabber.cc image_names.cc image_sequence.cc kitti.cc layouts.cc masks.cc
          metronome_columns.cc pairing.cc playback.cc recording.cc recording_writer.cc
          rig_grabber.cc sensor_logs.cc simulated_source.cc source.cc stamps.cc
  UNITY 8
  PUBLIC waymark_calibration waymark_codec waymark_trajectory waymark_video
  PRIVATE waymark_simulator)

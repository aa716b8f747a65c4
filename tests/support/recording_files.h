// Writes small recordings of a simulated walk, for tests to read or to spoil.
#pragma once

#include <cstdint>
#include <filesystem>
#include <string>
#include <vector>

#include "client/simulator/simulator.h"

namespace waymark {

// Not a multiple of 256, so a double cannot hold it.
inline constexpr int64_t kFirstStampNs = 1'700'000'000'000'000'001;
inline constexpr int64_t kStampIntervalNs = 50'000'000;

// `count` stamps at 20 Hz.
std::vector<int64_t> EvenStamps(size_t count);

// mav0/camN/{data/K.png, data.csv, sensor.yaml}, with K counting from 0.
void WriteEurocRecording(const std::filesystem::path& folder, const RigCalibration& rig,
                         const std::vector<sim::SimulatedFrame>& frames);

// A data.csv whose row K names K.png.
void WriteEurocStamps(const std::filesystem::path& camera_folder,
                      const std::vector<int64_t>& stamps);

std::string EurocSensorYaml(const CameraCalibration& camera);

}  // namespace waymark

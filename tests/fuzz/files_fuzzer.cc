// The readers of the files that users save or type. The first byte chooses one.

#include <array>
#include <cstdint>
#include <filesystem>
#include <string>

#include <absl/strings/str_split.h>

#include "client/calibration/calibration_file.h"
#include "client/calibration/stated_imu.h"
#include "client/frames/stamps.h"
#include "client/gait/gait_files.h"
#include "client/recordings/image_names.h"
#include "client/recordings/imu_log.h"
#include "client/recordings/layouts.h"
#include "client/recordings/sensor_logs.h"
#include "common/file.h"
#include "common/trajectory_file.h"
#include "server/access/gatekeeper.h"
#include "tests/support/test_support.h"

namespace waymark::client {
namespace {

using File = std::filesystem::path;

void ReadNames(const File& file) {
  ImageFiles images{file, {}};
  const std::string text = Must(ReadFile(file));
  for (const absl::string_view name : absl::StrSplit(text, '\n'))
    images.paths.emplace_back(std::string(name));
  std::vector<Warning> warnings;
  DropStrays(images, warnings);
  ByStamps(images, std::nullopt).IgnoreError();
  ByRisingNumber(images);
}

// The file as one of those of a recording's folder. `images` is the folder beside it.
void ReadFolderWith(const File& file, const char* name, const char* images) {
  const ScratchFolder folder;
  const File inside = folder.File(name);
  std::filesystem::create_directories(inside.parent_path());
  std::filesystem::create_directories(inside.parent_path() / images);
  std::filesystem::copy_file(file, inside);
  SourceOptions options;
  options.mono = true;
  options.calibration.files = {file.parent_path() / "camera.yaml"};
  ReadRecording(folder.File(""), options).IgnoreError();
}

struct Reader {
  void (*read)(const File&);
  const char* sample;  // Valid, or nearly.
};

void ReadCameras(const File& file) { ReadCalibration({.files = {file}}).IgnoreError(); }

constexpr const char* kKalibr =
    "cam0:\n  camera_model: pinhole\n  intrinsics: [400, 400, 320, 240]\n"
    "  distortion_model: radtan\n  distortion_coeffs: [0, 0, 0, 0]\n  resolution: [640, 480]\n";

constexpr std::array<Reader, 13> kReaders = {{
    {ReadCameras, kKalibr},
    {ReadCameras, "P0: 700 0 600 0 0 700 180 0 0 0 1 0\nP1: 700 0 600 -380 0 700 180 0 0 0 1 0\n"},
    {[](const File& file) { ReadStatedImu(file).IgnoreError(); },
     "gyroscope_noise_density: 1e-4\naccelerometer_noise_density: 2e-3\n"},
    {[](const File& file) {
       std::vector<Warning> warnings;
       ReadImuLog(file, TimeUnit::kNanoseconds, warnings).IgnoreError();
     },
     "#t,wx,wy,wz,ax,ay,az\n0,0,0,0,0,0,9.8\n5000000,0,0,0,0,0,9.8\n"},
    {[](const File& file) { ReadWheelLog(file, TimeUnit::kNanoseconds).IgnoreError(); },
     "0,0.2,0\n50000000,0.2,0.1\n"},
    {[](const File& file) { ReadPoseLog(file).IgnoreError(); },
     "0,0,0,0,1,0,0,0\n50000000,1,0,0,1,0,0,0\n"},
    {[](const File& file) { ReadTumFile(file).IgnoreError(); },
     "0.0 0 0 0 0 0 0 1\n0.1 1 0 0 0 0 0 1\n"},
    {[](const File& file) { ReadGaitProfile(file).IgnoreError(); }, "height_m: 1.8\n"},
    {[](const File& file) { ReadMetronomeTable(file, 100).IgnoreError(); },
     "period_s,time_s\n0.5,60\n0.6,75\n"},
    {[](const File& file) { Gatekeeper().Load(file).IgnoreError(); },
     "glasses visit 0123456789abcdef home\n"},
    {ReadNames, "1403636579763555584.png\n1403636579813555456.png\nleft_0002.jpg"},
    {[](const File& file) { ReadFolderWith(file, "mav0/cam0/data.csv", "data"); },
     "#t,name\n0,a.png\n50000000,b.png\n"},
    {[](const File& file) { ReadFolderWith(file, "times.txt", "image_0"); }, "0.0\n1.0e-1\n"},
}};

}  // namespace
}  // namespace waymark::client

// Puts the samples into the corpus, which is the last argument.
// NOLINTNEXTLINE(readability-identifier-naming)
extern "C" int LLVMFuzzerInitialize(int* count, char*** arguments) {
  using waymark::client::kReaders;
  const std::filesystem::path corpus = (*arguments)[*count - 1];
  for (size_t i = 0; i < kReaders.size(); ++i)
    waymark::WriteFile(corpus / std::to_string(i),
                       static_cast<char>(i) + std::string(kReaders[i].sample))
        .IgnoreError();
  return 0;
}

// NOLINTNEXTLINE(readability-identifier-naming)
extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  using waymark::client::kReaders;
  if (size == 0) return 0;
  const waymark::ScratchFolder folder;
  waymark::Must(waymark::WriteFile(folder.File("camera.yaml"), waymark::client::kKalibr));
  waymark::Must(waymark::WriteFile(folder.File("input"), std::string(data + 1, data + size)));
  kReaders[data[0] % kReaders.size()].read(folder.File("input"));
  return 0;
}

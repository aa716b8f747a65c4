// Streams a made-up stereo camera that glides along a wall, and prints where it is.
//   glide [HOST:PORT]
#include <cstdlib>
#include <iostream>

#include <opencv2/imgproc.hpp>

#include "client/sdk/client.h"
#include "common/status_macros.h"

namespace {

namespace client = waymark::client;

// The wall is 2 m away, where a pixel covers 1 cm.
waymark::RigCalibration Rig() {
  waymark::CameraCalibration camera;
  camera.width = 320;
  camera.height = 240;
  camera.fx = camera.fy = 200;
  camera.cx = 159.5;
  camera.cy = 119.5;
  waymark::RigCalibration rig = {{camera, camera}};
  rig.cameras[1].first_from_camera.translation.x() = 0.15;
  return rig;
}

void Print(const client::FrameResult& result) {
  if (result.pose && result.pose->state == waymark::TrackingState::kTracking) {
    std::cout << "x = " << result.pose->map_from_camera.translation.x() << '\n';
  }
}

absl::Status Glide(const char* address) {
  cv::Mat wall(40, 80, CV_8U);
  cv::randu(wall, 0, 255);
  cv::resize(wall, wall, {}, 6, 6, cv::INTER_CUBIC);

  const char* token = std::getenv("WAYMARK_TOKEN");
  WAYMARK_ASSIGN_OR_RETURN(
      const auto server,
      client::Client::Connect(address, {.token = token != nullptr ? token : ""}));
  client::SessionOptions options;
  options.rig = Rig();
  options.pacing = client::Pacing::kRecording;  // A real camera leaves this at kLive.
  WAYMARK_ASSIGN_OR_RETURN(const auto session, server.OpenSession(options, Print));

  for (int i = 0; i <= 50; ++i) {
    client::EncodedFrame frame = {static_cast<uint64_t>(i), i * int64_t{50'000'000}, {}};
    for (const int column : {2 * i, 2 * i + 15}) {
      WAYMARK_ASSIGN_OR_RETURN(
          frame.images.emplace_back(),
          waymark::EncodeImage(wall.colRange(column, column + 320), waymark::ImageEncoding::kJpeg,
                               session->jpeg_quality()));
    }
    WAYMARK_RETURN_IF_ERROR(session->Send(std::move(frame)));
  }
  return session->Finish().status();
}

}  // namespace

int main(int argc, char** argv) {
  const absl::Status status = Glide(argc > 1 ? argv[1] : client::kDefaultServer);
  if (!status.ok()) std::cerr << status.message() << '\n';
  return status.ok() ? 0 : 1;
}

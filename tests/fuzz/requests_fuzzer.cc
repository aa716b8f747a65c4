// What the server parses of a request besides its images, and of the records in its store.

#include <cstdint>
#include <cstdlib>
#include <filesystem>
#include <map>
#include <string>

#include <google/protobuf/io/zero_copy_stream_impl_lite.h>

#include "common/file.h"
#include "common/map_name.h"
#include "common/time_text.h"
#include "common/unicode.h"
#include "server/app/address.h"
#include "server/catalog/paging.h"
#include "server/estimator/estimator_options.h"
#include "server/gait/gait_options.h"
#include "server/http/message_json.h"
#include "server/session/request_weight.h"
#include "server/session/requests.h"
#include "server/store/records.h"

namespace waymark {
namespace {

void ParseAsRequest(const std::string& bytes) {
  constexpr int kMaxParts = 200;
  google::protobuf::io::ArrayInputStream stream(bytes.data(), static_cast<int>(bytes.size()), 7);
  const bool is_light = CheckRequestWeight(stream, *v1::TrackRequest::descriptor(), kMaxParts).ok();
  v1::TrackRequest request;
  if (!is_light || !request.ParseFromString(bytes)) return;
  if (request.frame().images_size() + request.frame().imu_size() > kMaxParts) std::abort();
  ReadSetup(request.open(), 256).IgnoreError();
}

// As NAME=VALUE.
void ParseAsText(const std::string& text) {
  const size_t equals = std::min(text.find('='), text.size());
  const std::string name = text.substr(0, equals);
  const std::string value = text.substr(std::min(equals + 1, text.size()));
  ParseOptions({{name, value}}).IgnoreError();
  ParseGaitOptions({{name, value}}).IgnoreError();
  v1::ListMapLandmarksRequest request;
  if (ReadParameters({{name, value}}, request).ok()) kMapLandmarkPaging.Read(request).IgnoreError();
  Address::Parse(text);
  ParseTime(text);
  ValidateMapName(text).IgnoreError();
  const std::string escaped = EscapeControls(text);
  if (EscapeControls(escaped) != escaped) std::abort();
}

void ParseAsRecord(const std::string& bytes) {
  Pose pose = DecodePose(0, bytes).value_or(Pose());
  ApplyFinalPose(bytes, pose).IgnoreError();
  DecodeLandmark(0, bytes).IgnoreError();
}

}  // namespace
}  // namespace waymark

// Puts an input of each kind into the corpus, which is the last argument.
// NOLINTNEXTLINE(readability-identifier-naming)
extern "C" int LLVMFuzzerInitialize(int* count, char*** arguments) {
  google::protobuf::SetLogHandler(nullptr);
  waymark::v1::TrackRequest request;
  waymark::v1::Camera& camera = *request.mutable_open()->mutable_rig()->add_cameras();
  camera.set_model(waymark::v1::LENS_MODEL_PINHOLE);
  camera.set_width(64);
  camera.set_height(64);
  camera.set_fx(64);
  camera.set_fy(64);
  camera.set_cx(32);
  camera.set_cy(32);
  const std::filesystem::path corpus = (*arguments)[*count - 1];
  int number = 0;
  for (const std::string& input :
       {request.SerializeAsString(), waymark::EncodeRecord(waymark::Pose()),
        std::string("window=6"), std::string("region.box.min.x=-1.5"),
        std::string("page_token=ml12"), std::string("[::1]:80"), std::string("12.5e3")}) {
    waymark::WriteFile(corpus / std::to_string(++number), input).IgnoreError();
  }
  return 0;
}

// NOLINTNEXTLINE(readability-identifier-naming)
extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  const std::string input(data, data + size);
  waymark::ParseAsRequest(input);
  waymark::ParseAsText(input);
  waymark::ParseAsRecord(input);
  return 0;
}

#include "server/session/request_weight.h"

#include <absl/strings/str_format.h>
#include <google/protobuf/io/coded_stream.h>
#include <google/protobuf/wire_format_lite.h>

namespace waymark {
namespace {

using google::protobuf::internal::WireFormatLite;

// Returns whether it has reached the end. No request's type holds itself, so the depth is bounded.
bool CountParts(google::protobuf::io::CodedInputStream& input,
                const google::protobuf::Descriptor& type, int& parts_left) {
  for (uint32_t tag = input.ReadTag(); tag != 0; tag = input.ReadTag()) {
    const auto* field = type.FindFieldByNumber(WireFormatLite::GetTagFieldNumber(tag));
    const WireFormatLite::WireType wire_type = WireFormatLite::GetTagWireType(tag);
    // A field of the wrong wire type is kept as an unknown one.
    const bool is_known =
        field != nullptr && wire_type == WireFormatLite::WireTypeForFieldType(
                                             static_cast<WireFormatLite::FieldType>(field->type()));
    const google::protobuf::Descriptor* inner = is_known ? field->message_type() : nullptr;
    if (!is_known || inner != nullptr || field->is_repeated()) --parts_left;
    // No proto3 client sends a group, which could hide any number of parts.
    if (wire_type == WireFormatLite::WIRETYPE_START_GROUP) parts_left = -1;
    if (parts_left < 0) return false;
    if (inner == nullptr) {
      if (!WireFormatLite::SkipField(&input, tag)) return false;
      continue;
    }
    int length = 0;
    if (!input.ReadVarintSizeAsInt(&length)) return false;
    const auto outer_limit = input.PushLimit(length);
    if (!CountParts(input, *inner, parts_left)) return false;
    input.PopLimit(outer_limit);
  }
  return input.ConsumedEntireMessage();
}

}  // namespace

absl::Status CheckRequestWeight(google::protobuf::io::ZeroCopyInputStream& bytes,
                                const google::protobuf::Descriptor& type, int max_parts) {
  google::protobuf::io::CodedInputStream input(&bytes);
  int parts_left = max_parts;
  CountParts(input, type, parts_left);
  if (parts_left >= 0) return absl::OkStatus();
  return absl::InvalidArgumentError(
      absl::StrFormat("a request is not a %s that this server takes: it has over %d images, "
                      "readings or other parts, or a group",
                      type.full_name(), max_parts));
}

}  // namespace waymark

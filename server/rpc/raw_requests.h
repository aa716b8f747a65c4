// Parses requests that are taken as bytes, so that they can be weighed first.

#pragma once

#include <grpcpp/impl/codegen/proto_utils.h>
#include <grpcpp/support/byte_buffer.h>
#include <grpcpp/support/proto_buffer_reader.h>

#include "common/status_macros.h"
#include "server/session/request_weight.h"

namespace waymark {

// InvalidArgument if the bytes are no such request, or as CheckRequestWeight.
template <typename Request>
absl::Status ParseRequest(grpc::ByteBuffer& bytes, int max_parts, Request& request) {
  {
    grpc::ProtoBufferReader reader(&bytes);
    WAYMARK_RETURN_IF_ERROR(CheckRequestWeight(reader, *Request::descriptor(), max_parts));
  }
  if (grpc::SerializationTraits<Request>::Deserialize(&bytes, &request).ok())
    return absl::OkStatus();
  return absl::InvalidArgumentError("a request is not a " + Request::descriptor()->full_name() +
                                    ", or holds text that is not UTF-8");
}

}  // namespace waymark

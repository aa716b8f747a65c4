// A real server on loopback, with the fake estimator, and bare gRPC clients for it.
#pragma once

#include <map>
#include <memory>
#include <string>

#include <grpcpp/client_context.h>

#include "server/app/server.h"
#include "tests/server/session/fake_estimator.h"
#include "tests/support/test_support.h"
#include "waymark/v1/maps.grpc.pb.h"
#include "waymark/v1/sessions.grpc.pb.h"
#include "waymark/v1/tracking.grpc.pb.h"

namespace waymark {

absl::Status FromGrpc(const grpc::Status& status);

// One call of Track. The methods that read throw if the stream has ended.
class TestStream {
 public:
  explicit TestStream(const std::shared_ptr<grpc::ChannelInterface>& channel,
                      const std::string& token = "");

  void Send(const v1::TrackRequest& request) { stream_->Write(request); }
  void EndInput() { stream_->WritesDone(); }
  void Cancel() { context_.TryCancel(); }
  v1::TrackResponse Receive();

  // Returns the session's id.
  std::string Open(const v1::TrackRequest& request = OpenRequest());
  v1::FrameResult Track(const v1::TrackRequest& request);
  v1::Session Close();

  // Reads to the end, without ending the input.
  absl::Status AwaitEnd();

 private:
  grpc::ClientContext context_;
  std::unique_ptr<v1::Tracking::Stub> stub_;
  std::unique_ptr<grpc::ClientReaderWriter<v1::TrackRequest, v1::TrackResponse>> stream_;
};

class ServerFixture : public testing::Test {
 protected:
  ServerFixture() { Restart(); }

  // Stops the server if it runs, and starts one on the same store.
  void Restart();

  // A whole session of frames 0 to `frames` - 1. Returns its id.
  std::string RunSession(int frames);

  // A session of these two requests must end with InvalidArgument, and `text` in the message.
  void ExpectRefusal(const v1::TrackRequest& open, const v1::TrackRequest& frame, const char* text);

  template <typename Stub, typename Request, typename Response>
  absl::StatusOr<Response> Call(grpc::Status (Stub::*method)(grpc::ClientContext*, const Request&,
                                                             Response*),
                                const Request& request) {
    grpc::ClientContext context;
    if (!token_.empty()) context.AddMetadata("authorization", "Bearer " + token_);
    Response response;
    const grpc::Status status = (Stub(channel_).*method)(&context, request, &response);
    if (!status.ok()) return FromGrpc(status);
    return response;
  }

  template <typename Request>
  static Request About(const std::string& session_id) {
    Request request;
    request.set_session_id(session_id);
    return request;
  }

  struct HttpAnswer {
    int status = 0;
    std::string body;
  };
  HttpAnswer Get(const std::string& path,
                 const std::multimap<std::string, std::string>& headers = {});

  v1::Session GetSession(const std::string& id);
  // Waits until the session has ended and is saved.
  v1::Session AwaitClosed(const std::string& id);

  ScratchFolder folder_;
  FakeHooks hooks_;
  // For the next Restart.
  ServerOptions options_ = {
      .grpc = {}, .http = {}, .store = folder_.File("store.db"), .service = {.max_import_mib = 2}};
  EstimatorFactory make_estimator_ = FakeEstimators(hooks_);
  std::string token_;  // For Call and Get.
  std::unique_ptr<Server> server_;
  std::shared_ptr<grpc::ChannelInterface> channel_;
  std::unique_ptr<v1::Sessions::Stub> sessions_;
  std::unique_ptr<v1::Maps::Stub> maps_;
};

}  // namespace waymark

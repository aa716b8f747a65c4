#include "tests/server/rpc/test_server.h"

#include <functional>

#include <grpcpp/create_channel.h>

namespace waymark {

absl::Status FromGrpc(const grpc::Status& status) {
  return {static_cast<absl::StatusCode>(status.error_code()), status.error_message()};
}

TestStream::TestStream(const std::shared_ptr<grpc::ChannelInterface>& channel)
    : stub_(v1::Tracking::NewStub(channel)), stream_(stub_->Track(&context_)) {}

v1::TrackResponse TestStream::Receive() {
  v1::TrackResponse response;
  if (!stream_->Read(&response)) {
    throw std::runtime_error("the stream ended: " + AwaitEnd().ToString());
  }
  return response;
}

std::string TestStream::Open(const v1::TrackRequest& request) {
  Send(request);
  return Receive().opened().session_id();
}

v1::FrameResult TestStream::Track(const v1::TrackRequest& request) {
  Send(request);
  return Receive().result();
}

v1::Session TestStream::Close() {
  EndInput();
  const v1::TrackResponse response = Receive();
  EXPECT_TRUE(response.has_closed());
  Must(AwaitEnd());
  return response.closed().session();
}

absl::Status TestStream::AwaitEnd() {
  for (v1::TrackResponse response; stream_->Read(&response);) {
  }
  return FromGrpc(stream_->Finish());
}

void ServerFixture::Restart() {
  server_.reset();
  const ServerOptions options = {
      .grpc = {}, .http = {}, .store = folder_.File("store.db"), .max_import_mib = 2};
  server_ = Must(Server::Start(options, FakeEstimators(hooks_), std::ref(hooks_.merge)));
  grpc::ChannelArguments arguments;
  arguments.SetInt(GRPC_ARG_ENABLE_HTTP_PROXY, 0);
  channel_ = grpc::CreateCustomChannel(server_->grpc_address().ToString(),
                                       grpc::InsecureChannelCredentials(), arguments);
  sessions_ = v1::Sessions::NewStub(channel_);
  maps_ = v1::Maps::NewStub(channel_);
}

std::string ServerFixture::RunSession(int frames) {
  TestStream stream(channel_);
  stream.Open();
  for (int i = 0; i < frames; ++i) stream.Track(FrameRequest(i));
  return stream.Close().id();
}

v1::Session ServerFixture::GetSession(const std::string& id) {
  return Must(Call(&v1::Sessions::Stub::GetSession, About<v1::GetSessionRequest>(id))).session();
}

v1::Session ServerFixture::AwaitClosed(const std::string& id) {
  grpc::ClientContext context;
  const auto feed = sessions_->WatchPoses(&context, About<v1::WatchPosesRequest>(id));
  for (v1::WatchPosesResponse response; feed->Read(&response);) {
  }
  Must(FromGrpc(feed->Finish()));
  return GetSession(id);
}

}  // namespace waymark

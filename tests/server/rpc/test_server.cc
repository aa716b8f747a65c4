#include "tests/server/rpc/test_server.h"

#include <functional>

#include <grpcpp/create_channel.h>

#include "server/http/exchange.h"

namespace waymark {

absl::Status FromGrpc(const grpc::Status& status) {
  return {static_cast<absl::StatusCode>(status.error_code()), status.error_message()};
}

TestStream::TestStream(const std::shared_ptr<grpc::ChannelInterface>& channel,
                       const std::string& token)
    : stub_(v1::Tracking::NewStub(channel)) {
  if (!token.empty()) context_.AddMetadata("authorization", "Bearer " + token);
  stream_ = stub_->Track(&context_);
}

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
  const auto change_nothing = [](const StoredMap&, const std::stop_token&) {
    return MapRevision();
  };
  server_ = Must(Server::Start(options_, make_estimator_, std::ref(hooks_.merge), change_nothing));
  grpc::ChannelArguments arguments;
  arguments.SetInt(GRPC_ARG_ENABLE_HTTP_PROXY, 0);
  channel_ = grpc::CreateCustomChannel(server_->grpc_address().ToString(),
                                       grpc::InsecureChannelCredentials(), arguments);
  sessions_ = v1::Sessions::NewStub(channel_);
  maps_ = v1::Maps::NewStub(channel_);
}

void ServerFixture::ExpectRefusal(const v1::TrackRequest& open, const v1::TrackRequest& frame,
                                  const char* text) {
  TestStream stream(channel_);
  stream.Send(open);
  stream.Send(frame);
  EXPECT_THAT(stream.AwaitEnd(), FailsWith(absl::StatusCode::kInvalidArgument, text));
}

std::string ServerFixture::RunSession(int frames) {
  TestStream stream(channel_);
  stream.Open();
  for (int i = 0; i < frames; ++i) stream.Track(FrameRequest(i));
  return stream.Close().id();
}

ServerFixture::HttpAnswer ServerFixture::Get(
    const std::string& path, const std::multimap<std::string, std::string>& headers) {
  httplib::Client client("127.0.0.1", server_->http_address().port);
  client.set_url_encode(false);
  client.set_read_timeout(std::chrono::minutes(1));
  if (!token_.empty()) client.set_bearer_token_auth(token_);
  const httplib::Result result = client.Get(path, httplib::Headers(headers.begin(), headers.end()));
  if (!result) throw std::runtime_error("no answer to " + path);
  return {result->status, result->body};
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

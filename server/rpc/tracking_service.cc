#include "server/rpc/tracking_service.h"

#include <chrono>
#include <condition_variable>
#include <future>
#include <list>
#include <mutex>
#include <system_error>
#include <utility>

#include <spdlog/spdlog.h>

#include "server/rpc/status.h"
#include "waymark/v1/tracking.grpc.pb.h"

namespace waymark {
namespace {

// Joins one gRPC stream to the thread that serves its session.
//
// It uses the callback API, because only there can a stream end with an error while a read is
// pending. It takes bytes, because gRPC reports a request that does not parse as the end of input.
class TrackStream final : public grpc::ServerBidiReactor<grpc::ByteBuffer, grpc::ByteBuffer> {
 public:
  explicit TrackStream(grpc::CallbackServerContext& context)
      : context_(context), inbox_([this] { ReadNext(); }) {}

  // Runs on the session's thread.
  void Serve(SessionHost& host) {
    ReadNext();
    End(host.Serve(inbox_, [this](const v1::TrackResponse& response) { Respond(response); }));
  }

  // The stream may be deleted as soon as this is called.
  void End(const absl::Status& status) {
    {
      std::unique_lock lock(mutex_);
      write_done_.wait(lock, [this] { return !writing_; });
      ended_ = true;
    }
    if (!status.ok()) {
      spdlog::info("the stream from {} ends with {}", peer_, status.ToString());
    }
    Finish(ToGrpc(status));
  }

 private:
  void ReadNext() {
    const std::lock_guard lock(mutex_);
    if (!ended_) StartRead(&request_bytes_);
  }

  // Waits only for the response before this one, so that the next frame is tracked meanwhile.
  void Respond(const v1::TrackResponse& response) {
    {
      std::unique_lock lock(mutex_);
      write_done_.wait(lock, [this] { return !writing_; });
      if (client_gone_) return;
      writing_ = true;
    }
    response_bytes_.Clear();
    bool owned = false;
    grpc::SerializationTraits<v1::TrackResponse>::Serialize(response, &response_bytes_, &owned);
    StartWrite(&response_bytes_);
  }

  void OnReadDone(bool ok) override {
    if (!ok) {
      inbox_.Close(context_.IsCancelled() ? ClientGone() : absl::OkStatus());
      return;
    }
    v1::TrackRequest request;
    if (!grpc::SerializationTraits<v1::TrackRequest>::Deserialize(&request_bytes_, &request).ok()) {
      inbox_.Close(absl::InvalidArgumentError(
          "a request is not a waymark.v1.TrackRequest, or holds text that is not UTF-8"));
    } else if (inbox_.Push(std::move(request))) {
      ReadNext();
    }
  }

  void OnWriteDone(bool ok) override {
    if (!ok) inbox_.Close(ClientGone());
    const std::lock_guard lock(mutex_);
    writing_ = false;
    client_gone_ = !ok;
    write_done_.notify_one();
  }

  void OnCancel() override { inbox_.Close(ClientGone()); }

  void OnDone() override { delete this; }

  static absl::Status ClientGone() {
    return absl::CancelledError("the stream was cancelled, or its link broke");
  }

  grpc::CallbackServerContext& context_;
  const std::string peer_ = context_.peer();
  Inbox inbox_;
  grpc::ByteBuffer request_bytes_;
  grpc::ByteBuffer response_bytes_;

  std::mutex mutex_;  // Guards all below.
  std::condition_variable write_done_;
  bool writing_ = false;
  bool client_gone_ = false;
  bool ended_ = false;
};

class TrackingService final
    : public v1::Tracking::WithRawCallbackMethod_Track<v1::Tracking::Service> {
 public:
  explicit TrackingService(SessionHost& host) : host_(host) {}

  grpc::ServerBidiReactor<grpc::ByteBuffer, grpc::ByteBuffer>* Track(
      grpc::CallbackServerContext* context) override {
    auto* stream = new TrackStream(*context);
    const std::lock_guard lock(mutex_);
    threads_.remove_if([](const std::future<void>& thread) {
      return thread.wait_for(std::chrono::seconds(0)) == std::future_status::ready;
    });
    try {
      threads_.push_back(std::async(std::launch::async, [this, stream] { stream->Serve(host_); }));
    } catch (const std::system_error&) {
      stream->End(absl::ResourceExhaustedError("the server cannot start another session"));
    }
    return stream;
  }

 private:
  SessionHost& host_;
  std::mutex mutex_;
  std::list<std::future<void>> threads_;  // Destroying one waits for its thread.
};

}  // namespace

std::unique_ptr<grpc::Service> MakeTrackingService(SessionHost& host) {
  return std::make_unique<TrackingService>(host);
}

}  // namespace waymark

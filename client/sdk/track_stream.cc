#include "client/sdk/track_stream.h"

#include <condition_variable>
#include <deque>
#include <mutex>
#include <thread>
#include <utility>

#include "client/sdk/connection.h"
#include "common/map_name.h"
#include "common/proto_conversion.h"
#include "common/status_macros.h"

namespace waymark::client {
namespace {

using Clock = std::chrono::steady_clock;

std::vector<Warning> ToWarnings(const google::protobuf::RepeatedPtrField<v1::Warning>& messages) {
  std::vector<Warning> warnings;
  for (const v1::Warning& message : messages) warnings.push_back(FromProto(message));
  return warnings;
}

FrameResult ToResult(const v1::FrameResult& message) {
  FrameResult result;
  result.sequence = message.sequence();
  if (message.has_pose()) {
    result.pose = FromProto(message.pose());
  } else if (message.skipped() == v1::SKIP_REASON_STALE) {
    result.skipped = SkipReason::kStale;
  } else {
    result.skipped =
        message.skipped() == v1::SKIP_REASON_DAMAGED ? SkipReason::kDamaged : SkipReason::kOther;
  }
  result.map_update = FromProto(message.map_update());
  result.warnings = ToWarnings(message.warnings());
  result.server_time = std::chrono::nanoseconds(message.server_time_ns());
  return result;
}

// The caller's thread writes, and `reader_` reads.
class TrackStream final : public TrackingSession {
 public:
  TrackStream(std::shared_ptr<const Connection> connection, size_t max_in_flight,
              ResultHandler on_result)
      : connection_(std::move(connection)),
        max_in_flight_(max_in_flight),
        on_result_(std::move(on_result)),
        stream_(connection_->tracking().Track(&context_)) {}

  ~TrackStream() override {
    context_.TryCancel();
    End().IgnoreError();
  }

  absl::Status Open(const SessionOptions& options) {
    v1::TrackRequest request;
    v1::OpenSession& open = *request.mutable_open();
    *open.mutable_rig() = ToProto(options.rig);
    open.set_pacing(options.pacing == Pacing::kLive ? v1::PACING_LIVE : v1::PACING_RECORDING);
    open.set_name(options.name);
    open.set_map(options.map);
    open.set_localize(options.localize);
    if (options.gait) *open.mutable_gait() = ToProto(*options.gait);
    open.mutable_options()->insert(options.estimator.begin(), options.estimator.end());
    Write(request);  // If it fails, so does the read.
    for (v1::TrackResponse response; stream_->Read(&response);) {
      if (!response.has_opened()) continue;
      id_ = response.opened().session_id();
      map_keyframes_ = response.opened().map_keyframes();
      reader_ = std::thread(&TrackStream::ReadResults, this);
      return absl::OkStatus();
    }
    return End();
  }

  const std::string& id() const override { return id_; }
  uint64_t bytes_sent() const override { return bytes_sent_; }
  uint64_t map_keyframes() const override { return map_keyframes_; }

  bool Busy() const override {
    const std::lock_guard lock(mutex_);
    return Full();
  }

  absl::Status Send(EncodedFrame frame) override {
    v1::TrackRequest request;
    v1::Frame& message = *request.mutable_frame();
    message.set_sequence(frame.sequence);
    message.set_time_ns(frame.time_ns);
    for (EncodedImage& image : frame.images) *message.add_images() = ToProto(std::move(image));
    for (const WheelReading& reading : frame.wheels) *message.add_wheels() = ToProto(reading);
    if (frame.companion_image) {
      *message.mutable_companion_image() = ToProto(*std::move(frame.companion_image));
    }
    if (frame.first_from_companion) {
      *message.mutable_first_from_companion() = ToProto(*frame.first_from_companion);
    }
    if (AwaitRoom() && Write(request)) return absl::OkStatus();
    WAYMARK_RETURN_IF_ERROR(End());
    return absl::FailedPreconditionError("the session has been finished");
  }

  absl::StatusOr<SessionEnd> Finish() override {
    if (!outcome_) stream_->WritesDone();
    WAYMARK_RETURN_IF_ERROR(End());
    return *closed_;
  }

 private:
  bool Full() const { return !read_all_ && sent_at_.size() >= max_in_flight_; }

  // Takes a place among the frames in flight. False if no more answers will come.
  bool AwaitRoom() {
    std::unique_lock lock(mutex_);
    room_.wait(lock, [this] { return !Full(); });
    if (!read_all_) sent_at_.push_back(Clock::now());
    return !read_all_;
  }

  bool Write(const v1::TrackRequest& request) {
    if (!stream_->Write(request)) return false;
    bytes_sent_ += request.ByteSizeLong();
    return true;
  }

  // Frees the oldest place in flight, and returns how long it was held.
  Clock::duration FreeRoom() {
    const std::lock_guard lock(mutex_);
    if (sent_at_.empty()) return {};
    const Clock::duration held = Clock::now() - sent_at_.front();
    sent_at_.pop_front();
    room_.notify_one();
    return held;
  }

  void ReadResults() {
    for (v1::TrackResponse response; stream_->Read(&response);) {
      if (response.has_result()) {
        FrameResult result = ToResult(response.result());
        result.round_trip = FreeRoom();
        if (on_result_) on_result_(result);
      } else if (response.has_closed()) {
        closed_ = {ToSessionInfo(response.closed().session()),
                   ToWarnings(response.closed().warnings())};
      }
    }
    const std::lock_guard lock(mutex_);
    read_all_ = true;
    room_.notify_one();
  }

  // Waits for the call to end. OK only if the server closed the session properly.
  absl::Status End() {
    if (reader_.joinable()) reader_.join();
    if (!outcome_) outcome_ = connection_->ToStatus(stream_->Finish());
    if (outcome_->ok() && !closed_) {
      outcome_ = absl::InternalError("the server ended the stream without closing the session");
    }
    return *outcome_;
  }

  const std::shared_ptr<const Connection> connection_;
  const size_t max_in_flight_;
  const ResultHandler on_result_;
  grpc::ClientContext context_;
  const std::unique_ptr<grpc::ClientReaderWriter<v1::TrackRequest, v1::TrackResponse>> stream_;
  std::string id_;
  uint64_t bytes_sent_ = 0;
  uint64_t map_keyframes_ = 0;
  std::optional<absl::Status> outcome_;
  std::optional<SessionEnd> closed_;  // The reader's, until it has been joined.
  std::thread reader_;

  mutable std::mutex mutex_;  // Guards what follows.
  std::condition_variable room_;
  std::deque<Clock::time_point> sent_at_;  // One for each frame in flight.
  bool read_all_ = false;
};

}  // namespace

absl::StatusOr<std::unique_ptr<TrackingSession>> OpenTrackStream(
    std::shared_ptr<const Connection> connection, const SessionOptions& options,
    ResultHandler on_result) {
  if (options.max_frames_in_flight == 0) {
    return absl::InvalidArgumentError("max_frames_in_flight is 0; it must be at least 1");
  }
  WAYMARK_RETURN_IF_ERROR(Validate(options.rig));
  if (!options.map.empty()) WAYMARK_RETURN_IF_ERROR(ValidateMapName(options.map));
  auto stream = std::make_unique<TrackStream>(std::move(connection), options.max_frames_in_flight,
                                              std::move(on_result));
  WAYMARK_RETURN_IF_ERROR(stream->Open(options));
  return stream;
}

}  // namespace waymark::client

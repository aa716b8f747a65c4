#include "tests/server/session/test_call.h"

#include <stdexcept>

#include "tests/support/test_support.h"

namespace waymark {

TestCall::TestCall(Service& service, const v1::TrackRequest& open, const Caller& caller) {
  Send(open);
  const auto respond = [this](const v1::TrackResponse& response) {
    const std::lock_guard lock(mutex_);
    responses_.push_back(response);
    changed_.notify_one();
  };
  end_ = std::async(std::launch::async, [this, &service, respond, caller] {
    absl::Status status = service.host.Serve({inbox_, respond, [this] { Break(); }, caller});
    const std::lock_guard lock(mutex_);
    ended_ = true;
    changed_.notify_one();
    return status;
  });
}

v1::TrackResponse TestCall::Receive() {
  std::unique_lock lock(mutex_);
  changed_.wait(lock, [this] { return ended_ || !responses_.empty(); });
  if (responses_.empty()) throw std::runtime_error("the call ended: " + AwaitEnd().ToString());
  v1::TrackResponse response = responses_.front();
  responses_.pop_front();
  return response;
}

v1::FrameResult TestCall::Track(uint64_t sequence) {
  Send(FrameRequest(sequence));
  return Receive().result();
}

v1::Session TestCall::Finish() {
  v1::TrackRequest request;
  request.mutable_finish();
  Send(request);
  const v1::TrackResponse response = Receive();
  Must(AwaitEnd());
  return response.closed().session();
}

v1::TrackRequest ResumableRequest(const std::string& map) {
  v1::TrackRequest request = OpenRequest();
  request.mutable_open()->set_resumable(true);
  request.mutable_open()->set_map(map);
  return request;
}

v1::TrackRequest ResumeRequest(const v1::SessionOpened& opened, uint64_t next_result) {
  v1::TrackRequest request = ResumableRequest();
  v1::Resume& resume = *request.mutable_open()->mutable_resume();
  resume.set_session_id(opened.session_id());
  resume.set_key(opened.resume_key());
  resume.set_next_result(next_result);
  return request;
}

}  // namespace waymark

// A session's warnings and conditions: all that it keeps, and what its client has yet to hear.
#pragma once

#include <cstdint>
#include <set>
#include <string>
#include <vector>

#include "common/estimate.h"
#include "common/notices.h"
#include "waymark/v1/tracking.pb.h"

namespace waymark {

// For one thread at a time.
class NoticeLog {
 public:
  // The description that holds them is written with every save.
  static constexpr int kMaxWarnings = 64;
  static constexpr int kMaxConditions = 100;

  struct Moment {
    uint64_t index = 0;
    int64_t time_ns = 0;
  };

  // It goes on from those that `session` has.
  explicit NoticeLog(const v1::Session& session);

  // Ends the conditions that hold. What came with the frames from `next_result` on never reached
  // the client, and is sent again.
  void Restart(uint64_t next_result, const Moment& now);

  // Returns whether it was news. A code warns once, a condition that holds does not start again,
  // and only one that holds can end.
  bool Add(const Warning& warning, const Moment& now);

  const v1::Notices& notices() const { return notices_; }

  // Moves what the client has not heard into a FrameResult or a SessionClosed.
  template <typename Message>
  void Deliver(Message& message) {
    message.mutable_warnings()->Add(unsent_warnings_.begin(), unsent_warnings_.end());
    message.mutable_condition_changes()->Add(unsent_changes_.begin(), unsent_changes_.end());
    unsent_warnings_.clear();
    unsent_changes_.clear();
  }

 private:
  bool WarnOnce(const Warning& warning, const Moment& now);
  void Start(const Warning& warning, const Moment& now);
  void End(const std::string& message, const Moment& now, v1::Condition& condition);

  const std::string session_id_;
  v1::Notices notices_;
  std::set<std::string> warned_codes_;
  std::vector<v1::Warning> unsent_warnings_;
  std::vector<v1::ConditionChange> unsent_changes_;
};

}  // namespace waymark

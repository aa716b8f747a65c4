// What the server tells Prometheus. docs/deployment.md lists the names.
#pragma once

#include <cstdint>
#include <memory>
#include <string>

#include <absl/status/status.h>

#include "waymark/v1/tracking.pb.h"

namespace waymark {

// What is read off the server at each scrape.
struct Gauges {
  int open_sessions = 0;
  int waiting_sessions = 0;
  int watchers = 0;
  uint64_t unsaved_frames = 0;
  bool store_up = false;
};

// Safe to share between threads. No label comes from a user.
class Metrics {
 public:
  Metrics();
  ~Metrics();

  void CountFrame(const v1::FrameResult& result, size_t request_bytes);
  void CountEnd(v1::SessionState state);
  void CountResumption(bool restarted);
  // Passes over an error that is not about access or a limit.
  void CountRefusal(const absl::Status& status);

  // In Prometheus's text format.
  std::string Render(const Gauges& gauges);

 private:
  struct Series;
  const std::unique_ptr<Series> series_;
};

}  // namespace waymark

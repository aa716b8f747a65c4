#pragma once

#include <chrono>
#include <utility>

#include "server/session/pose_feed.h"
#include "server/session/recorder.h"

namespace waymark {

// The part of a running session that other clients may look at.
struct OpenSession {
  OpenSession(Store& store, v1::Session session, std::chrono::milliseconds save_interval)
      : recorder(store, std::move(session), save_interval) {}

  Recorder recorder;
  PoseFeed feed;
};

}  // namespace waymark

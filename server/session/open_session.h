#pragma once

#include <chrono>
#include <utility>

#include "server/session/guide_mailbox.h"
#include "server/session/pose_feed.h"
#include "server/session/preview.h"
#include "server/session/recorder.h"

namespace waymark {

// The part of a running session that other clients may look at.
struct OpenSession {
  OpenSession(Store& store, StoredSession start, std::chrono::milliseconds save_interval)
      : recorder(store, std::move(start), save_interval) {}

  Recorder recorder;
  PoseFeed feed;
  PreviewSlot preview;
  GuideMailbox mailbox;
};

}  // namespace waymark

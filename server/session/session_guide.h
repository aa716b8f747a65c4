// A session's guide: it takes the orders that frames carry, and keeps its state with the session.
#pragma once

#include <cstdint>
#include <optional>

#include <absl/status/statusor.h>

#include "server/guidance/guide.h"
#include "server/session/inbox.h"
#include "server/session/open_session.h"
#include "waymark/v1/tracking.pb.h"

namespace waymark {

// What a session that opens with these options starts from. The error names what is wrong with the
// style, the map or the destination.
absl::StatusOr<v1::SessionGuidance> BeginGuidance(const v1::GuidanceOptions& options,
                                                  const MapName& map, MapStore& store);

struct GuideSetup {
  Directory directory;
  GuidanceStyle style;
  int64_t map = 0;  // The directory's number.
};

// For one thread at a time.
class SessionGuide {
 public:
  // It goes on from the guidance that `session` has recorded.
  SessionGuide(GuideSetup setup, bool live, MapStore& store, OpenSession& session);

  // `pose` is null if the frame was skipped.
  absl::StatusOr<v1::FrameGuidance> Answer(const Inbox::Entry& entry, const Pose* pose);

 private:
  void ReadMail();
  absl::Status TakeOrders(const v1::Frame& frame);
  void SetPlaces(std::vector<MapPlace> places);
  void Record(const Guidance& guidance);

  const bool live_;
  MapStore& store_;
  OpenSession& session_;
  Guide guide_;
  v1::SessionGuidance recorded_;
  std::optional<uint64_t> recorded_route_;
};

}  // namespace waymark

#include <future>
#include <latch>
#include <thread>
#include <vector>

#include "server/session/pipeline.h"
#include "tests/server/rpc/test_server.h"

namespace waymark {
namespace {

using TrackingServiceTest = ServerFixture;

TEST_F(TrackingServiceTest, AnswersFramesOfEveryEncodingAndSumsThemUp) {
  v1::TrackRequest open = OpenRequest();
  open.mutable_open()->set_name("hall");
  (*open.mutable_open()->mutable_options())["known"] = "1";
  open.mutable_open()->mutable_rig()->mutable_cameras(0)->set_mask_png(
      FrameRequest(0, 64, ImageEncoding::kPng).frame().images(0).data());
  TestStream stream(channel_);
  const std::string id = stream.Open(open);
  for (const auto encoding : {ImageEncoding::kRaw, ImageEncoding::kPng, ImageEncoding::kJpeg}) {
    const v1::FrameResult result = stream.Track(FrameRequest(7, 64, encoding));
    EXPECT_EQ(result.sequence(), 7);
    EXPECT_EQ(result.pose().map_from_camera().translation().z(), kFakeGrey);
    EXPECT_EQ(result.map_update().added_size(), 1);
    EXPECT_GT(result.server_time_ns(), 0);
  }

  const v1::Session session = stream.Close();
  EXPECT_EQ(session.id(), id);
  EXPECT_EQ(session.name(), "hall");
  EXPECT_EQ(session.state(), v1::SESSION_STATE_FINISHED);
  EXPECT_GT(session.ended_unix_ns(), 0);
  EXPECT_EQ(session.options().at("known"), "1");
  EXPECT_EQ(session.rig().cameras(0).mask_png(), "");
  EXPECT_EQ(session.totals().tracked(), 3);
  EXPECT_EQ(session.totals().landmarks(), 3);
  EXPECT_EQ(session.totals().path_length_m(), 2);
  EXPECT_EQ(session.totals().diagnostics().at("processed"), 3);
}

TEST_F(TrackingServiceTest, SessionsWithDifferentRigsRunSideBySide) {
  constexpr int kSessions = 4;
  std::latch all_open(kSessions);
  std::vector<std::jthread> clients;
  clients.reserve(kSessions);
  for (int client = 1; client <= kSessions; ++client) {
    clients.emplace_back([&, side = 64 * client] {
      TestStream stream(channel_);
      stream.Open(OpenRequest(v1::PACING_RECORDING, side));
      all_open.arrive_and_wait();
      for (int i = 0; i < 30; ++i) {
        const v1::Pose pose = stream.Track(FrameRequest(i, side)).pose();
        EXPECT_EQ(pose.odom_from_camera().translation().x(), i);
        EXPECT_EQ(pose.odom_from_camera().translation().y(), side);
      }
      EXPECT_EQ(stream.Close().totals().tracked(), 30);
    });
  }
}

TEST_F(TrackingServiceTest, SlowTrackerDropsLiveFramesInOrderButNoneOfARecording) {
  hooks_.on_frame = [](const Frame&, FrameEstimate&) {
    std::this_thread::sleep_for(std::chrono::milliseconds(10));
    return absl::OkStatus();
  };
  for (const v1::Pacing pacing : {v1::PACING_RECORDING, v1::PACING_LIVE}) {
    TestStream stream(channel_);
    stream.Open(OpenRequest(pacing));
    int sent = 0;
    int stale = 0;
    // On a busy machine it may take more than one burst to outrun the tracker.
    do {
      for (int i = 0; i < 20; ++i) stream.Send(FrameRequest(sent + i));
      for (int i = 0; i < 20; ++i) {
        const v1::FrameResult result = stream.Receive().result();
        EXPECT_EQ(result.sequence(), sent++);
        EXPECT_EQ(result.has_pose(), result.skipped() != v1::SKIP_REASON_STALE);
        EXPECT_TRUE(i < 19 || result.has_pose());
        stale += result.has_pose() ? 0 : 1;
      }
    } while (pacing == v1::PACING_LIVE && stale == 0 && sent < 2000);
    EXPECT_EQ(stale > 0, pacing == v1::PACING_LIVE);
    EXPECT_EQ(stream.Close().totals().dropped(), stale);
  }
}

TEST_F(TrackingServiceTest, DamagedImagesSkipTheirFramesAndWarnOnce) {
  TestStream stream(channel_);
  stream.Open();
  std::vector<std::string> warnings;
  for (const auto encoding : {ImageEncoding::kPng, ImageEncoding::kJpeg, ImageEncoding::kRaw}) {
    for (const double kept : {0.0, 0.6}) {
      v1::TrackRequest request = FrameRequest(3, 64, encoding);
      std::string& data = *request.mutable_frame()->mutable_images(1)->mutable_data();
      data.resize(data.size() * kept);
      const v1::FrameResult result = stream.Track(request);
      EXPECT_EQ(result.skipped(), v1::SKIP_REASON_DAMAGED);
      for (const v1::Warning& warning : result.warnings()) warnings.push_back(warning.message());
    }
  }
  EXPECT_THAT(warnings, testing::ElementsAre(testing::HasSubstr("frame 3, cam1")));
  EXPECT_TRUE(stream.Track(FrameRequest(4)).has_pose());
  EXPECT_EQ(stream.Close().totals().dropped(), 6);
}

TEST_F(TrackingServiceTest, MalformedStreamEndsAloneWithItsCause) {
  const auto open_with = [](const std::function<void(v1::OpenSession&)>& change) {
    v1::TrackRequest request = OpenRequest();
    change(*request.mutable_open());
    return std::vector{request};
  };
  const auto frame_with = [](const std::function<void(v1::Frame&)>& change) {
    v1::TrackRequest request = FrameRequest(5);
    change(*request.mutable_frame());
    return std::vector{OpenRequest(), request};
  };
  const std::vector<std::pair<std::string, std::vector<v1::TrackRequest>>> cases = {
      {"must be `open`", {FrameRequest(0)}},
      {"must be a `frame`", {OpenRequest(), OpenRequest()}},
      {"must be a `frame`", {OpenRequest(), {}}},
      {"0 cameras", open_with([](auto& open) { open.clear_rig(); })},
      {"cam1: fx 0",
       open_with([](auto& open) { open.mutable_rig()->mutable_cameras(1)->set_fx(0); })},
      {"pacing is 9", open_with([](auto& open) { open.set_pacing(static_cast<v1::Pacing>(9)); })},
      {"name has 300 bytes", open_with([](auto& open) { open.set_name(std::string(300, 'n')); })},
      {"not UTF-8", open_with([](auto& open) { open.set_name("caf\xe9"); })},
      {"unknown option x", open_with([](auto& open) { (*open.mutable_options())["x"] = "1"; })},
      {"frame 5 has 1 images",
       frame_with([](auto& frame) { frame.mutable_images()->RemoveLast(); })},
      {"cam0: the image's encoding",
       frame_with([](auto& frame) { frame.mutable_images(0)->clear_encoding(); })},
      {"cam1: a raw image needs",
       frame_with([](auto& frame) { frame.mutable_images(1)->clear_width(); })},
      {"80x80, but the calibration is for 64x64", {OpenRequest(), FrameRequest(0, 80)}},
      {"80x80, but the calibration is for 64x64",
       {OpenRequest(), FrameRequest(0, 80, ImageEncoding::kPng)}},
      {"80x80, but the calibration is for 64x64",
       {OpenRequest(), FrameRequest(0, 80, ImageEncoding::kJpeg)}},
  };

  TestStream neighbour(channel_);
  neighbour.Open();
  for (const auto& [cause, requests] : cases) {
    TestStream stream(channel_);
    for (const v1::TrackRequest& request : requests) stream.Send(request);
    EXPECT_THAT(stream.AwaitEnd(), FailsWith(absl::StatusCode::kInvalidArgument, cause));
    EXPECT_TRUE(neighbour.Track(FrameRequest(0)).has_pose());
  }
  EXPECT_EQ(neighbour.Close().totals().tracked(), cases.size());
}

TEST_F(TrackingServiceTest, EstimatorFaultEndsItsSessionAndKeepsWhatWasTracked) {
  hooks_.on_frame = [](const Frame& frame, FrameEstimate&) {
    if (frame.sequence == 100) throw std::runtime_error("out of bounds");
    return frame.sequence == 200 ? absl::InvalidArgumentError("swapped") : absl::OkStatus();
  };
  for (const int fatal : {100, 200}) {
    TestStream stream(channel_);
    const std::string id = stream.Open();
    stream.Track(FrameRequest(0));
    stream.Send(FrameRequest(fatal));
    EXPECT_THAT(stream.AwaitEnd(), fatal == 100
                                       ? FailsWith(absl::StatusCode::kInternal, "out of bounds")
                                       : FailsWith(absl::StatusCode::kInvalidArgument, "swapped"));
    EXPECT_EQ(GetSession(id).state(), v1::SESSION_STATE_INTERRUPTED);
    EXPECT_EQ(GetSession(id).totals().tracked(), 1);
  }
}

TEST_F(TrackingServiceTest, ExceptionWhileFinishingKeepsWhatWasTracked) {
  hooks_.on_finish = [] { throw std::bad_alloc(); };
  TestStream stream(channel_);
  const std::string id = stream.Open();
  stream.Track(FrameRequest(0));
  stream.EndInput();
  EXPECT_TRUE(absl::IsInternal(stream.AwaitEnd()));
  EXPECT_EQ(GetSession(id).totals().tracked(), 1);
}

TEST_F(TrackingServiceTest, CancelledSessionIsSavedAsInterrupted) {
  for (int round = 0; round < 20; ++round) {
    TestStream stream(channel_);
    const std::string id = stream.Open();
    stream.Track(FrameRequest(0));
    for (int i = 0; i < round % 5; ++i) stream.Send(FrameRequest(1));
    stream.Cancel();
    const v1::Session session = AwaitClosed(id);
    EXPECT_EQ(session.state(), v1::SESSION_STATE_INTERRUPTED);
    EXPECT_GE(session.totals().tracked(), 1);
  }
}

TEST_F(TrackingServiceTest, CancellingDoesNotCutTheClosingStepShort) {
  std::promise<void> finishing;
  std::promise<void> cancelled;
  hooks_.on_finish = [&] {
    finishing.set_value();
    cancelled.get_future().wait();
  };
  TestStream stream(channel_);
  const std::string id = stream.Open();
  stream.Track(FrameRequest(0));
  stream.EndInput();
  finishing.get_future().wait();
  stream.Cancel();
  EXPECT_TRUE(absl::IsCancelled(stream.AwaitEnd()));
  EXPECT_EQ(GetSession(id).state(), v1::SESSION_STATE_OPEN);
  cancelled.set_value();

  const v1::Session session = AwaitClosed(id);
  EXPECT_EQ(session.state(), v1::SESSION_STATE_FINISHED);
  EXPECT_EQ(session.totals().diagnostics().at("processed"), 1);
}

TEST_F(TrackingServiceTest, TakesRawFramesOfTheLargestSize) {
  TestStream stream(channel_);
  stream.Open(OpenRequest(v1::PACING_RECORDING, kMaxImageSide));
  EXPECT_TRUE(stream.Track(FrameRequest(0, kMaxImageSide)).has_pose());
  stream.Close();
}

TEST_F(TrackingServiceTest, HugeMapReachesAClientWithDefaultLimits) {
  constexpr int kExtra = 2 * Pipeline::kMaxChangesPerResult;
  hooks_.on_frame = [](const Frame& frame, FrameEstimate& estimate) {
    for (uint64_t i = 0; frame.sequence == 0 && i < kExtra; ++i) {
      estimate.map_update.added.push_back({~i, Eigen::Vector3f::Ones()});
    }
    return absl::OkStatus();
  };
  TestStream stream(channel_);
  auto request = About<v1::ListLandmarksRequest>(stream.Open());
  int added = 0;
  for (int i = 0; i < 3; ++i) added += stream.Track(FrameRequest(i)).map_update().added_size();
  stream.Close();
  EXPECT_EQ(added, kExtra + 3);

  int listed = 0;
  request.set_page_size(~0U);
  do {
    const auto page = Must(Call(&v1::Sessions::Stub::ListLandmarks, request));
    listed += page.landmarks_size();
    request.set_page_token(page.next_page_token());
  } while (!request.page_token().empty());
  EXPECT_EQ(listed, kExtra + 3);
}

}  // namespace
}  // namespace waymark

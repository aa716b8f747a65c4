#include <array>
#include <chrono>
#include <map>
#include <string>

#include <absl/strings/match.h>
#include <absl/strings/str_replace.h>

#include "common/file.h"
#include "server/http/exchange.h"
#include "tests/server/rpc/test_server.h"
#include "tests/support/process.h"
#include "waymark/v1/gait.grpc.pb.h"

namespace waymark {
namespace {

using google::protobuf::MethodDescriptor;

// Two households, "ours" and "theirs", and the default space. Each has the same five names, and a
// token is named by both.
class Spaces : public ServerFixture {
 protected:
  static constexpr std::array<const char*, 5> kNames = {"glasses", "helmet", "visitor", "wall",
                                                        "boss"};

  Spaces() {
    options_.tokens = folder_.File("tokens");
    options_.service.save_interval = std::chrono::milliseconds(20);
    WriteTokens("");
    Restart();
  }

  static std::string Token(const std::string& name, const std::string& space = "ours") {
    return name + "-0123456789-" + space;
  }

  void WriteTokens(const std::string& revoked) {
    constexpr std::array kRoles = {"capture", "capture", "visit", "view", "admin"};
    std::string text;
    for (const std::string space : {"ours", "theirs", ""}) {
      for (size_t i = 0; i < kNames.size(); ++i) {
        if (Token(kNames[i], space) != revoked)
          absl::StrAppend(&text, kNames[i], " ", kRoles[i], " ", Token(kNames[i], space), " ",
                          space, "\n");
      }
    }
    Must(WriteFile(options_.tokens, text));
  }

  static v1::TrackRequest OpenHome(bool localize = false) {
    v1::TrackRequest open = OpenRequest();
    open.mutable_open()->set_map("home");
    open.mutable_open()->set_localize(localize);
    return open;
  }

  std::string Walk(const std::string& token, bool localize = false) {
    TestStream stream(channel_, token);
    stream.Open(OpenHome(localize));
    stream.Track(FrameRequest(0));
    return stream.Close().id();
  }

  absl::Status Opening(const std::string& token, const v1::TrackRequest& open) {
    TestStream stream(channel_, token);
    stream.Send(open);
    stream.EndInput();
    return stream.AwaitEnd();
  }

  static std::vector<const MethodDescriptor*> AllMethods() {
    std::vector<const MethodDescriptor*> methods;
    for (const auto* type :
         {v1::TrackRequest::descriptor(), v1::Session::descriptor(), v1::Map::descriptor(),
          v1::RescaleRequest::descriptor(), v1::Place::descriptor()}) {
      const auto* service = type->file()->service(0);
      for (int i = 0; i < service->method_count(); ++i) methods.push_back(service->method(i));
    }
    return methods;
  }

  struct Answer {
    absl::Status status;
    std::string bytes;
  };

  // Any method, with one request that names this session and this map wherever it can.
  Answer Ask(const MethodDescriptor& method, const std::string& token, const std::string& id,
             const std::string& map) {
    const std::unique_ptr<google::protobuf::Message> request(
        google::protobuf::MessageFactory::generated_factory()
            ->GetPrototype(method.input_type())
            ->New());
    for (const std::string name : {"session_id", "name", "map", "target", "source"}) {
      if (const auto* field = method.input_type()->FindFieldByName(name))
        request->GetReflection()->SetString(request.get(), field, name == "session_id" ? id : map);
    }
    if (method.name() == "Track") request->CopyFrom(OpenHome(true));
    const std::string path = "/" + method.service()->full_name() + "/" + method.name();
    grpc::ClientContext context;
    context.AddMetadata("authorization", "Bearer " + token);
    const std::unique_ptr<grpc::ClientReaderWriter<grpc::ByteBuffer, grpc::ByteBuffer>> call(
        grpc::internal::ClientReaderWriterFactory<grpc::ByteBuffer, grpc::ByteBuffer>::Create(
            channel_.get(), {path.c_str(), grpc::internal::RpcMethod::BIDI_STREAMING}, &context));
    const grpc::Slice slice(request->SerializeAsString());
    call->Write(grpc::ByteBuffer(&slice, 1));
    call->WritesDone();
    Answer answer;
    for (grpc::ByteBuffer response; call->Read(&response);) {
      grpc::Slice whole;
      response.DumpToSingleSlice(&whole);
      answer.bytes.append(whole.begin(), whole.end());
    }
    answer.status = FromGrpc(call->Finish());
    return answer;
  }

  // All that the other spaces' tokens are told, by gRPC and HTTP, of this session and of "home".
  std::string WhatOthersLearn(const std::string& id) {
    std::string told;
    for (const std::string space : {"theirs", ""}) {
      for (const std::string name : kNames) {
        token_ = Token(name, space);
        for (const MethodDescriptor* method : AllMethods()) {
          const Answer answer = Ask(*method, token_, id, "home");
          absl::StrAppend(&told, token_, " ", method->name(), ": ", answer.status.ToString(),
                          answer.bytes, "\n");
        }
        for (const std::string part : {"", "/pose", "/poses", "/landmarks", "/grid", "/path",
                                       "/cloud", "/preview", "/trajectory.tum", "/landmarks.ply"})
          told += Get(absl::StrCat("/api/v1/sessions/", id, part)).body;
        for (const std::string part : {"", "/landmarks", "/keyframes", "/floor_plan", "/cloud",
                                       "/landmarks.ply", "/map.waymark"})
          told += Get(absl::StrCat("/api/v1/map", part, "?name=home")).body;
        for (const std::string& route :
             {std::string("sessions"), std::string("maps"), std::string("map/places?map=home"),
              std::string("map/route?map=home&origin=a&destination=b"), "events?session=" + id})
          told += Get("/api/v1/" + route).body;
      }
    }
    return absl::StrReplaceAll(told, {{id, "ID"}});
  }
};

TEST_F(Spaces, EveryCallIsOpenToItsRolesAlone) {
  // By the initials of kNames. The session is that of the glasses.
  const std::map<std::string, std::string> table = {{"Track", "ghvb"},
                                                    {"GetPose", "gwb"},
                                                    {"WatchPoses", "gwb"},
                                                    {"ListSessions", "ghvwb"},
                                                    {"GetSession", "gwb"},
                                                    {"ListPoses", "gwb"},
                                                    {"ListLandmarks", "gwb"},
                                                    {"GetOccupancyGrid", "gwb"},
                                                    {"DeleteSession", "gb"},
                                                    {"EndSession", "b"},
                                                    {"ListMaps", "wb"},
                                                    {"GetMap", "wb"},
                                                    {"ListMapLandmarks", "wb"},
                                                    {"ListMapKeyframes", "wb"},
                                                    {"GetMapFloorPlan", "wb"},
                                                    {"ReviseMap", "b"},
                                                    {"RemoveSessionFromMap", "b"},
                                                    {"MergeMaps", "b"},
                                                    {"ExportMap", "wb"},
                                                    {"ImportMap", "b"},
                                                    {"DeleteMap", "b"},
                                                    {"Rescale", "ghvwb"},
                                                    {"Calibrate", "ghvwb"},
                                                    {"AddPlace", "ghb"},
                                                    {"ListPlaces", "ghvwb"},
                                                    {"UpdatePlace", "ghb"},
                                                    {"DeletePlace", "ghb"},
                                                    {"GetRoute", "ghvwb"},
                                                    // No session here allows a helper.
                                                    {"SetDestination", ""}};
  std::string id = Walk(Token("glasses"));
  for (const MethodDescriptor* method : AllMethods()) {
    EXPECT_TRUE(absl::IsUnauthenticated(Ask(*method, Token("stranger"), id, "none").status))
        << method->name();
    std::string admitted;
    for (const std::string name : kNames) {
      const absl::Status status = Ask(*method, Token(name), id, "none").status;
      if (!absl::IsPermissionDenied(status) && status != NoSuchSession(id)) admitted += name[0];
      if (method->name() == "DeleteSession" && status.ok()) id = Walk(Token("glasses"));
    }
    EXPECT_EQ(admitted, table.at(method->name())) << method->name();
  }
}

TEST_F(Spaces, NoCallTellsAnotherSpaceAnythingOrLetsItChangeAnything) {
  const std::string before = WhatOthersLearn("0123456789abcdef");
  const std::string id = Walk(Token("glasses"));
  token_ = Token("wall");
  const auto ours = [&] {
    return Get("/api/v1/map/map.waymark?name=home").body + Get("/api/v1/sessions").body;
  };
  const std::string kept = ours();
  EXPECT_EQ(Get("/api/v1/map/cloud?name=home").status, 200);
  EXPECT_EQ(WhatOthersLearn(id), before);
  Walk(Token("glasses", "theirs"));
  EXPECT_THAT(Get("/api/v1/maps").body, testing::HasSubstr("\"maps\":[]"));
  token_ = Token("wall", "theirs");
  EXPECT_THAT(Get("/api/v1/maps").body, testing::HasSubstr("\"name\":\"home\""));
  EXPECT_EQ(Get("/metrics").status, 403);
  token_ = Token("wall");
  EXPECT_TRUE(ours() == kept);
}

TEST_F(Spaces, AnAdminsCallsFindTheMapsOfItsOwnSpace) {
  const std::string id = Walk(Token("glasses"));
  for (const MethodDescriptor* method : AllMethods()) {
    if (method->name() != "GetMap" && method->name() != "ReviseMap") continue;
    EXPECT_EQ(Ask(*method, Token("boss"), id, "home").status, absl::OkStatus()) << method->name();
    EXPECT_TRUE(absl::IsNotFound(Ask(*method, Token("boss", ""), id, "home").status));
  }
}

TEST_F(Spaces, AVisitorOnlyLocalizes) {
  Walk(Token("glasses"));
  const std::string id = Walk(Token("visitor"), /*localize=*/true);
  for (const v1::TrackRequest& open : {OpenHome(), OpenRequest()})
    EXPECT_THAT(Opening(Token("visitor"), open),
                FailsWith(absl::StatusCode::kPermissionDenied, "--localize"));
  token_ = Token("visitor");
  EXPECT_EQ(GetSession(id).space(), "ours");
}

TEST_F(Spaces, ARevokedTokensCallsAllEndAndOthersGoOn) {
  TestStream other(channel_, Token("helmet"));
  const std::string id = other.Open();
  other.Track(FrameRequest(0));
  token_ = Token("boss");
  TestStream walk(channel_, token_);
  walk.Open();
  std::array<grpc::ClientContext, 2> contexts;
  for (grpc::ClientContext& context : contexts)
    context.AddMetadata("authorization", "Bearer " + token_);
  const auto gait = v1::Gait::Stub(channel_).Rescale(contexts.data());
  const auto watch = sessions_->WatchPoses(&contexts[1], About<v1::WatchPosesRequest>(id));
  v1::WatchPosesResponse pose;
  ASSERT_TRUE(watch->Read(&pose));
  httplib::Client http("127.0.0.1", server_->http_address().port);
  http.set_bearer_token_auth(token_);
  http.Get("/api/v1/events?rate=1&session=" + id, [&](const char*, size_t) {
    WriteTokens(token_);
    return server_->ReloadTokens().ok();
  });

  EXPECT_FALSE(walk.AwaitEnd().ok());
  EXPECT_FALSE(watch->Read(&pose));
  EXPECT_FALSE(watch->Finish().ok());
  v1::RescaleResponse rescaled;
  EXPECT_FALSE(gait->Read(&rescaled));
  EXPECT_FALSE(gait->Finish().ok());
  EXPECT_TRUE(other.Track(FrameRequest(1)).has_pose());
}

TEST_F(Spaces, ATokenAndASpaceLeavePlacesForOthers) {
  options_.service.max_sessions = 4;
  Restart();
  std::vector<std::unique_ptr<TestStream>> held;
  for (const char* name : {"glasses", "glasses", "helmet"})
    held.emplace_back(std::make_unique<TestStream>(channel_, Token(name)))->Open();
  EXPECT_THAT(Opening(Token("glasses"), OpenRequest()),
              FailsWith(absl::StatusCode::kResourceExhausted, "--max-calls-per-token"));
  EXPECT_THAT(Opening(Token("helmet"), OpenRequest()),
              FailsWith(absl::StatusCode::kResourceExhausted, "--max-calls-per-space"));
  Must(Opening(Token("glasses", "theirs"), OpenRequest()));
  held[0]->Close();
  Must(Opening(Token("glasses"), OpenRequest()));
}

TEST_F(Spaces, ASilentGaitCallHoldsOnlyItsTokensShareAndNotForLong) {
  options_.service.shares.per_token = 1;
  Restart();
  grpc::ClientContext context;
  context.AddMetadata("authorization", "Bearer " + Token("wall"));
  const auto silent = v1::Gait::Stub(channel_).Rescale(&context);
  const MethodDescriptor& rescale =
      *v1::RescaleRequest::descriptor()->file()->service(0)->FindMethodByName("Rescale");
  // Whichever of the two arrives second is refused.
  grpc::ClientContext rival_context;
  rival_context.AddMetadata("authorization", "Bearer " + Token("wall"));
  const auto rival = v1::Gait::Stub(channel_).Rescale(&rival_context);
  token_ = Token("wall", "");
  Await("a refusal",
        [&] { return absl::StrContains(Get("/metrics").body, "{reason=\"limit\"} 1"); });
  EXPECT_TRUE(absl::IsResourceExhausted(Ask(rescale, Token("wall"), "", "").status));
  EXPECT_TRUE(absl::IsInvalidArgument(Ask(rescale, Token("helmet"), "", "").status));
  context.TryCancel();
  rival_context.TryCancel();

  options_.service.idle_timeout = std::chrono::milliseconds(40);
  Restart();
  grpc::ClientContext second;
  second.AddMetadata("authorization", "Bearer " + Token("wall"));
  const auto stalled = v1::Gait::Stub(channel_).Rescale(&second);
  v1::RescaleResponse response;
  EXPECT_FALSE(stalled->Read(&response));
}

TEST_F(Spaces, ATokenThatHasStoredItsLimitIsStoppedUntilItDeletes) {
  options_.service.max_mib_per_token = 1;
  Restart();
  hooks_.on_frame = [](const Frame&, FrameEstimate& estimate) {
    for (uint64_t id = 1; id < 25'000; ++id) estimate.map_update.added.push_back({id});
    return absl::OkStatus();
  };
  TestStream stream(channel_, Token("glasses"));
  const std::string id = stream.Open();
  stream.Track(FrameRequest(0));
  const auto over = FailsWith(absl::StatusCode::kResourceExhausted, "--max-mib-per-token");
  EXPECT_THAT(stream.AwaitEnd(), over);
  EXPECT_THAT(Opening(Token("glasses"), OpenRequest()), over);
  Must(Opening(Token("helmet"), OpenRequest()));

  options_.service.max_mib_per_space = 1;
  Restart();
  EXPECT_THAT(Opening(Token("helmet"), OpenRequest()),
              FailsWith(absl::StatusCode::kResourceExhausted, "--max-mib-per-space"));
  Must(Opening(Token("glasses", "theirs"), OpenRequest()));
  token_ = Token("glasses");
  Must(Call(&v1::Sessions::Stub::DeleteSession, About<v1::DeleteSessionRequest>(id)));
  Must(Opening(Token("glasses"), OpenRequest()));
}

TEST_F(Spaces, AnAdminEndsASessionThatSendsNothingAndItStaysEnded) {
  TestStream stream(channel_, Token("glasses"));
  v1::TrackRequest open = OpenRequest();
  open.mutable_open()->set_resumable(true);
  stream.Send(open);
  const v1::SessionOpened opened = stream.Receive().opened();
  token_ = Token("boss");
  Must(Call(&v1::Sessions::Stub::EndSession, About<v1::EndSessionRequest>(opened.session_id())));
  EXPECT_EQ(GetSession(opened.session_id()).state(), v1::SESSION_STATE_INTERRUPTED);
  EXPECT_THAT(stream.AwaitEnd(), FailsWith(absl::StatusCode::kAborted, "an admin"));
  open.mutable_open()->mutable_resume()->set_session_id(opened.session_id());
  open.mutable_open()->mutable_resume()->set_key(opened.resume_key());
  EXPECT_TRUE(absl::IsNotFound(Opening(Token("glasses"), open)));
}

TEST_F(Spaces, AProtectedMapTakesNoOptionsAlsoFromASessionThatResumes) {
  options_.service.protect_maps = true;
  Restart();
  Walk(Token("glasses"));
  const auto with_option = [](v1::TrackRequest open) {
    (*open.mutable_open()->mutable_options())["known"] = "1";
    return open;
  };
  const auto refused = FailsWith(absl::StatusCode::kPermissionDenied, "--protect-maps");
  EXPECT_THAT(Opening(Token("glasses"), with_option(OpenHome())), refused);
  Must(Opening(Token("glasses"), with_option(OpenHome(true))));
  Must(Opening(Token("glasses"), with_option(OpenRequest())));
  TestStream stream(channel_, Token("glasses"));
  v1::TrackRequest resume = with_option(OpenRequest());
  resume.mutable_open()->mutable_resume()->set_session_id(stream.Open(OpenHome()));
  EXPECT_THAT(Opening(Token("glasses"), resume), refused);
}

TEST_F(Spaces, WithARetentionEndedSessionsGoAndOpenOnesAndMapsStay) {
  options_.service.retention = std::chrono::milliseconds(50);
  Restart();
  TestStream open(channel_, Token("glasses"));
  const std::string open_id = open.Open();
  const std::string id = Walk(Token("glasses"));
  token_ = Token("wall");
  Await("the deletion", [&] { return Get("/api/v1/sessions/" + id).status == 404; });
  EXPECT_EQ(GetSession(open_id).state(), v1::SESSION_STATE_OPEN);
  EXPECT_EQ(Get("/api/v1/map?name=home").status, 200);
}

TEST_F(Spaces, ARequestOfCountlessEmptyPartsIsRefusedUnparsed) {
  TestStream stream(channel_, Token("glasses"));
  stream.Open();
  v1::TrackRequest heavy;
  for (int i = 0; i < 200'001; ++i) heavy.mutable_frame()->add_images();
  stream.Send(heavy);
  EXPECT_THAT(stream.AwaitEnd(), FailsWith(absl::StatusCode::kInvalidArgument, "over 200000"));
}

}  // namespace
}  // namespace waymark

#include <string>

#include <nlohmann/json.hpp>

#include "common/file.h"
#include "tests/server/rpc/test_server.h"

namespace waymark {
namespace {

using testing::HasSubstr;

class HttpApi : public ServerFixture {
 protected:
  static constexpr const char* kMap = "a/b <script>&";
  static constexpr const char* kMapQuery = "?name=a%2Fb%20%3Cscript%3E%26";

  std::string Walk(const std::string& token = "") {
    TestStream stream(channel_, token);
    v1::TrackRequest open = OpenRequest();
    open.mutable_open()->set_map(kMap);
    const std::string id = stream.Open(open);
    for (int i = 0; i < 5; ++i) stream.Track(FrameRequest(i));
    stream.Close();
    return "/api/v1/sessions/" + id;
  }

  nlohmann::json GetJson(const std::string& path) {
    const HttpAnswer answer = Get(path);
    EXPECT_EQ(answer.status, 200) << path << answer.body;
    return nlohmann::json::parse(answer.body);
  }
};

TEST_F(HttpApi, AnswersQueriesAsJson) {
  const std::string session = Walk();
  EXPECT_EQ(GetJson("/api/v1/sessions")["sessions"][0]["map"], kMap);
  EXPECT_EQ(GetJson(session)["session"]["totals"]["tracked"], "5");
  EXPECT_EQ(
      GetJson(session + "/pose?time_ns=125000000")["pose"]["map_from_camera"]["translation"]["x"],
      2.5);
  EXPECT_EQ(GetJson(session + "/poses?page_size=2&trajectory=LIVE")["poses"].size(), 2);
  EXPECT_EQ(GetJson(std::string("/api/v1/map") + kMapQuery)["map"]["name"], kMap);
}

TEST_F(HttpApi, GivesWhatADrawingNeedsAndFiles) {
  const std::string session = Walk();
  const nlohmann::json path = GetJson(session + "/path");
  ASSERT_EQ(path["rows"].size(), 5);
  EXPECT_EQ(path["rows"][3].size(), path["columns"].size());
  EXPECT_EQ(path["columns"][5], "x");
  EXPECT_EQ(path["rows"][3][5], 3);
  EXPECT_EQ(GetJson(session + "/cloud")["landmarks"].size(), 15);
  EXPECT_EQ(std::ranges::count(Get(session + "/trajectory.tum").body, '\n'), 5);
  EXPECT_THAT(Get(session + "/landmarks.ply").body, HasSubstr("element vertex 5"));
}

TEST_F(HttpApi, AFeedGivesTheLastPoseAndThenSaysThatItHasEnded) {
  const std::string id = RunSession(3);
  EXPECT_THAT(
      Get("/api/v1/events?session=" + id).body,
      testing::MatchesRegex("event: pose\ndata: [{].*\"sequence\":\"2\".*\n\nevent: end\n.*"));
}

TEST_F(HttpApi, ErrorsNameTheirCause) {
  const std::string session = Walk();
  EXPECT_EQ(Get("/api/v1/sessions/nobody").status, 404);
  EXPECT_EQ(Get("/api/v1/events").status, 400);
  for (const std::string parameter : {"time_ns", "colour"}) {
    const HttpAnswer answer = Get((session + "/pose?").append(parameter) + "=red");
    EXPECT_EQ(answer.status, 400);
    EXPECT_THAT(answer.body, HasSubstr(parameter));
  }
}

TEST_F(HttpApi, ShowsNoImageUnlessTheClientAllowsIt) {
  TestStream stream(channel_);
  const std::string id = stream.Open();
  stream.Track(FrameRequest(0));
  const HttpAnswer answer = Get("/api/v1/sessions/" + id + "/preview");
  EXPECT_GE(answer.status, 400);
  EXPECT_THAT(answer.body, HasSubstr("allow"));
}

TEST_F(HttpApi, EveryRouteChecksTheToken) {
  const std::string secret = "-0123456789abcdef";
  options_.tokens = folder_.File("tokens");
  Must(WriteFile(options_.tokens,
                 "a capture a" + secret + "\nb capture b" + secret + "\nc view c" + secret));
  Restart();
  const std::string session = Walk("a" + secret);
  // Whether nobody, the owner, another device and a viewer get an answer.
  const auto who_may = [&](const std::string& path) {
    std::string names;
    for (const std::string name : {"", "a", "b", "c"}) {
      token_ = name.empty() ? "" : name + secret;
      if (Get(path).status == 200) names += name.empty() ? "-" : name;
    }
    return names;
  };
  for (const char* route : {"", "/pose", "/poses", "/landmarks", "/path", "/cloud",
                            "/trajectory.tum", "/landmarks.ply"}) {
    EXPECT_EQ(who_may(session + route), "ac") << route;
  }
  EXPECT_EQ(who_may("/api/v1/events?session=" + session.substr(session.rfind('/') + 1)), "ac");
  for (const std::string route :
       {"", "/landmarks", "/keyframes", "/cloud", "/landmarks.ply", "/map.waymark"}) {
    EXPECT_EQ(who_may("/api/v1/map" + route + kMapQuery), "c") << route;
  }
  EXPECT_EQ(who_may("/api/v1/maps"), "c");
  EXPECT_EQ(who_may("/"), "-abc");
}

}  // namespace
}  // namespace waymark

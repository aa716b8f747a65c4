// TLS and tokens, and replicas behind the nginx configuration that is shipped.
#include <array>
#include <csignal>

#include <absl/strings/ascii.h>
#include <absl/strings/str_replace.h>

#include "common/file.h"
#include "server/http/exchange.h"
#include "tests/end_to_end/end_to_end.h"
#include "tests/support/postgres_server.h"

namespace waymark {
namespace {

using nlohmann::json;
using testing::HasSubstr;

class Deployment : public EndToEnd {
 protected:
  Deployment() {
    MustRun({WAYMARK_SOURCE "/deploy/make-secrets", "--out", In("secrets")}, NextLog());
  }

  Arguments As(const std::string& name, Arguments arguments = {}) const {
    arguments.insert(arguments.end(), {"--tls-ca", In("secrets/tls.crt"), "--token-file",
                                       In("secrets/" + name + ".token")});
    return arguments;
  }

  std::string Token(const std::string& name) const {
    return std::string(absl::StripAsciiWhitespace(Read("secrets/" + name + ".token")));
  }

  httplib::Result HttpsGet(const std::string& address, const std::string& path) const {
    httplib::Client client("https://" + address);
    client.set_ca_cert_path(In("secrets/tls.crt"));
    client.set_bearer_token_auth(Token("viewer"));
    return client.Get(path);
  }

  // Later commands go through it. Returns its HTTPS address.
  std::string StartNginx(Process& first, Process& second) {
    const int port = FreePort();
    address_ = "127.0.0.1:" + std::to_string(port);
    std::string https = "127.0.0.1:" + std::to_string(FreePort());
    Must(WriteFile(
        In("nginx.conf"),
        absl::StrReplaceAll(Must(ReadFile(WAYMARK_SOURCE "/deploy/nginx.conf")),
                            {{"replica-1:50051", first.AwaitWordAfter("gRPC listening on ")},
                             {"replica-2:50051", second.AwaitWordAfter("gRPC listening on ")},
                             {"replica-1:8080", first.AwaitWordAfter("HTTP listening on ")},
                             {"replica-2:8080", second.AwaitWordAfter("HTTP listening on ")},
                             {"listen 50051", "listen " + address_},
                             {"listen 8443", "listen " + https},
                             {"/run/secrets/", In("secrets/")},
                             {"/tmp/", In("")}})));
    nginx_ = std::make_unique<Process>(
        Arguments{"/usr/sbin/nginx", "-e", "stderr", "-c", In("nginx.conf"), "-g",
                  "daemon off; master_process off;"},
        NextLog());
    Await("nginx", [&] { return !nginx_->Running() || IsListening(port); });
    EXPECT_TRUE(nginx_->Running()) << nginx_->err();
    return https;
  }

  std::unique_ptr<Process> nginx_;
};

TEST_F(Deployment, OneServerWithTlsAndTokens) {
  const Arguments flags = {"--tokens",     In("secrets/tokens"),
                           "--tls-cert",   In("secrets/tls.crt"),
                           "--tls-key",    In("secrets/tls.key"),
                           "--log-level",  "debug",
                           "--log-format", "json"};
  StartServer(flags);
  const std::string id =
      Stream("sim:ell", "out", As("camera", {"--frames", "20", "--map", "home"})).at("session");
  EXPECT_EQ(RunJson(As("viewer", {"sessions", "show", id})).at("owner"), "camera");
  EXPECT_THAT(Run(As("viewer", {"sessions", "delete", id})), Exits(1, "needs admin"));
  EXPECT_THAT(Run({"sessions", "list", "--tls-ca", In("secrets/tls.crt")}),
              Exits(1, "WAYMARK_TOKEN"));
  const auto in_the_clear = Start({"sessions", "list"});
  EXPECT_THAT(Run({"sessions", "list", "--tls"}), Exits(1, "--tls-ca"));
  EXPECT_THAT(in_the_clear->Wait(), Exits(1, "--tls"));
  const std::string https = server_->AwaitWordAfter("HTTP listening on ");
  EXPECT_EQ(HttpsGet(https, "/metrics")->status, 200);
  Arguments check = flags;
  check.insert(check.end(), {"--http", https, "--check-health"});
  EXPECT_THAT(LaunchServer(check)->Wait(), Exits(0));

  const Outcome outcome = StopServer(SIGTERM);
  EXPECT_THAT(outcome, Exits(0, "\"session\":\"" + id));
  for (const char* name : {"camera", "viewer"})
    EXPECT_THAT(outcome.out + outcome.err, testing::Not(HasSubstr(Token(name))));
  EXPECT_THAT(LaunchServer(check)->Wait(), Exits(1));
  EXPECT_THAT(LaunchServer({"--tls-cert", In("secrets/tls.crt"), "--tls-key", In("secrets/tokens")})
                  ->Wait(),
              Exits(2, "private key"));
}

TEST_F(Deployment, AWalkerWhoseReplicaIsKilledFindsItselfOnTheOther) {
  const PostgresServer postgres;
  const Arguments flags = {"--store", postgres.url(), "--tokens", In("secrets/tokens")};
  const std::array replicas = {LaunchServer(flags), LaunchServer(flags)};
  const std::string https = StartNginx(*replicas[0], *replicas[1]);
  const std::string id = StartEndlessWalk("out", As("camera", {"--map", "home"}));
  AwaitMorePoses("out", 60);
  const int serving = replicas[0]->err().find(id) != std::string::npos ? 0 : 1;
  const auto follower =
      Start({"pose", id, "--follow", "--token-file", In("secrets/viewer.token"), "--server",
             replicas[1 - serving]->AwaitWordAfter("gRPC listening on ")});
  Await("the other replica's feed", [&] { return std::ranges::count(follower->out(), '\n') >= 5; });

  replicas[serving]->Signal(SIGKILL);
  Await("the walker to be back in its map", [&] {
    AwaitMorePoses("out", 5);
    const json pose = RunJson(As("viewer", {"pose", id}));
    return pose.at("relocalizations") >= 1 && pose.at("in_map");
  });
  EXPECT_EQ(HttpsGet(https, "/healthz")->status, 200);
  const json summary = EndWalk("out");
  EXPECT_EQ(summary.at("restarts"), 1);
  EXPECT_LT(Error("out", "final.tum"), 0.05);
  EXPECT_THAT(follower->Wait(), Exits(0));
  EXPECT_THAT(replicas[0]->out() + replicas[0]->err(), testing::Not(HasSubstr("hidden-word")));
}

TEST_F(Deployment, AWalkerLeavesAReplicaThatHangs) {
  const PostgresServer postgres;
  const Arguments flags = {"--store", postgres.url()};
  const std::array replicas = {LaunchServer(flags), LaunchServer(flags)};
  StartNginx(*replicas[0], *replicas[1]);
  const std::string id = StartEndlessWalk("out", As("camera", {"--reconnect", "120"}));
  const int serving = replicas[0]->err().find(id) != std::string::npos ? 0 : 1;
  replicas[serving]->Signal(SIGSTOP);
  walker_->AwaitWordAfter("goes on from what ");
  EXPECT_EQ(EndWalk("out").at("restarts"), 1);
  replicas[serving]->Signal(SIGCONT);
}

TEST_F(Deployment, ACertificateThatLacksAHostIsNotPassedOver) {
  const auto make = [&](const char* host) {
    return Process({WAYMARK_SOURCE "/deploy/make-secrets", "--out", In("secrets"), host}, NextLog())
        .Wait();
  };
  EXPECT_THAT(make("127.0.0.1"), Exits(0));
  EXPECT_THAT(make("new.example"), Exits(1, "is not for new.example"));
}

}  // namespace
}  // namespace waymark

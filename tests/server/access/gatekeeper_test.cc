#include "server/access/gatekeeper.h"

#include "common/file.h"
#include "tests/support/test_support.h"

namespace waymark {
namespace {

class TokensFile : public testing::Test {
 protected:
  absl::Status Load(const std::string& text) {
    Must(WriteFile(folder_.File("tokens"), text));
    return gatekeeper_.Load(folder_.File("tokens"));
  }

  ScratchFolder folder_;
  Gatekeeper gatekeeper_;
};

TEST_F(TokensFile, IsReadHoweverItWasTyped) {
  for (const char* text :
       {"glasses capture secret-secret-1234",
        "\xef\xbb\xbf# Ours\r\n\r\nglasses\tCapture  secret-secret-1234 # New\r\n",
        "name;role;token\nglasses;capture;\"secret-secret-1234\"\n"}) {
    Must(Load(text));
    EXPECT_EQ(Must(gatekeeper_.Admit("bearer secret-secret-1234", Role::kCapture)).name, "glasses");
  }
}

TEST_F(TokensFile, AFourthFieldIsTheSpace) {
  Must(
      Load("name,role,token,space\na,visit,secret-secret-1111,flat-2\nb,view,secret-secret-2222,"
           "default\n"));
  const Caller visitor = Must(gatekeeper_.Admit("Bearer secret-secret-1111", Role::kVisit));
  EXPECT_EQ(visitor.space, "flat-2");
  EXPECT_EQ(Must(gatekeeper_.Admit("Bearer secret-secret-2222", Role::kView)).space, "");
  EXPECT_THAT(Load("a view secret-secret-1111 a/b"),
              FailsWith(absl::StatusCode::kInvalidArgument, "the space must"));
  Must(Load("a visit secret-secret-1111 flat-3"));
  EXPECT_FALSE(gatekeeper_.StillAdmits(visitor));
}

TEST_F(TokensFile, AFaultNamesItsLineButNoTokenAndKeepsTheOldTokens) {
  Must(Load("wall view secret-secret-0000"));
  for (const char* line : {"secret-secret-1234", "glasses secret-secret-1234 capture",
                           "secret-secret-1234 capture glasses", "glasses capture secret",
                           "glasses boss secret-secret-1234", "b admin secret-secret-9999"}) {
    const absl::Status status = Load(std::string("a view secret-secret-9999\n") + line);
    EXPECT_THAT(status, FailsWith(absl::StatusCode::kInvalidArgument, "tokens:2: "));
    EXPECT_THAT(status.ToString(), testing::Not(testing::HasSubstr("secret")));
  }
  EXPECT_THAT(Load("# None\n"), FailsWith(absl::StatusCode::kInvalidArgument, "no tokens"));
  EXPECT_TRUE(gatekeeper_.Admit("Bearer secret-secret-0000", Role::kView).ok());
  EXPECT_FALSE(gatekeeper_.Admit("Bearer secret-secret-9999", Role::kView).ok());
}

TEST_F(TokensFile, OnlyTheWholeTokenWillDo) {
  Must(Load("boss admin secret-secret-1234"));
  for (const char* header : {"", "Bearer", "Bearer ", "Bearer secret-secret-123",
                             "Bearer secret-secret-12345", "secret-secret-1234"}) {
    EXPECT_TRUE(absl::IsUnauthenticated(gatekeeper_.Admit(header, std::nullopt).status()))
        << header;
  }
}

}  // namespace
}  // namespace waymark

#include <future>

#include "server/store/records.h"
#include "server/store/schema.h"
#include "server/store/store.h"
#include "tests/server/store/every_engine.h"
#include "tests/server/store/made_up_maps.h"

namespace waymark {
namespace {

class MigrationTest : public EveryEngine {
 protected:
  void Execute(const char* sql, std::initializer_list<SqlValue> parameters = {}) {
    const auto database = OpenDatabase();
    const auto transaction = Must(database->Begin(Database::Access::kWrite));
    Must(transaction->Execute(sql, parameters));
    Must(transaction->Commit());
  }
};

TEST_P(MigrationTest, AStoreOfVersionOneOpensWhole) {
  const std::vector<Migration> migrations = SchemaMigrations();
  Must(Migrate(*OpenDatabase(), std::span(migrations).first(1)));
  v1::Session session;
  session.set_id("old");
  session.set_map("home");
  session.set_state(v1::SESSION_STATE_FINISHED);
  Pose pose;
  pose.sequence = 7;
  const MapKeyframe keyframe = MadeUpKeyframe(1, 0);
  Execute(
      "INSERT INTO maps (name, created_unix_ns, revision, next_layer) VALUES ('home', 5, 1, 2)");
  Execute("INSERT INTO map_keyframes VALUES (1, $1, 3, 2, $2)",
          {static_cast<int64_t>(keyframe.id), SqlBlob{EncodeKeyframe(keyframe)}});
  Execute("INSERT INTO sessions (id, state, map, record) VALUES ('old', 2, 1, $1)",
          {SqlBlob{session.SerializeAsString()}});
  Execute("INSERT INTO poses VALUES (1, 0, 99, $1)", {SqlBlob{EncodeRecord(pose)}});

  const auto store = Must(OpenStore(location_));
  EXPECT_EQ(Must(store->ListSessions({.map = "home"}, {})).items.at(0).id(), "old");
  EXPECT_EQ(Must(store->PoseAt("old", 99)).sequence, 7);
  EXPECT_EQ(Must(store->maps().List({})).items.at(0).sessions(), 1);
  ExpectSameMap(Must(store->maps().Load("home", MapDetail::kWhole)).content, {{keyframe}, {}});
  EXPECT_EQ(Must(store->maps().Describe("home")).keyframes(), 1);
  EXPECT_TRUE(absl::IsNotFound(store->TakeOver("old", "", "").status()));
}

TEST_P(MigrationTest, MigrationsRunOnceAndAllOrNone) {
  Must(OpenStore(location_));
  std::vector<Migration> migrations = SchemaMigrations();
  migrations.push_back({"CREATE TABLE later (record {blob})"});
  migrations.push_back({"not SQL"});
  EXPECT_FALSE(Migrate(*OpenDatabase(), migrations).ok());
  EXPECT_TRUE(OpenStore(location_).ok());

  migrations.pop_back();
  Must(Migrate(*OpenDatabase(), migrations));
  Must(Migrate(*OpenDatabase(), migrations));
  Execute("INSERT INTO later VALUES ('')");
}

TEST_P(MigrationTest, ANewerStoreIsRefusedAndKeepsItsVersion) {
  Must(OpenStore(location_));
  Execute("UPDATE waymark_schema SET version = 999");
  EXPECT_THAT(OpenStore(location_).status(),
              FailsWith(absl::StatusCode::kFailedPrecondition, "newer Waymark"));
  EXPECT_EQ(Must(CheckSchemaVersion(*OpenDatabase(), 999)), 999);
}

TEST_P(MigrationTest, AnotherProgramsTablesAreRefused) {
  Execute("CREATE TABLE sessions (cookie TEXT)");
  EXPECT_THAT(OpenStore(location_).status(),
              FailsWith(absl::StatusCode::kFailedPrecondition, "not a Waymark store"));
}

WAYMARK_TEST_ON_EVERY_ENGINE(MigrationTest);

TEST(Postgres, ReplicasThatStartTogetherMigrateOnce) {
  const PostgresServer postgres;
  std::vector<std::future<absl::Status>> starts(4);
  for (auto& start : starts)
    start = std::async(std::launch::async, [&] { return OpenStore(postgres.url()).status(); });
  for (auto& start : starts) EXPECT_EQ(start.get(), absl::OkStatus());
}

TEST(Postgres, NoMessageQuotesThePassword) {
  const std::string nowhere = "127.0.0.1:" + std::to_string(FreePort()) + "/db";
  for (const std::string& url :
       {"postgresql://me:secret@" + nowhere, "postgresql://me:secret%zz@" + nowhere,
        "postgresql://me:a@secret@" + nowhere, "postgresql://me:secret/b@" + nowhere,
        "postgres://" + nowhere + "?password=secret", "mysql://me:secret@" + nowhere}) {
    const absl::Status status = OpenStore(url).status();
    EXPECT_FALSE(status.ok());
    EXPECT_THAT(status.ToString(), testing::Not(testing::HasSubstr("secret")));
  }
}

}  // namespace
}  // namespace waymark

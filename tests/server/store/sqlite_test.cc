// What concerns the SQLite file itself.
#include <fstream>
#include <sstream>

#include "server/store/sql_store.h"
#include "server/store/sqlite_database.h"
#include "tests/server/store/made_up_maps.h"
#include "tests/support/test_support.h"

namespace waymark {
namespace {

class SqliteTest : public testing::Test {
 protected:
  static void Execute(Database& database, const std::string& sql) {
    const auto transaction = Must(database.Begin(Database::Access::kWrite));
    Must(transaction->Execute(sql));
    Must(transaction->Commit());
  }

  void Execute(const std::string& sql) { Execute(*Must(OpenSqliteDatabase(path_)), sql); }

  std::string Contents(const std::string& suffix = "") const {
    std::ostringstream contents;
    contents << std::ifstream(path_ + suffix, std::ios::binary).rdbuf();
    return contents.str();
  }

  void ExpectRefusedUntouched(const std::string& cause) {
    const std::string before = Contents();
    const absl::Status status = OpenStore(path_).status();
    EXPECT_THAT(status, FailsWith(absl::StatusCode::kFailedPrecondition, cause));
    EXPECT_THAT(status, FailsWith(absl::StatusCode::kFailedPrecondition, path_));
    EXPECT_TRUE(Contents() == before);
    EXPECT_FALSE(std::filesystem::exists(path_ + "-wal"));
  }

  static SessionProgress Walk(Store& store, int pose_count) {
    SessionProgress progress;
    progress.session.set_id("walk");
    Must(store.CreateSession(progress.session, std::nullopt, ""));
    for (int i = 0; i < pose_count; ++i) {
      Pose& pose = progress.poses.emplace_back();
      pose.sequence = i;
      pose.time_ns = 1'700'000'000'000'000'000 + int64_t{i} * 50'000'000;
      pose.odom_from_camera.translation = {0.05 * i, 1, 2};
      pose.map_from_camera = pose.odom_from_camera;
    }
    return progress;
  }

  ScratchFolder folder_;
  const std::string path_ = folder_.File("store.db");
};

TEST_F(SqliteTest, RefusesAFileThatIsNoDatabase) {
  std::ofstream(path_) << "Notes that the user would like to keep.\n";
  ExpectRefusedUntouched("is not a Waymark store");
}

TEST_F(SqliteTest, RefusesAnotherProgramsDatabase) {
  Execute("CREATE TABLE sessions (cookie TEXT)");
  ExpectRefusedUntouched("is not a Waymark store");
}

TEST_F(SqliteTest, RefusesAStoreFromANewerVersion) {
  Must(OpenStore(path_));
  Execute("UPDATE waymark_schema SET version = 999");
  ExpectRefusedUntouched("its schema version is 999");
}

TEST_F(SqliteTest, RefusesAStoreThatIsInUse) {
  const auto first = Must(OpenStore(path_));
  EXPECT_THAT(OpenStore(path_).status(),
              FailsWith(absl::StatusCode::kFailedPrecondition, "in use by another"));
}

TEST_F(SqliteTest, NamesAPathThatCannotBeAFile) {
  std::filesystem::create_directory(path_);
  EXPECT_THAT(OpenStore(path_).status(),
              FailsWith(absl::StatusCode::kFailedPrecondition, path_ + ": Is a directory"));
}

TEST_F(SqliteTest, OnlyItsOwnerMayReadANewStore) {
  Must(OpenStore(path_));
  using std::filesystem::perms;
  EXPECT_EQ(std::filesystem::status(path_).permissions(), perms::owner_read | perms::owner_write);
}

TEST_F(SqliteTest, FullDiskFailsTheSaveAndKeepsWhatWasStored) {
  auto owned_database = Must(OpenSqliteDatabase(path_));
  Database& database = *owned_database;
  const auto store = Must(OpenSqlStore(std::move(owned_database)));
  const SessionProgress progress = Walk(*store, 500);

  Execute(database, "PRAGMA max_page_count = 1");  // SQLite raises this to the present size.
  EXPECT_THAT(store->Save(progress), FailsWith(absl::StatusCode::kResourceExhausted, "is full"));
  EXPECT_TRUE(absl::IsOutOfRange(store->LatestPose("walk").status()));

  Execute(database, "PRAGMA max_page_count = 100000");
  Must(store->Save(progress));
  EXPECT_EQ(Must(store->LatestPose("walk")).sequence, 499);
}

TEST_F(SqliteTest, FullDiskFailsAnImportOrAnEditAndKeepsTheMapsWhole) {
  auto owned_database = Must(OpenSqliteDatabase(path_));
  Database& database = *owned_database;
  const auto store = Must(OpenSqlStore(std::move(owned_database)));
  MapStore& maps = store->maps();
  Must(maps.Create("home", MadeUpMap()));
  const std::vector<MapKeyframe> more = {MadeUpKeyframe(1, 0, 0, 0), MadeUpKeyframe(5, 0, 0, 100)};

  Execute(database, "PRAGMA max_page_count = 1");
  const auto full = FailsWith(absl::StatusCode::kResourceExhausted, "is full");
  EXPECT_THAT(maps.Create("work", {more, {}}), full);
  EXPECT_THAT(maps.Edit(Must(maps.Find("home")).number, {more, {}, {}}), full);
  EXPECT_TRUE(absl::IsNotFound(maps.Find("work").status()));
  ExpectSameMap(Must(maps.Load("home", MapDetail::kWhole)).content, MadeUpMap());
}

TEST_F(SqliteTest, WhatIsDeletedLeavesTheFileAndItsLogAtOnce) {
  const auto store = Must(OpenStore(path_));
  const auto on_disk = [&](const char* text) {
    return (Contents() + Contents("-wal")).find(text) != std::string::npos;
  };
  Must(store->maps().Create("secret map", MadeUpMap()));
  ASSERT_TRUE(on_disk("secret map"));
  Must(store->maps().Delete("secret map"));
  EXPECT_FALSE(on_disk("secret map"));

  SessionProgress progress = Walk(*store, 3);
  progress.session.set_name("secret walk");
  progress.session.set_state(v1::SESSION_STATE_FINISHED);
  Must(store->Save(progress));
  ASSERT_TRUE(on_disk("secret walk"));
  Must(store->DeleteSession("walk"));
  EXPECT_FALSE(on_disk("secret walk"));
}

TEST_F(SqliteTest, PostgresKeywordsAreNotTakenForAFileNameOrRepeated) {
  const absl::Status status = OpenStore(folder_.File("x password=hidden")).status();
  EXPECT_THAT(status, FailsWith(absl::StatusCode::kInvalidArgument, "postgresql://"));
  EXPECT_THAT(std::string(status.message()), testing::Not(testing::HasSubstr("hidden")));
}

TEST_F(SqliteTest, DamagedMapIsNamedAndCanBeDeleted) {
  Must(Must(OpenStore(path_))->maps().Create("home", MadeUpMap()));
  Execute("UPDATE map_keyframes SET record = substr(record, 1, 200)");
  const auto store = Must(OpenStore(path_));
  EXPECT_THAT(store->maps().Load("home", MapDetail::kWhole).status(),
              FailsWith(absl::StatusCode::kDataLoss, "\"home\" is damaged"));
  Must(store->maps().Delete("home"));
}

TEST_F(SqliteTest, DamagedRecordIsReported) {
  {
    const auto store = Must(OpenStore(path_));
    Must(store->Save(Walk(*store, 1)));
  }
  Execute("UPDATE poses SET record = substr(record, 1, 30)");
  EXPECT_TRUE(absl::IsDataLoss(Must(OpenStore(path_))->LatestPose("walk").status()));
}

TEST_F(SqliteTest, PoseTakesUnder250Bytes) {
  constexpr int kPoses = 10'000;
  {
    const auto store = Must(OpenStore(path_));
    Must(store->Save(Walk(*store, kPoses)));
  }
  EXPECT_LT(std::filesystem::file_size(path_) / kPoses, 250);
}

}  // namespace
}  // namespace waymark

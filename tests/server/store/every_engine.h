#pragma once

#include <memory>
#include <string>

#include "server/store/postgres_database.h"
#include "server/store/sqlite_database.h"
#include "tests/support/postgres_server.h"
#include "tests/support/test_support.h"

namespace waymark {

// A fixture whose parameter names the engine, and which has the location of an empty database.
class EveryEngine : public testing::TestWithParam<std::string> {
 protected:
  std::unique_ptr<Database> OpenDatabase() const {
    return Must(postgres_ ? OpenPostgresDatabase(location_) : OpenSqliteDatabase(location_));
  }

  ScratchFolder folder_;
  std::unique_ptr<PostgresServer> postgres_ =
      GetParam() == "Postgres" ? std::make_unique<PostgresServer>() : nullptr;
  std::string location_ = postgres_ ? postgres_->url() : folder_.File("new/folder/store.db");
};

#define WAYMARK_TEST_ON_EVERY_ENGINE(suite)                                       \
  INSTANTIATE_TEST_SUITE_P(Engines, suite, testing::Values("Sqlite", "Postgres"), \
                           [](const auto& engine) { return engine.param; })

}  // namespace waymark

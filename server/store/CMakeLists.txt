find_package(SQLite3 REQUIRED)

waymark_library(waymark_store
  SOURCES pose_interpolation.cc records.cc schema.cc session_rows.cc sql_store.cc
          sqlite_database.cc store.cc
  PUBLIC waymark_conversion
  PRIVATE absl::cleanup SQLite::SQLite3 waymark_records)

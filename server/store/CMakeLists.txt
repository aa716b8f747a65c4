find_package(SQLite3 REQUIRED)
find_package(ZLIB REQUIRED)

waymark_library(waymark_store
  SOURCES map_codec.cc map_file.cc map_rows.cc map_store.cc pose_interpolation.cc records.cc
          schema.cc session_rows.cc sql_map_store.cc sql_store.cc sqlite_database.cc store.cc
  PUBLIC waymark_conversion waymark_mapping
  PRIVATE absl::cleanup SQLite::SQLite3 waymark_records ZLIB::ZLIB)
set_target_properties(waymark_store PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 6)

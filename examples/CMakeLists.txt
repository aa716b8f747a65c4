# Only so that the linters know how it is compiled. Its own project builds it, against the
# installed SDK.
add_library(glide_example OBJECT EXCLUDE_FROM_ALL cpp/glide.cc)
target_link_libraries(glide_example PRIVATE waymark_sdk)

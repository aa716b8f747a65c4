cmake_minimum_required(VERSION 3.25)
project(glide LANGUAGES CXX)

find_package(Waymark REQUIRED)
add_executable(glide glide.cc)
target_link_libraries(glide PRIVATE Waymark::sdk)

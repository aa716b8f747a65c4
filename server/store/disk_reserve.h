// Room that is kept back beside a SQLite store, so that deleting still works on a full disk.

#pragma once

#include <cstdint>
#include <filesystem>

namespace waymark {

// A file of zeros, named as the store with "-reserve". It does what it can, and reports nothing.
class DiskReserve {
 public:
  explicit DiskReserve(const std::filesystem::path& store) : file_(store.string() + "-reserve") {}

  // Grows it to its full size, but leaves at least as much free as it has.
  void Fill() const;
  void Release() const;

  // What the disk has free besides.
  int64_t FreeBytes() const;

 private:
  std::filesystem::path file_;
};

}  // namespace waymark

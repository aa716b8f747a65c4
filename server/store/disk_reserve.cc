#include "server/store/disk_reserve.h"

#include <algorithm>

#include <fcntl.h>
#include <unistd.h>

namespace waymark {
namespace {

// Enough to fold the log into the file, which SQLite does at about 4 MB, and then to log a batch.
constexpr int64_t kReserveBytes = 16 << 20;

}  // namespace

void DiskReserve::Fill() const {
  const int descriptor = open(file_.c_str(), O_WRONLY | O_CREAT | O_CLOEXEC | O_NOFOLLOW, 0600);
  if (descriptor < 0) return;
  const int64_t size = lseek(descriptor, 0, SEEK_END);
  const int64_t wanted = std::min(kReserveBytes, (size + FreeBytes()) / 2);
  if (size >= 0 && wanted > size) posix_fallocate(descriptor, 0, wanted);
  close(descriptor);
}

void DiskReserve::Release() const {
  std::error_code ignored;
  std::filesystem::resize_file(file_, 0, ignored);
}

int64_t DiskReserve::FreeBytes() const {
  std::error_code error;
  const uintmax_t free = std::filesystem::space(file_.parent_path(), error).available;
  return static_cast<int64_t>(std::min<uintmax_t>(free, INT64_MAX / 4));  // It is -1 if unknown.
}

}  // namespace waymark

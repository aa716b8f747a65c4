#include "server/session/memory.h"

#include <malloc.h>

#include "server/session/registry.h"

namespace waymark {

void KeepFrameBuffers() {
#ifdef __GLIBC__
  mallopt(M_MMAP_THRESHOLD, 32 << 20);
  mallopt(M_TRIM_THRESHOLD, 64 << 20);
  // malloc_trim cannot shrink the heaps of further arenas, so each would keep its own 64 MB.
  mallopt(M_ARENA_MAX, 1);
#endif
}

void ReleaseFreeMemory(const SessionRegistry& sessions) {
  if (!sessions.All().empty()) return;
#ifdef __GLIBC__
  malloc_trim(0);
#endif
}

}  // namespace waymark

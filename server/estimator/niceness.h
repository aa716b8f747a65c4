#pragma once

#include <sys/resource.h>
#include <unistd.h>

namespace waymark {

// Gives the calling thread, for good, a niceness of so much more than the process has.
inline void YieldToOthers(int niceness) {
  setpriority(PRIO_PROCESS, gettid(), getpriority(PRIO_PROCESS, getpid()) + niceness);
}

}  // namespace waymark

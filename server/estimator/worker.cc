#include "server/estimator/worker.h"

#include "server/estimator/niceness.h"

namespace waymark {
namespace {

constexpr int kNiceness = 5;  // On a busy machine, answering frames comes first.

}  // namespace

Worker::Worker(size_t max_backlog)
    : max_backlog_(max_backlog), thread_([this](const std::stop_token& stop) { Run(stop); }) {}

size_t Worker::backlog() const {
  const MutexLock lock(mutex_);
  return jobs_.size();
}

void Worker::Enqueue(std::function<void()> job) {
  const MutexLock lock(mutex_);
  while (jobs_.size() >= max_backlog_) taken_.Wait(mutex_);
  jobs_.push_back(std::move(job));
  posted_.notify_one();
}

void Worker::Run(const std::stop_token& stop) {
  YieldToOthers(kNiceness);
  while (true) {
    MutexLock lock(mutex_);
    posted_.wait(mutex_, stop,
                 [this]() ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_) { return !jobs_.empty(); });
    if (stop.stop_requested()) return;
    const std::function<void()> job = std::move(jobs_.front());
    jobs_.pop_front();
    taken_.NotifyOne();
    lock.Unlock();
    job();
  }
}

}  // namespace waymark

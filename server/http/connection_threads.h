#pragma once

#include <chrono>
#include <functional>
#include <future>
#include <list>
#include <thread>
#include <utility>

#include "server/http/exchange.h"

namespace waymark {

// A thread for each connection, because an event stream holds its own for as long as it lasts. At
// the limit, new connections wait in the kernel's queue. Only the listener's thread calls it.
class ConnectionThreads final : public httplib::TaskQueue {
 public:
  explicit ConnectionThreads(int limit) : limit_(limit) {}

  void enqueue(std::function<void()> serve) override {
    for (on_idle(); std::ssize(threads_) >= limit_; on_idle()) {
      std::this_thread::sleep_for(std::chrono::milliseconds(10));
    }
    threads_.push_back(std::async(std::launch::async, std::move(serve)));
  }

  void on_idle() override {
    threads_.remove_if([](const std::future<void>& thread) {
      return thread.wait_for(std::chrono::seconds(0)) == std::future_status::ready;
    });
  }

  void shutdown() override { threads_.clear(); }

 private:
  const int limit_;
  std::list<std::future<void>> threads_;  // Destroying one waits for its thread.
};

}  // namespace waymark

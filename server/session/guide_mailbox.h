// Brings a session's guide what has changed in the store, so that no frame waits for the store.
#pragma once

#include <atomic>
#include <cstdint>
#include <optional>
#include <utility>
#include <vector>

#include "common/mutex.h"
#include "server/map/places.h"
#include "server/store/store.h"

namespace waymark {

// Safe to share between threads. It holds only the latest news.
class GuideMailbox {
 public:
  struct News {
    std::vector<MapPlace> places;
    HelperOrder helper_order;
  };

  // The number of the map whose places are wanted, or 0 if the session has no guide.
  int64_t map() const { return map_; }
  void Subscribe(int64_t map) { map_ = map; }

  void Post(News news) {
    const MutexLock lock(mutex_);
    news_ = std::move(news);
  }

  std::optional<News> Take() {
    const MutexLock lock(mutex_);
    return std::exchange(news_, std::nullopt);
  }

 private:
  std::atomic<int64_t> map_ = 0;
  Mutex mutex_;
  std::optional<News> news_ ABSL_GUARDED_BY(mutex_);
};

}  // namespace waymark

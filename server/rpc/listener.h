// Accepts the connections of the gRPC server.
//
// gRPC's own listener stops for good once the process runs out of descriptors. This one keeps its
// connections to the upper descriptors and turns further ones away, so that the store and the HTTP
// server always have the lower ones.

#pragma once

#include <atomic>
#include <functional>
#include <memory>
#include <string>
#include <thread>
#include <vector>

#include <absl/status/statusor.h>

namespace waymark {

class Listener {
 public:
  // Takes over the descriptor of a connection.
  using Taker = std::function<void(int listening, int connection)>;

  // Port 0 takes a free one. Unavailable if the address cannot be bound.
  static absl::StatusOr<std::unique_ptr<Listener>> Bind(const std::string& host, int port);
  Listener(const Listener&) = delete;
  Listener& operator=(const Listener&) = delete;
  ~Listener();

  int port() const { return port_; }

  // On a thread of its own, which also keeps `has_room` up to date.
  void Start(Taker take, std::atomic<bool>& has_room);

 private:
  Listener() = default;
  void Run(const std::stop_token& stop, const Taker& take, std::atomic<bool>& has_room) const;

  std::vector<int> sockets_;
  int port_ = 0;
  std::jthread thread_;
};

}  // namespace waymark

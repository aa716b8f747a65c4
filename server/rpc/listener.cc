#include "server/rpc/listener.h"

#include <algorithm>
#include <cerrno>
#include <chrono>

#include <absl/memory/memory.h>
#include <absl/strings/str_format.h>
#include <fcntl.h>
#include <netdb.h>
#include <netinet/in.h>
#include <netinet/tcp.h>
#include <poll.h>
#include <spdlog/spdlog.h>
#include <sys/resource.h>
#include <sys/socket.h>
#include <unistd.h>

namespace waymark {
namespace {

constexpr int kPollMs = 100;
constexpr int kUnacknowledgedMs = 20'000;  // As gRPC's own listener sets it, by the pings' timeout.

void SetOption(int socket, int level, int name, int value) {
  setsockopt(socket, level, name, &value, sizeof value);
}

in_port_t& PortIn(sockaddr* address) {
  return address->sa_family == AF_INET6 ? reinterpret_cast<sockaddr_in6*>(address)->sin6_port
                                        : reinterpret_cast<sockaddr_in*>(address)->sin_port;
}

// Sets `port` to the one that it got. -1 after an error.
int ListenAt(const addrinfo& address, int& port) {
  const int listening = socket(address.ai_family, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
  if (listening < 0) return -1;
  SetOption(listening, SOL_SOCKET, SO_REUSEADDR, 1);
  if (address.ai_family == AF_INET6) SetOption(listening, IPPROTO_IPV6, IPV6_V6ONLY, 0);
  PortIn(address.ai_addr) = htons(port);
  socklen_t length = address.ai_addrlen;
  if (bind(listening, address.ai_addr, length) != 0 || listen(listening, SOMAXCONN) != 0 ||
      getsockname(listening, address.ai_addr, &length) != 0) {
    const int error = errno;
    close(listening);
    errno = error;
    return -1;
  }
  port = ntohs(PortIn(address.ai_addr));
  return listening;
}

// One for each address of the host that this machine has. None if another program has the port.
std::vector<int> ListenAtAll(const char* host, int& port) {
  addrinfo hints{};
  hints.ai_socktype = SOCK_STREAM;
  addrinfo* addresses = nullptr;
  if (getaddrinfo(host, nullptr, &hints, &addresses) != 0) return {};
  std::vector<int> sockets;
  for (const addrinfo* address = addresses; address != nullptr; address = address->ai_next) {
    const int listening = ListenAt(*address, port);
    if (listening >= 0) {
      sockets.push_back(listening);
    } else if (errno == EADDRINUSE && sockets.empty()) {
      break;
    }
  }
  freeaddrinfo(addresses);
  return sockets;
}

// A copy of the descriptor among the upper ones, or -1 if they are all taken. The HTTP library can
// wait only for those below FD_SETSIZE.
int MoveUp(int descriptor) {
  rlimit files{};
  getrlimit(RLIMIT_NOFILE, &files);
  return fcntl(descriptor, F_DUPFD_CLOEXEC,
               static_cast<int>(std::min<rlim_t>(files.rlim_cur / 2, FD_SETSIZE)));
}

void AcceptOne(int listening, const Listener::Taker& take) {
  const int accepted = accept4(listening, nullptr, nullptr, SOCK_NONBLOCK | SOCK_CLOEXEC);
  if (accepted < 0) {
    // The connection stays in the queue, and would wake the poll at once.
    if (errno == EMFILE || errno == ENFILE)
      std::this_thread::sleep_for(std::chrono::milliseconds(kPollMs));
    return;
  }
  const int connection = MoveUp(accepted);
  close(accepted);
  if (connection < 0) return;
  SetOption(connection, IPPROTO_TCP, TCP_NODELAY, 1);
  SetOption(connection, IPPROTO_TCP, TCP_USER_TIMEOUT, kUnacknowledgedMs);
  take(listening, connection);
}

}  // namespace

absl::StatusOr<std::unique_ptr<Listener>> Listener::Bind(const std::string& host, int port) {
  auto listener = absl::WrapUnique(new Listener());
  listener->port_ = port;
  // Either wildcard stands for both families, as far as the machine has them.
  const bool is_wildcard = host == "0.0.0.0" || host == "::";
  listener->sockets_ = ListenAtAll(is_wildcard ? "::" : host.c_str(), listener->port_);
  if (is_wildcard && listener->sockets_.empty())
    listener->sockets_ = ListenAtAll("0.0.0.0", listener->port_);
  if (!listener->sockets_.empty()) return listener;
  return absl::UnavailableError(absl::StrFormat(
      "cannot listen for gRPC on %s:%d: the port is in use, or the address is not this machine's",
      host.find(':') == std::string::npos ? host : "[" + host + "]", port));
}

Listener::~Listener() {
  thread_ = {};
  for (const int listening : sockets_) close(listening);
}

void Listener::Start(Taker take, std::atomic<bool>& has_room) {
  thread_ = std::jthread([this, take = std::move(take), &has_room](const std::stop_token& stop) {
    Run(stop, take, has_room);
  });
}

void Listener::Run(const std::stop_token& stop, const Taker& take,
                   std::atomic<bool>& has_room) const {
  constexpr std::chrono::seconds kLogInterval(10);
  // Shutting a listening socket down ends the poll.
  const std::stop_callback wake(stop, [this] { shutdown(sockets_[0], SHUT_RDWR); });
  std::vector<pollfd> polled(sockets_.size());
  std::ranges::transform(sockets_, polled.begin(),
                         [](int listening) { return pollfd{listening, POLLIN, 0}; });
  std::chrono::steady_clock::time_point next_log;
  while (!stop.stop_requested()) {
    poll(polled.data(), polled.size(), kPollMs);
    for (const pollfd& entry : polled) {
      if ((entry.revents & POLLIN) != 0) AcceptOne(entry.fd, take);
    }
    const int spare = MoveUp(sockets_[0]);
    has_room = spare >= 0;
    if (spare >= 0) {
      close(spare);
    } else if (const auto now = std::chrono::steady_clock::now(); now >= next_log) {
      spdlog::error(
          "new gRPC connections are turned away until others close; raise the limit of open files");
      next_log = now + kLogInterval;
    }
  }
}

}  // namespace waymark

#include "tests/support/process.h"

#include <chrono>
#include <csignal>
#include <stdexcept>
#include <thread>
#include <utility>

#include <fcntl.h>
#include <netinet/in.h>
#include <sys/prctl.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <unistd.h>

#include "common/file.h"

namespace waymark {
namespace {

std::vector<char*> Pointers(std::vector<std::string>& strings) {
  std::vector<char*> pointers;
  pointers.reserve(strings.size() + 1);
  for (std::string& string : strings) pointers.push_back(string.data());
  pointers.push_back(nullptr);
  return pointers;
}

// Binds or connects a new socket on loopback. Returns its own port, or 0 if that fails.
int TryOnLoopback(int (*operation)(int, const sockaddr*, socklen_t), int port) {
  sockaddr_in address = {AF_INET, htons(port), {htonl(INADDR_LOOPBACK)}, {}};
  auto* generic = reinterpret_cast<sockaddr*>(&address);
  socklen_t length = sizeof address;
  const int descriptor = socket(AF_INET, SOCK_STREAM | SOCK_CLOEXEC, 0);
  const bool done =
      operation(descriptor, generic, length) == 0 && getsockname(descriptor, generic, &length) == 0;
  close(descriptor);
  return done ? ntohs(address.sin_port) : 0;
}

}  // namespace

int FreePort() { return TryOnLoopback(bind, 0); }

bool IsListening(int port) { return TryOnLoopback(connect, port) != 0; }

void MustRun(std::vector<std::string> command, const std::filesystem::path& log,
             std::optional<uid_t> user) {
  const std::string name = command[0];
  const Outcome outcome = Process(std::move(command), log, {}, user).Wait();
  if (outcome.status != 0) throw std::runtime_error(name + " failed: " + outcome.out + outcome.err);
}

Process::Process(std::vector<std::string> command, const std::filesystem::path& log,
                 std::vector<std::string> environment, std::optional<uid_t> user)
    : out_path_(log.string() + ".out"), err_path_(log.string() + ".err") {
  for (char** entry = environ; *entry != nullptr; ++entry) environment.emplace_back(*entry);
  const std::vector<char*> arguments = Pointers(command);
  const std::vector<char*> variables = Pointers(environment);
  pid_ = fork();
  if (pid_ < 0) throw std::runtime_error("cannot start " + command[0]);
  if (pid_ > 0) return;
  dup2(creat(out_path_.c_str(), 0600), STDOUT_FILENO);
  dup2(creat(err_path_.c_str(), 0600), STDERR_FILENO);
  if (user && (setgid(*user) != 0 || setuid(*user) != 0 || chdir("/") != 0)) _exit(126);
  prctl(PR_SET_PDEATHSIG, SIGKILL);
  execvpe(arguments[0], arguments.data(), variables.data());
  _exit(127);
}

Process::~Process() {
  if (!Running()) return;
  kill(pid_, SIGKILL);
  waitpid(pid_, nullptr, 0);
}

std::string Process::out() const { return ReadFile(out_path_).value_or(""); }
std::string Process::err() const { return ReadFile(err_path_).value_or(""); }

std::string Process::AwaitWordAfter(const std::string& prefix) {
  std::string word;
  Await(prefix, [&] {
    const bool running = Running();
    for (const std::string& text : {out(), err()}) {
      const size_t at = text.find(prefix);
      if (at == std::string::npos) continue;
      const size_t start = at + prefix.size();
      const size_t end = text.find_first_of(" \n", start);
      if (end == std::string::npos) continue;
      word = text.substr(start, end - start);
      return true;
    }
    if (!running) throw std::runtime_error("it ended before '" + prefix + "': " + err());
    return false;
  });
  return word;
}

void Process::Signal(int signal) {
  if (Running()) kill(pid_, signal);
}

bool Process::Running() {
  int status = 0;
  if (!status_ && waitpid(pid_, &status, WNOHANG) == pid_) {
    status_ = WIFEXITED(status) ? WEXITSTATUS(status) : 128 + WTERMSIG(status);
  }
  return !status_;
}

Outcome Process::Wait() {
  Await("a process to end", [this] { return !Running(); });
  return {*status_, out(), err()};
}

void Await(const std::string& what, const std::function<bool()>& condition) {
  const auto deadline = std::chrono::steady_clock::now() + std::chrono::minutes(8);
  while (!condition()) {
    if (std::chrono::steady_clock::now() > deadline) {
      throw std::runtime_error("gave up waiting for " + what);
    }
    std::this_thread::sleep_for(std::chrono::milliseconds(10));
  }
}

}  // namespace waymark

#pragma once

#include <filesystem>
#include <functional>
#include <optional>
#include <string>
#include <vector>

#include <sys/types.h>

namespace waymark {

struct Outcome {
  int status = -1;  // The exit status, or 128 plus the signal that ended the process.
  std::string out;
  std::string err;
};

// A child process, which does not outlive this object or the test.
class Process {
 public:
  // Its output goes to LOG.out and LOG.err. `environment` has NAME=VALUE entries to add.
  // It runs as `user`, if one is given.
  Process(std::vector<std::string> command, const std::filesystem::path& log,
          std::vector<std::string> environment = {}, std::optional<uid_t> user = {});
  Process(const Process&) = delete;
  Process& operator=(const Process&) = delete;
  ~Process();

  // What it has printed so far.
  std::string out() const;
  std::string err() const;

  // The word after `prefix`, once that is printed. Throws if the process ends first.
  std::string AwaitWordAfter(const std::string& prefix);

  pid_t pid() const { return pid_; }
  void Signal(int signal);
  bool Running();
  Outcome Wait();

 private:
  std::string out_path_;
  std::string err_path_;
  pid_t pid_;
  std::optional<int> status_;
};

// A port on loopback that was free a moment ago.
int FreePort();

// Whether something on loopback takes connections there.
bool IsListening(int port);

// Runs a command to its end. Throws unless it succeeds.
void MustRun(std::vector<std::string> command, const std::filesystem::path& log,
             std::optional<uid_t> user = {});

// Polls until `condition` holds. Throws after a time that only a hang can reach.
void Await(const std::string& what, const std::function<bool()>& condition);

}  // namespace waymark

// Runs the real waymark-server and the real waymark command, on loopback.
#pragma once

#include <filesystem>
#include <memory>
#include <string>
#include <vector>

#include <gtest/gtest.h>
#include <nlohmann/json.hpp>

#include "common/trajectory.h"
#include "tests/support/process.h"
#include "tests/support/test_support.h"

namespace waymark {

// Each test has its own server, with an empty store, and its own scratch folder.
class EndToEnd : public testing::Test {
 protected:
  using Arguments = std::vector<std::string>;

  EndToEnd() { StartServer(); }

  // With the store that it had before. It takes new ports, unless the flags name them.
  void StartServer(const Arguments& flags = {});
  std::unique_ptr<Process> LaunchServer(const Arguments& flags);
  Outcome StopServer(int signal);

  // These run `waymark` against this test's server, unless the arguments name another.
  std::unique_ptr<Process> Start(const Arguments& arguments, const Arguments& environment = {});
  Outcome Run(const Arguments& arguments) { return Start(arguments)->Wait(); }

  // Adds --json, and returns what is printed. Throws unless the command succeeds.
  nlohmann::json RunJson(Arguments arguments);

  // Streams `source` with --out In(out), and returns the summary.
  nlohmann::json Stream(const std::string& source, const std::string& out, Arguments flags = {});

  // Starts a live walk that goes on until it is stopped, and returns its session's id once there
  // are poses in In(out).
  std::string StartEndlessWalk(const std::string& out, const Arguments& flags = {});
  // Waits until that walk has so many more poses. Throws if it ends first.
  void AwaitMorePoses(const std::string& out, int count);
  // Stops it as Ctrl-C does, and returns its summary.
  nlohmann::json EndWalk(const std::string& out);

  // The first frames of sim:corridor, at 20 Hz, as a EuRoC folder. Returns their true poses.
  Trajectory WriteRecording(const std::string& name, size_t frames) const;

  std::string In(const std::string& name) const { return scratch_.File(name); }
  std::string Read(const std::string& name) const;
  Trajectory ReadPath(const std::string& name) const;

  // The RMS error of In(out)/file against In(out)/groundtruth.tum.
  double Error(const std::string& out, const std::string& file) const;

  std::string NextLog() { return In("process-" + std::to_string(processes_++)); }

  ScratchFolder scratch_;
  std::unique_ptr<Process> server_;
  std::string address_;
  std::unique_ptr<Process> walker_;

 private:
  int processes_ = 0;
};

// Matches an Outcome with this exit status, whose standard error contains `text`.
testing::Matcher<Outcome> Exits(int status, const std::string& text = "");

void PrintTo(const Outcome& outcome, std::ostream* stream);

}  // namespace waymark

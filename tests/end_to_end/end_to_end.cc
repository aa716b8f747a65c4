#include "tests/end_to_end/end_to_end.h"

#include <algorithm>
#include <csignal>
#include <stdexcept>

#include "client/simulator/walks.h"
#include "common/file.h"
#include "common/trajectory_file.h"
#include "tests/support/recording_files.h"

namespace waymark {

std::unique_ptr<Process> EndToEnd::LaunchServer(const Arguments& flags) {
  Arguments command = {WAYMARK_SERVER};
  command.insert(command.end(), flags.begin(), flags.end());
  const Arguments defaults = {"WAYMARK_LISTEN=127.0.0.1:0", "WAYMARK_HTTP=127.0.0.1:0",
                              "WAYMARK_STORE=" + In("store.db")};
  return std::make_unique<Process>(command, NextLog(), defaults);
}

void EndToEnd::StartServer(const Arguments& flags) {
  server_.reset();
  server_ = LaunchServer(flags);
  address_ = server_->AwaitWordAfter("gRPC listening on ");
}

Outcome EndToEnd::StopServer(int signal) {
  server_->Signal(signal);
  return server_->Wait();
}

std::unique_ptr<Process> EndToEnd::Start(const Arguments& arguments, const Arguments& environment) {
  Arguments command = {WAYMARK_CLIENT};
  command.insert(command.end(), arguments.begin(), arguments.end());
  if (std::ranges::count(arguments, "--server") == 0) {
    command.insert(command.end(), {"--server", address_});
  }
  return std::make_unique<Process>(command, NextLog(), environment);
}

nlohmann::json EndToEnd::RunJson(Arguments arguments) {
  arguments.emplace_back("--json");
  const Outcome outcome = Run(arguments);
  if (outcome.status != 0) throw std::runtime_error(testing::PrintToString(outcome));
  return nlohmann::json::parse(outcome.out);
}

nlohmann::json EndToEnd::Stream(const std::string& source, const std::string& out,
                                Arguments flags) {
  flags.insert(flags.begin(), {"stream", source, "--out", In(out)});
  return RunJson(flags);
}

std::string EndToEnd::StartEndlessWalk(const std::string& out, const Arguments& flags) {
  Arguments command = {"stream", "sim:long-1000", "--realtime", "--out", In(out)};
  command.insert(command.end(), flags.begin(), flags.end());
  walker_ = Start(command);
  std::string id = walker_->AwaitWordAfter("as session ");
  Await("poses", [&] {
    return !walker_->Running() || std::ranges::count(Read(out + "/live.tum"), '\n') >= 5;
  });
  return id;
}

void EndToEnd::AwaitMorePoses(const std::string& out, int count) {
  const auto poses = [&] { return std::ranges::count(Read(out + "/odometry.tum"), '\n'); };
  Await("more poses", [&, wanted = poses() + count] {
    if (!walker_->Running()) throw std::runtime_error("the walk has ended: " + walker_->err());
    return poses() >= wanted;
  });
}

nlohmann::json EndToEnd::EndWalk(const std::string& out) {
  walker_->Signal(SIGINT);
  EXPECT_THAT(walker_->Wait(), Exits(0));
  return nlohmann::json::parse(Read(out + "/summary.json"));
}

Trajectory EndToEnd::WriteRecording(const std::string& name, size_t frames) const {
  sim::Walk walk = Must(sim::MakeWalk("corridor"));
  walk.rate_hz = 1e9 / kStampIntervalNs;
  const sim::Simulator simulator(walk);
  std::vector<sim::SimulatedFrame> rendered;
  Trajectory truth;
  for (const int64_t stamp : EvenStamps(frames)) {
    rendered.push_back(simulator.Render(rendered.size()));
    truth.push_back({stamp, rendered.back().world_from_camera});
  }
  WriteEurocRecording(In(name), walk.rig, rendered);
  return truth;
}

std::string EndToEnd::Read(const std::string& name) const {
  return ReadFile(In(name)).value_or("");
}

Trajectory EndToEnd::ReadPath(const std::string& name) const { return Must(ReadTumFile(In(name))); }

double EndToEnd::Error(const std::string& out, const std::string& file) const {
  return AlignedError(ReadPath(out + "/groundtruth.tum"), ReadPath(out + "/" + file))
      .value()
      .rmse_m;
}

testing::Matcher<Outcome> Exits(int status, const std::string& text) {
  return testing::AllOf(testing::Field("status", &Outcome::status, status),
                        testing::Field("err", &Outcome::err, testing::HasSubstr(text)));
}

void PrintTo(const Outcome& outcome, std::ostream* stream) {
  *stream << "exit status " << outcome.status << "\n" << outcome.out << outcome.err;
}

}  // namespace waymark

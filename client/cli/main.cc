// The `waymark` command: its arguments and its exit status.

#include <cstdio>
#include <functional>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include <CLI/CLI.hpp>
#include <absl/strings/numbers.h>
#include <absl/strings/str_format.h>

#include "client/cli/console.h"
#include "client/cli/gait_commands.h"
#include "client/cli/map_commands.h"
#include "client/cli/query_commands.h"
#include "client/cli/stream_command.h"
#include "client/simulator/walks.h"
#include "common/map_name.h"
#include "common/status_macros.h"
#include "common/text_file.h"

namespace waymark::client {
namespace {

constexpr int kFailure = 1;
constexpr int kWrongUsage = 2;

// Adds an option whose value is one of the keys of `choices`.
template <typename Target, typename Value>
void AddChoice(CLI::App& app, const std::string& name, Target& target,
               const std::map<std::string, Value>& choices, const std::string& help) {
  app.add_option_function<std::string>(
         name, [&target, choices](const std::string& key) { target = choices.at(key); }, help)
      ->check(CLI::IsMember(choices));
}

// Accepts what `valid` does. `wanted` completes "it must be ...".
CLI::Validator MustBe(const std::string& wanted, bool (*valid)(const std::string&)) {
  return {[=](const std::string& text) {
            return valid(text) ? "" : absl::StrFormat("'%s' must be %s", text, wanted);
          },
          ""};
}

bool IsWhole(const std::string& text) {
  uint64_t value = 0;
  return absl::SimpleAtoi(text, &value);
}

bool IsNumber(const std::string& text) { return ParseNumber(text).has_value(); }
bool IsPositive(const std::string& text) { return ParseNumber(text).value_or(0) > 0; }
bool IsTime(const std::string& text) { return ParseTime(text).has_value(); }
bool IsSessionId(const std::string& text) { return !text.empty() && text == Printable(text); }

CLI::Validator MapName() {
  return {[](const std::string& name) { return std::string(ValidateMapName(name).message()); }, ""};
}

class CommandLine {
 public:
  CommandLine() {
    app_.set_version_flag("--version", "waymark " WAYMARK_VERSION);
    app_.footer("Exit status: 0 for success, 2 for wrong usage or input, 1 for anything else.");
    app_.require_subcommand(0, 1);
    AddServer(app_);
    AddStream();
    AddPose();
    AddSessions();
    AddMaps();
    AddGait();
  }

  int Run(int argc, char** argv) {
    try {
      app_.parse(argc, argv);
    } catch (const CLI::Success& request) {
      return app_.exit(request);
    } catch (const CLI::ParseError& error) {
      absl::FPrintF(stderr, "waymark: %s\nRun with --help for the usage.\n", error.what());
      return kWrongUsage;
    }
    if (!action_) {
      std::fputs(app_.help().c_str(), stderr);
      return kWrongUsage;
    }
    absl::Status status = action_();
    if (std::ferror(stdout) != 0) status.Update(absl::InternalError("cannot write the output"));
    if (status.ok()) return 0;
    absl::FPrintF(stderr, "waymark: %s\n", status.message());
    const bool wrong_input = absl::IsInvalidArgument(status) || absl::IsNotFound(status) ||
                             absl::IsOutOfRange(status) || absl::IsFailedPrecondition(status) ||
                             absl::IsAlreadyExists(status);
    return wrong_input ? kWrongUsage : kFailure;
  }

 private:
  void AddServer(CLI::App& command) {
    command.add_option("--server", server_, "The server's gRPC address")
        ->type_name("HOST:PORT")
        ->capture_default_str();
  }

  void AddJson(CLI::App& command) { command.add_flag("--json", json_, "Print JSON"); }

  static CLI::Option* AddHeight(CLI::App& command, Wearer& wearer, const std::string& help) {
    return command.add_option("--height", wearer.height_m, help)
        ->type_name("M")
        ->check(MustBe("a height in metres, such as 1.75", IsNumber));
  }

  static void AddWearer(CLI::App& command, Wearer& wearer) {
    CLI::Option* height = AddHeight(command, wearer, "Scale by gait, for a walker this tall");
    command.add_option("--gait", wearer.profile_file, "Scale by gait, with this profile")
        ->type_name("FILE")
        ->excludes(height);
  }

  template <typename Ids>
  void AddSessionId(CLI::App& command, Ids& ids) {
    command.add_option("SESSION", ids, "As `waymark sessions list` shows it")
        ->required()
        ->check(MustBe("a session's id", IsSessionId));
  }

  template <typename Names>
  void AddMapName(CLI::App& command, const std::string& label, Names& names,
                  const std::string& help) {
    command.add_option(label, names, help)->required()->check(MapName());
  }

  CLI::App& AddQuery(CLI::App& parent, const std::string& name, const std::string& help,
                     const std::function<absl::Status(const Client&)>& query) {
    CLI::App& command = *parent.add_subcommand(name, help);
    AddServer(command);
    command.callback([this, query] {
      action_ = [this, query]() -> absl::Status {
        WAYMARK_ASSIGN_OR_RETURN(const Client client, Client::Connect(server_));
        return query(client);
      };
    });
    return command;
  }

  void AddStream() {
    CLI::App& command = *app_.add_subcommand("stream", "Track a recording or a simulated walk");
    command.callback([this] { action_ = [this] { return RunStream(server_, stream_, json_); }; });
    command.footer(absl::StrFormat("Simulated walks: %s.", sim::kWalkNames));
    command.add_option("SOURCE", stream_.source, "A EuRoC or KITTI folder, or sim:NAME")
        ->required();
    AddServer(command);
    command.add_option("--out", stream_.out, "Write trajectories, a summary and a picture here")
        ->type_name("DIR");
    SourceOptions& source = stream_.source_options;
    command
        .add_option("--calibration", source.calibration,
                    "Use this calib.txt, or this sensor.yaml (twice, left first)")
        ->type_name("FILE")
        ->allow_extra_args(false);
    command.add_flag("--mono", source.mono, "Use the first camera alone");
    command.add_flag("--no-wheels", source.no_wheels, "Leave a robot's wheel odometry out");
    AddWearer(command, stream_.wearer);
    command.add_flag("--realtime", stream_.realtime, "Pace the frames like a live camera");
    AddChoice(command, "--codec", source.codec,
              std::map<std::string, ImageEncoding>{{"raw", ImageEncoding::kRaw},
                                                   {"png", ImageEncoding::kPng},
                                                   {"jpeg", ImageEncoding::kJpeg}},
              "How images are sent; by default jpeg");
    CLI::Option* map = command
                           .add_option("--map", stream_.map,
                                       "Create this map, or find the camera in it and extend it")
                           ->type_name("NAME")
                           ->check(MapName());
    command.add_flag("--localize", stream_.localize, "Leave the map unchanged")->needs(map);
    command.add_option("--set", stream_.settings, "Set an estimator option; may be repeated")
        ->type_name("KEY=VALUE")
        ->allow_extra_args(false);
    command.add_option("--name", stream_.name, "A label for the session");
    const CLI::Validator whole = MustBe("a whole number", IsWhole);
    const CLI::Validator positive = MustBe("a number above 0", IsPositive);
    command.add_option("--frames", stream_.max_frames, "Stop after this many frames")
        ->check(whole)
        ->check(positive);
    command.add_option("--seconds", stream_.max_seconds, "Stop after this much of the source")
        ->check(positive);
    command.add_option("--seed", source.seed, "Vary a simulated walk; by default 1")->check(whole);
    AddChoice(command, "--time-unit", source.time_unit,
              std::map<std::string, TimeUnit>{{"s", TimeUnit::kSeconds},
                                              {"ms", TimeUnit::kMilliseconds},
                                              {"us", TimeUnit::kMicroseconds},
                                              {"ns", TimeUnit::kNanoseconds}},
              "The unit of a recording's stamps, if not its layout's");
    AddJson(command);
  }

  void AddPose() {
    CLI::App& command =
        AddQuery(app_, "pose", "Show where a session's camera is", [this](const Client& client) {
          return follow_ ? FollowPoses(client, session_, json_)
                         : ShowPose(client, session_, ParseTime(at_), json_);
        });
    AddSessionId(command, session_);
    CLI::Option* follow =
        command.add_flag("--follow", follow_, "Print each new pose until the session ends");
    command.add_option("--at", at_, "The pose at this time, in seconds on the recording's clock")
        ->type_name("TIME")
        ->check(MustBe("a time in seconds, as in live.tum", IsTime))
        ->excludes(follow);
    AddJson(command);
  }

  void AddSessions() {
    CLI::App& sessions = *app_.add_subcommand("sessions", "List, show, export or delete sessions");
    sessions.require_subcommand(0, 1);
    AddServer(sessions);
    AddJson(AddQuery(sessions, "list", "List the sessions, newest first",
                     [this](const Client& client) { return ListSessions(client, json_); }));

    CLI::App& show = AddQuery(sessions, "show", "Describe a session", [this](const Client& client) {
      return ShowSession(client, session_, json_);
    });
    AddSessionId(show, session_);
    AddJson(show);

    CLI::App& save =
        AddQuery(sessions, "export", "Save a session's trajectory, landmarks or occupancy grid",
                 [this](const Client& client) {
                   return ExportSession(client, session_, file_, resolution_m_);
                 });
    AddSessionId(save, session_);
    save.add_option(
            "FILE", file_,
            "NAME.tum for the trajectory, NAME.ply for the landmarks, NAME.yaml for a ROS map")
        ->required();
    save.add_option("--resolution", resolution_m_,
                    "For a ROS map: the side of a cell; by default 0.05")
        ->type_name("M")
        ->check(MustBe("a number above 0", IsPositive));

    AddSessionId(AddQuery(sessions, "delete", "Delete sessions for good",
                          [this](const Client& client) { return DeleteSessions(client, doomed_); }),
                 doomed_);
  }

  void AddMaps() {
    CLI::App& maps =
        *app_.add_subcommand("maps", "List, show, merge, export, import or delete maps");
    maps.require_subcommand(0, 1);
    AddServer(maps);
    const std::string listed = "As `waymark maps list` shows it";
    AddJson(AddQuery(maps, "list", "List the maps, newest first",
                     [this](const Client& client) { return ListMaps(client, json_); }));

    CLI::App& show =
        AddQuery(maps, "show", "Describe a map, its pieces and its sessions",
                 [this](const Client& client) { return ShowMap(client, map_, json_); });
    AddMapName(show, "NAME", map_, listed);
    AddJson(show);

    CLI::App& merge = AddQuery(
        maps, "merge", "Add one map to another that it overlaps",
        [this](const Client& client) { return MergeMaps(client, map_, source_map_, json_); });
    AddMapName(merge, "TARGET", map_, "The map that grows; it keeps its frame");
    AddMapName(merge, "SOURCE", source_map_, "The map that is added; it stays as it is");
    AddJson(merge);

    CLI::App& save =
        AddQuery(maps, "export", "Save a whole map, or its landmarks",
                 [this](const Client& client) { return ExportMap(client, map_, file_, piece_); });
    AddMapName(save, "NAME", map_, listed);
    save.add_option("FILE", file_, "NAME.waymark for the whole map, NAME.ply for the landmarks")
        ->required();
    save.add_option("--piece", piece_, "For .ply: this piece, instead of the largest")
        ->type_name("ID")
        ->check(MustBe("a piece's id", IsWhole));

    CLI::App& load =
        AddQuery(maps, "import", "Make a new map from a file",
                 [this](const Client& client) { return ImportMap(client, map_, file_, json_); });
    AddMapName(load, "NAME", map_, "A name that no map has yet");
    load.add_option("FILE", file_, "A .waymark file")->required();
    AddJson(load);

    AddMapName(AddQuery(maps, "delete", "Delete maps for good",
                        [this](const Client& client) { return DeleteMaps(client, doomed_); }),
               "NAME", doomed_, listed);
  }

  void AddGait() {
    CLI::App& gait = *app_.add_subcommand("gait", "Make a walk metric, or learn a wearer's gait");
    gait.require_subcommand(0, 1);
    AddServer(gait);

    CLI::App& rescale = *gait.add_subcommand("rescale", "Make any walker's trajectory metric");
    rescale.callback([this] { action_ = [this] { return RunRescale(server_, gait_, json_); }; });
    rescale.add_option("IN", gait_.input, "A TUM trajectory, in any scale and axes")->required();
    rescale.add_option("OUT", gait_.output, "The same in metres")->required();
    AddWearer(rescale, gait_.wearer);
    CLI::Option* causal =
        rescale.add_flag("--causal", gait_.causal, "Filter as a live session does; do not smooth");
    rescale.add_option("--set", gait_.settings, "Set an option of that filter; may be repeated")
        ->type_name("KEY=VALUE")
        ->allow_extra_args(false)
        ->needs(causal);
    AddServer(rescale);
    AddJson(rescale);

    CLI::App& fit = *gait.add_subcommand("calibrate", "Fit a wearer's gait profile");
    fit.callback([this] { action_ = [this] { return RunCalibrate(server_, gait_, json_); }; });
    fit.add_option("SOURCE", gait_.input,
                   "A TUM trajectory in metres, a stereo session's id, or a metronome table")
        ->required();
    fit.add_option("PROFILE", gait_.output, "The YAML file to write")->required();
    AddHeight(fit, gait_.wearer, "The wearer's height; it changes alpha, but not the scale");
    fit.add_option("--distance", gait_.distance_m, "How far each trial of a table went")
        ->type_name("M")
        ->capture_default_str()
        ->check(MustBe("a number above 0", IsPositive));
    AddServer(fit);
    AddJson(fit);
  }

  CLI::App app_{"Waymark tells a person wearing a camera where they are.", "waymark"};
  std::function<absl::Status()> action_;

  std::string server_ = kDefaultServer;
  bool json_ = false;
  StreamArguments stream_;
  GaitArguments gait_;
  std::string session_;
  std::vector<std::string> doomed_;
  bool follow_ = false;
  std::string at_;
  std::string file_;
  std::optional<double> resolution_m_;
  std::string map_;
  std::string source_map_;
  std::optional<uint64_t> piece_;
};

}  // namespace
}  // namespace waymark::client

int main(int argc, char** argv) { return waymark::client::CommandLine().Run(argc, argv); }

#include "client/cli/map_commands.h"

#include <algorithm>
#include <cerrno>
#include <fstream>
#include <system_error>

#include <absl/strings/ascii.h>
#include <absl/strings/str_format.h>
#include <nlohmann/json.hpp>

#include "client/cli/formats.h"
#include "client/cli/grid_files.h"
#include "common/file.h"
#include "common/map_name.h"
#include "common/status_macros.h"
#include "common/trajectory_file.h"

namespace waymark::client {
namespace {

void PrintChange(const std::string& what, const MapInfo& map, bool json) {
  Print(json ? FormatJson(ToJson(map))
             : absl::StrFormat("%s \"%s\", which has %d keyframes and %d landmarks\n", what,
                               map.name, map.keyframes, map.landmarks));
}

absl::Status ExportCloud(const Client& client, const std::string& name,
                         const std::filesystem::path& file, std::optional<uint64_t> piece) {
  WAYMARK_ASSIGN_OR_RETURN(const MapDetails details, client.GetMap(name));
  const std::vector<MapPiece>& pieces = details.pieces;
  if (piece && std::ranges::count(pieces, *piece, &MapPiece::id) == 0) {
    return absl::NotFoundError(absl::StrFormat(
        "map \"%s\" has no piece %d; `waymark maps show` lists its pieces", name, *piece));
  }
  if (!piece && pieces.size() > 1) {
    piece = pieces.front().id;
    PrintWarning(absl::StrFormat(
        "the map has %d pieces, each in a frame of its own; this is the largest, and --piece "
        "chooses another",
        pieces.size()));
  }
  WAYMARK_ASSIGN_OR_RETURN(const auto found, client.ListMapLandmarks(name, {piece, std::nullopt}));
  std::vector<Landmark> landmarks(found.size());
  std::ranges::transform(found, landmarks.begin(), &MapLandmark::landmark);
  WAYMARK_RETURN_IF_ERROR(WritePlyFile(file, landmarks));
  Print(absl::StrFormat("Wrote %d landmarks to %s\n", landmarks.size(), file.string()));
  return absl::OkStatus();
}

absl::Status ExportFloorPlan(const Client& client, const std::string& name,
                             const std::filesystem::path& file, const MapExportOptions& options) {
  const double side_m = options.resolution_m.value_or(kDefaultGridResolutionM);
  WAYMARK_ASSIGN_OR_RETURN(
      const FloorPlan plan,
      client.GetMapFloorPlan(name, {options.piece, options.storey.value_or(0), side_m}));
  if (!options.storey && plan.storeys.size() > 1) {
    PrintWarning(absl::StrFormat(
        "the map has %d storeys; this is number %d from the lowest, and --storey chooses another",
        plan.storeys.size(), plan.storey));
  }
  return WriteGridFiles(file, plan.grid, side_m);
}

absl::Status ExportWhole(const Client& client, const std::string& name,
                         const std::filesystem::path& file) {
  WAYMARK_RETURN_IF_ERROR(WriteFileWith(file, [&](std::ostream& stream) {
    const absl::Status status = client.ExportMap(name, stream);
    // WriteFileWith reports a failed stream itself, with the file's name and the cause.
    return stream ? status : absl::OkStatus();
  }));
  Print(absl::StrFormat("Wrote map \"%s\" to %s\n", name, file.string()));
  return absl::OkStatus();
}

}  // namespace

absl::Status ListMaps(const Client& client, bool json) {
  WAYMARK_ASSIGN_OR_RETURN(const std::vector<MapInfo> maps, client.ListMaps());
  if (json) {
    Json list = Json::array();
    for (const MapInfo& map : maps) list.push_back(ToJson(map));
    Print(FormatJson(list));
  } else {
    Print(maps.empty() ? "No maps yet. Try: waymark stream sim:loop --map home\n" : Tabulate(maps));
  }
  return absl::OkStatus();
}

absl::Status ShowMap(const Client& client, const std::string& name, bool json) {
  WAYMARK_ASSIGN_OR_RETURN(const MapDetails details, client.GetMap(name));
  WAYMARK_ASSIGN_OR_RETURN(const std::vector<SessionInfo> sessions, client.ListSessions(name));
  Print(json ? FormatJson(ToJson(details, sessions)) : Describe(details, sessions));
  return absl::OkStatus();
}

absl::Status MergeMaps(const Client& client, const std::string& target, const std::string& source,
                       bool json) {
  WAYMARK_ASSIGN_OR_RETURN(const MapInfo map, client.MergeMaps(target, source));
  PrintChange(absl::StrFormat("Merged \"%s\" into", source), map, json);
  return absl::OkStatus();
}

absl::Status ReviseMap(const Client& client, const std::string& name, bool json) {
  WAYMARK_ASSIGN_OR_RETURN(const MapInfo map, client.ReviseMap(name));
  PrintChange("Upkeep is done with", map, json);
  return absl::OkStatus();
}

absl::Status RemoveSessionFromMap(const Client& client, const std::string& name,
                                  const std::string& session_id, bool json) {
  WAYMARK_ASSIGN_OR_RETURN(const MapInfo map, client.RemoveSessionFromMap(name, session_id));
  PrintChange(absl::StrFormat("Took session %s out of", session_id), map, json);
  return absl::OkStatus();
}

absl::Status ExportMap(const Client& client, const std::string& name,
                       const std::filesystem::path& file, const MapExportOptions& options) {
  if (IsGridFile(file)) return ExportFloorPlan(client, name, file, options);
  if (options.storey || options.resolution_m)
    return absl::InvalidArgumentError("--storey and --resolution are for a .yaml or .pgm file");
  const std::string extension = absl::AsciiStrToLower(file.extension().string());
  if (extension == ".ply") return ExportCloud(client, name, file, options.piece);
  if (extension != ".waymark") {
    return InFile(file,
                  absl::InvalidArgumentError("the name must end in .waymark (the whole map), .ply "
                                             "(the landmarks), or .yaml or .pgm (a floor plan)"));
  }
  if (options.piece)
    return absl::InvalidArgumentError(
        "--piece is for .ply or a floor plan; a .waymark file holds them all");
  return ExportWhole(client, name, file);
}

absl::Status ImportMap(const Client& client, const std::string& name,
                       const std::filesystem::path& file, bool json) {
  WAYMARK_RETURN_IF_ERROR(ValidateMapName(name));
  std::ifstream stream(file, std::ios::binary);
  if (stream) stream.peek();  // A folder opens, but cannot be read.
  if (stream.fail()) {
    return InFile(file, absl::InvalidArgumentError(std::generic_category().message(errno)));
  }
  const absl::StatusOr<MapInfo> map = client.ImportMap(name, stream);
  if (absl::IsInvalidArgument(map.status())) return InFile(file, map.status());
  WAYMARK_RETURN_IF_ERROR(map.status());
  PrintChange("Imported", *map, json);
  return absl::OkStatus();
}

absl::Status DeleteMaps(const Client& client, const std::vector<std::string>& names) {
  std::vector<std::string> checked;
  for (const std::string& name : names) {
    if (std::ranges::count(checked, name) > 0) continue;
    WAYMARK_RETURN_IF_ERROR(client.GetMap(name).status());
    WAYMARK_ASSIGN_OR_RETURN(const std::vector<SessionInfo> sessions, client.ListSessions(name));
    const auto open = std::ranges::find(sessions, SessionState::kOpen, &SessionInfo::state);
    if (open != sessions.end()) {
      return absl::FailedPreconditionError(absl::StrFormat(
          "map \"%s\" is in use by the open session %s; it can be deleted once that has ended",
          name, open->id));
    }
    checked.push_back(name);
  }
  for (const std::string& name : checked) {
    WAYMARK_RETURN_IF_ERROR(client.DeleteMap(name));
    Print(absl::StrFormat("Deleted map \"%s\"\n", name));
  }
  return absl::OkStatus();
}

}  // namespace waymark::client

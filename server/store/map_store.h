// The named maps that the server remembers. A session's edits reach them through Store::Save.
#pragma once

#include <compare>
#include <cstdint>
#include <functional>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include <absl/status/statusor.h>

#include "server/map/map_records.h"
#include "server/map/places.h"
#include "server/store/map_codec.h"
#include "server/store/page.h"
#include "waymark/v1/maps.pb.h"

namespace waymark {

// The layer of a session that only localizes. Stored layers count from 1 and stay below it. It is
// the last whose ids are below 2^53, up to which a double holds every integer.
inline constexpr uint32_t kLocalizingLayer = (1 << 21) - 1;

// The highest layer that any id in these belongs to.
uint32_t HighestLayer(const std::vector<MapKeyframe>& keyframes,
                      const std::vector<PieceJoin>& joins);

// AlreadyExists.
absl::Status MapNameIsTaken(const std::string& name);

// A map's name, which holds only within its space.
struct MapName {
  // In the default space.
  MapName(const char* text) : name(text) {}             // NOLINT(google-explicit-constructor)
  MapName(std::string text) : name(std::move(text)) {}  // NOLINT(google-explicit-constructor)
  MapName(std::string text, std::string in_space)
      : name(std::move(text)), space(std::move(in_space)) {}

  // As the store has it. No user's name holds a tab.
  std::string Qualified() const { return space.empty() ? name : space + '\t' + name; }

  std::string name;
  std::string space;
};

// One state of one map. A name can pass to another map; a number cannot.
struct MapVersion {
  int64_t number = 0;
  int64_t revision = 0;

  auto operator<=>(const MapVersion&) const = default;
};

struct LoadedMap {
  MapVersion version;
  StoredMap content;  // It has passed Validate.
};

struct ReservedLayers {
  int64_t map = 0;  // Its number.
  uint32_t first = 0;
};

// Asks for the keyframes that may have a part in a page of a map.
struct MapScan {
  std::optional<uint64_t> piece;  // These two are as after the joins.
  std::optional<Eigen::AlignedBox3d> box;
  bool of_landmarks = false;  // Whether the ids below are landmarks', or the keyframes' own.
  int64_t first_id = 0;
  // Keyframes come by their rising lowest id, until this says that the next one's is too high.
  std::function<bool(uint64_t lowest_id)> wants;
  // Gets each in its final piece, without looks. It must not call the store.
  std::function<void(const MapKeyframe&)> visit;
};

// What is absent stays as it is.
struct PlaceChange {
  std::optional<std::string> name = {};
  std::optional<std::string> note = {};
};

// Safe to share between threads. Every call is atomic. An unknown map is NotFound, and a name that
// no map can have is InvalidArgument.
class MapStore {
 public:
  virtual ~MapStore() = default;

  // A layer that no one else gets. Creates the map, empty, if there is none.
  virtual absl::StatusOr<ReservedLayers> AddLayer(const MapName& name) = 0;
  // A run of such layers, in a map that exists.
  virtual absl::StatusOr<ReservedLayers> ReserveLayers(int64_t map, uint32_t count) = 0;

  // `content` must have passed Validate. AlreadyExists if the name is taken.
  virtual absl::Status Create(const MapName& name, const StoredMap& content,
                              const std::vector<MapPlace>& places = {}) = 0;
  // Upkeep follows it. `places` are added, each with a number after its name if that is taken.
  virtual absl::Status Edit(int64_t map, const MapEdit& edit,
                            const std::vector<MapPlace>& places = {}) = 0;
  // Takes out the keyframes and joins that a session has added, also if the session has been
  // deleted. Upkeep follows it. FailedPrecondition while the session is open, and NotFound if the
  // map has nothing of it.
  virtual absl::Status RemoveSession(const MapName& name, const std::string& session_id) = 0;
  // FailedPrecondition while an open session uses it.
  virtual absl::Status Delete(const MapName& name) = 0;

  virtual absl::StatusOr<MapVersion> Find(const MapName& name) = 0;
  virtual absl::StatusOr<LoadedMap> Load(const MapName& name, MapDetail detail) = 0;
  virtual absl::StatusOr<MapVersion> Scan(const MapName& name, const MapScan& scan) = 0;
  // These two also serve for a session's private map, which has no name.
  virtual absl::StatusOr<MapVersion> FindByNumber(int64_t map) = 0;
  virtual absl::StatusOr<LoadedMap> LoadByNumber(int64_t map) = 0;
  virtual absl::StatusOr<v1::Map> Describe(const MapName& name) = 0;
  // Newest first.
  virtual absl::StatusOr<Page<v1::Map>> List(const PageRequest& request,
                                             const std::string& space = "") = 0;

  // Places do not count towards a map's revision. They are listed by PlaceKey.
  virtual absl::StatusOr<std::vector<MapPlace>> ListPlaces(int64_t map) = 0;
  // InvalidArgument unless it passes Validate, and AlreadyExists if its name is taken.
  virtual absl::Status AddPlace(int64_t map, const MapPlace& place, const std::string& owner) = 0;
  // These two are PermissionDenied if `only_of` is given, and is not the place's owner.
  virtual absl::Status UpdatePlace(int64_t map, const std::string& name, const PlaceChange& change,
                                   const std::optional<std::string>& only_of) = 0;
  virtual absl::Status DeletePlace(int64_t map, const std::string& name,
                                   const std::optional<std::string>& only_of) = 0;
};

}  // namespace waymark

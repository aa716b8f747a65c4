#include "server/store/map_file.h"

#include <algorithm>
#include <cstdint>
#include <cstring>
#include <utility>

#include <absl/strings/str_cat.h>
#include <absl/strings/str_format.h>
#include <zlib.h>

#include "common/status_macros.h"
#include "server/store/bytes.h"
#include "server/store/map_codec.h"
#include "server/store/place_codec.h"

namespace waymark {
namespace {

// The first byte is no text, so that no editor or transfer takes the file for that.
constexpr std::string_view kMagic = "\x89WAYMARK";
constexpr uint32_t kFormatVersion = 4;
constexpr uint32_t kFirstVersionWithPlaces = 4;
constexpr size_t kSizeOffset = kMagic.size() + sizeof(uint32_t);
constexpr size_t kHeaderBytes = kSizeOffset + sizeof(uint64_t);
constexpr size_t kChecksumBytes = sizeof(uint32_t);

uint32_t Checksum(std::string_view bytes) {
  return crc32_z(0, reinterpret_cast<const Bytef*>(bytes.data()), bytes.size());
}

absl::Status DamagedFile(absl::string_view cause) {
  return absl::InvalidArgumentError(absl::StrCat("the map file is damaged: ", cause));
}

// What stands between the header and the checksum.
absl::StatusOr<std::string_view> CheckedBody(std::string_view file) {
  if (file.empty()) return absl::InvalidArgumentError("the map file is empty");
  if (!kMagic.starts_with(file.substr(0, kMagic.size()))) {
    return absl::InvalidArgumentError(
        "this is not a Waymark map file; `waymark maps export NAME FILE.waymark` writes one");
  }
  if (file.size() < kHeaderBytes + kChecksumBytes) {
    return absl::InvalidArgumentError(
        absl::StrFormat("the map file is truncated: it has only %d bytes", file.size()));
  }
  ByteReader header(file.substr(kMagic.size()));
  if (const auto version = header.Fixed<uint32_t>(); version > kFormatVersion) {
    return absl::InvalidArgumentError(
        absl::StrFormat("the map file was written by a newer Waymark: its format version is %d, "
                        "and this server reads up to %d; upgrade the server",
                        version, kFormatVersion));
  }
  const auto size = header.Fixed<uint64_t>();
  if (file.size() < size) {
    return absl::InvalidArgumentError(
        absl::StrFormat("the map file is truncated: it has %d of its %d bytes", file.size(), size));
  }
  if (file.size() > size) {
    return DamagedFile(absl::StrFormat("it has %d bytes, and should have %d", file.size(), size));
  }
  const std::string_view checked = file.substr(0, size - kChecksumBytes);
  if (ByteReader(file.substr(checked.size())).Fixed<uint32_t>() != Checksum(checked)) {
    return DamagedFile("its checksum does not match");
  }
  return checked.substr(kHeaderBytes);
}

absl::StatusOr<std::vector<MapPlace>> DecodePlaces(ByteReader& reader) {
  const size_t count = reader.Count(1);
  if (count > kMaxPlacesPerMap)
    return DamagedFile(
        absl::StrFormat("it has %d places; the limit is %d", count, kMaxPlacesPerMap));
  std::vector<MapPlace> places;
  while (places.size() < count) {
    std::optional<MapPlace> place = DecodePlace(reader.Block());
    if (!place) return DamagedFile("a place is malformed");
    if (const absl::Status valid = Validate(*place); !valid.ok())
      return DamagedFile(valid.message());
    places.push_back(*std::move(place));
  }
  return places;
}

// `places` is null for a version that has none.
absl::StatusOr<StoredMap> DecodeBody(std::string_view body, std::vector<MapPlace>* places) {
  ByteReader reader(body);
  StoredMap map;
  for (size_t left = reader.Count(1); left > 0; --left) {
    std::optional<MapKeyframe> keyframe = DecodeKeyframe(reader.Block(), MapDetail::kWhole);
    if (!keyframe) return DamagedFile("a keyframe is malformed");
    map.keyframes.push_back(*std::move(keyframe));
  }
  for (size_t left = reader.Count(1); left > 0; --left) {
    const std::optional<PieceJoin> join = DecodeJoin(reader.Block());
    if (!join) return DamagedFile("a join is malformed");
    map.joins.push_back(*join);
  }
  if (places != nullptr) {
    WAYMARK_ASSIGN_OR_RETURN(*places, DecodePlaces(reader));
  }
  if (!reader.ReadAll()) return DamagedFile("its records do not add up to its size");
  return map;
}

// The oldest that can hold the map, so that older servers read all that they can.
uint32_t VersionFor(const StoredMap& map) {
  uint32_t version = 1;
  for (const MapKeyframe& keyframe : map.keyframes)
    version = std::max(version, FormatVersionOf(keyframe));
  return version;
}

// Joins that are each in range can together carry a keyframe out of it.
absl::Status ValidateWithJoins(const StoredMap& map) {
  WAYMARK_RETURN_IF_ERROR(Validate(map));
  if (map.joins.empty()) return absl::OkStatus();
  StoredMap joined = map;
  ApplyJoins(joined);
  return Validate(joined);
}

}  // namespace

std::string EncodeMapFile(const StoredMap& map, const std::vector<MapPlace>& places) {
  ByteWriter writer;
  writer.Array(std::span(kMagic.data(), kMagic.size()));
  writer.Fixed(places.empty() ? VersionFor(map) : kFirstVersionWithPlaces);
  writer.Fixed(uint64_t{0});  // The size, once it is known.
  writer.Varint(map.keyframes.size());
  for (const MapKeyframe& keyframe : map.keyframes) writer.Block(EncodeKeyframe(keyframe));
  writer.Varint(map.joins.size());
  for (const PieceJoin& join : map.joins) writer.Block(EncodeJoin(join));
  if (!places.empty()) writer.Varint(places.size());
  for (const MapPlace& place : places) writer.Block(EncodePlace(place));

  std::string file = std::move(writer).Take();
  const uint64_t size = file.size() + kChecksumBytes;
  std::memcpy(&file[kSizeOffset], &size, sizeof(size));
  const uint32_t checksum = Checksum(file);
  file.append(reinterpret_cast<const char*>(&checksum), kChecksumBytes);
  return file;
}

absl::StatusOr<StoredMap> DecodeMapFile(std::string_view bytes, std::vector<MapPlace>* places) {
  WAYMARK_ASSIGN_OR_RETURN(const std::string_view body, CheckedBody(bytes));
  const bool has_places =
      ByteReader(bytes.substr(kMagic.size())).Fixed<uint32_t>() >= kFirstVersionWithPlaces;
  std::vector<MapPlace> found;
  WAYMARK_ASSIGN_OR_RETURN(StoredMap map, DecodeBody(body, has_places ? &found : nullptr));
  if (places != nullptr) *places = std::move(found);
  if (const absl::Status valid = ValidateWithJoins(map); !valid.ok()) {
    return DamagedFile(valid.message());
  }
  return map;
}

}  // namespace waymark

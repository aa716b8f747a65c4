#include "server/store/map_codec.h"

#include <algorithm>
#include <utility>

#include "server/map/packed_look.h"
#include "server/store/bytes.h"

namespace waymark {
namespace {

constexpr size_t kMinLandmarkBytes = 1 + 3 * sizeof(float);
constexpr size_t kMinLookBytes = 1 + 32 + kLookSide * kLookSide / 2;
constexpr size_t kMinLinkBytes = 2 + 8 * sizeof(float);

// The bits of a keyframe's flags.
constexpr uint8_t kIsMetric = 1;
constexpr uint8_t kHasGravity = 2;
constexpr uint8_t kIsTrace = 4;
constexpr uint8_t kHasMeasurements = 8;
constexpr uint8_t kHasPackedLooks = 16;
constexpr uint8_t kAllFlags = 31;

// Passes each of `fields`, an array or a matrix, to a ByteWriter or a ByteReader.
template <typename Stream, typename... Fields>
void Transfer(Stream& stream, Fields&&... fields) {
  (stream.Array(std::span(fields.data(), fields.size())), ...);
}

template <typename Stream, typename MaybeConstRigid3>
void TransferPose(Stream& stream, MaybeConstRigid3& pose) {
  Transfer(stream, pose.translation, pose.rotation.coeffs());
}

template <typename Stream, typename MaybeConstLook>
void TransferLook(Stream& stream, MaybeConstLook& look) {
  Transfer(stream, look.descriptor, look.pixels, look.centre, look.ray, look.ray_by_pixel,
           std::span(&look.inverse_distance, 1), std::span(&look.inverse_distance_sigma, 1),
           look.slope);
}

template <typename Stream, typename MaybeConstPackedLook>
void TransferPackedLook(Stream& stream, MaybeConstPackedLook& look) {
  Transfer(stream, look.descriptor, look.pixels, look.centre, look.ray,
           std::span(&look.inverse_distance, 1), look.rest);
}

template <typename Stream, typename MaybeConstLink>
void TransferLink(Stream& stream, MaybeConstLink& link) {
  Transfer(stream, std::span(&link.kind, 1), link.translation, link.rotation,
           std::span(&link.position_sigma, 1), std::span(&link.rotation_sigma, 1));
}

uint8_t FlagsOf(const MapKeyframe& keyframe) {
  const bool has_measurements =
      !keyframe.links.empty() || !keyframe.refound.empty() || !keyframe.missed.empty();
  const bool packs =
      !keyframe.looks.empty() &&
      std::ranges::all_of(keyframe.looks, [](const Look& look) { return Coarsened(look) == look; });
  return (keyframe.metric ? kIsMetric : 0) | (keyframe.gravity_in_camera ? kHasGravity : 0) |
         (keyframe.is_trace ? kIsTrace : 0) | (has_measurements ? kHasMeasurements : 0) |
         (packs ? kHasPackedLooks : 0);
}

void WriteMeasurements(const MapKeyframe& keyframe, ByteWriter& writer) {
  writer.Varint(keyframe.links.size());
  for (const MapLink& link : keyframe.links) {
    writer.Offset(link.other, keyframe.id);
    TransferLink(writer, link);
  }
  for (const auto* ids : {&keyframe.refound, &keyframe.missed}) {
    uint64_t last_id = keyframe.id;
    writer.Varint(ids->size());
    for (const uint64_t id : *ids) writer.Offset(id, std::exchange(last_id, id));
  }
}

void ReadMeasurements(ByteReader& reader, MapKeyframe& keyframe) {
  keyframe.links.resize(reader.Count(kMinLinkBytes));
  for (MapLink& link : keyframe.links) {
    link.other = reader.Offset(keyframe.id);
    TransferLink(reader, link);
  }
  for (auto* ids : {&keyframe.refound, &keyframe.missed}) {
    uint64_t last_id = keyframe.id;
    ids->resize(reader.Count(1));
    for (uint64_t& id : *ids) id = last_id = reader.Offset(last_id);
  }
}

}  // namespace

uint32_t FormatVersionOf(const MapKeyframe& keyframe) {
  const uint8_t flags = FlagsOf(keyframe);
  return flags >= kIsTrace ? 3 : flags >= kHasGravity ? 2 : 1;
}

std::string EncodeKeyframe(const MapKeyframe& keyframe) {
  ByteWriter writer;
  writer.Varint(keyframe.id);
  writer.Varint(keyframe.piece);
  const uint8_t flags = FlagsOf(keyframe);
  writer.Fixed(flags);
  TransferPose(writer, keyframe.piece_from_camera);
  if (keyframe.gravity_in_camera) Transfer(writer, *keyframe.gravity_in_camera);
  if ((flags & kHasMeasurements) != 0) WriteMeasurements(keyframe, writer);
  uint64_t last_id = keyframe.id;
  writer.Varint(keyframe.landmarks.size());
  for (const HostedLandmark& landmark : keyframe.landmarks) {
    writer.Offset(landmark.id, std::exchange(last_id, landmark.id));
    Transfer(writer, landmark.in_camera);
  }
  writer.Varint(keyframe.looks.size());
  for (const Look& look : keyframe.looks) {
    writer.Offset(look.landmark, std::exchange(last_id, look.landmark));
    if ((flags & kHasPackedLooks) != 0) {
      const PackedLook packed = Pack(look);
      TransferPackedLook(writer, packed);
    } else {
      TransferLook(writer, look);
    }
  }
  return std::move(writer).Take();
}

std::optional<MapKeyframe> DecodeKeyframe(std::string_view bytes, MapDetail detail) {
  ByteReader reader(bytes);
  MapKeyframe keyframe;
  keyframe.id = reader.Varint();
  keyframe.piece = reader.Varint();
  const auto flags = reader.Fixed<uint8_t>();
  if (flags > kAllFlags) return std::nullopt;
  keyframe.metric = (flags & kIsMetric) != 0;
  keyframe.is_trace = (flags & kIsTrace) != 0;
  TransferPose(reader, keyframe.piece_from_camera);
  if ((flags & kHasGravity) != 0) Transfer(reader, keyframe.gravity_in_camera.emplace(0, 0, 0));
  if ((flags & kHasMeasurements) != 0) ReadMeasurements(reader, keyframe);
  uint64_t last_id = keyframe.id;
  keyframe.landmarks.resize(reader.Count(kMinLandmarkBytes));
  for (HostedLandmark& landmark : keyframe.landmarks) {
    landmark.id = last_id = reader.Offset(last_id);
    Transfer(reader, landmark.in_camera);
  }
  if (detail == MapDetail::kWithoutLooks && reader.ok()) return keyframe;
  keyframe.looks.resize(reader.Count(kMinLookBytes));
  for (Look& look : keyframe.looks) {
    last_id = reader.Offset(last_id);
    if ((flags & kHasPackedLooks) != 0) {
      PackedLook packed;
      TransferPackedLook(reader, packed);
      look = Unpack(packed);
    } else {
      TransferLook(reader, look);
    }
    look.landmark = last_id;
  }
  if (!reader.ReadAll()) return std::nullopt;
  return keyframe;
}

std::string EncodeJoin(const PieceJoin& join) {
  ByteWriter writer;
  writer.Varint(join.piece);
  writer.Varint(join.into);
  TransferPose(writer, join.into_from_piece.rigid);
  writer.Fixed(join.into_from_piece.scale);
  return std::move(writer).Take();
}

std::optional<PieceJoin> DecodeJoin(std::string_view bytes) {
  ByteReader reader(bytes);
  PieceJoin join;
  join.piece = reader.Varint();
  join.into = reader.Varint();
  TransferPose(reader, join.into_from_piece.rigid);
  join.into_from_piece.scale = reader.Fixed<double>();
  if (!reader.ReadAll()) return std::nullopt;
  return join;
}

}  // namespace waymark

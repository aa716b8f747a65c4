#include "server/store/map_file.h"

#include <cmath>
#include <cstring>
#include <random>
#include <string>

#include <zlib.h>

#include "common/map_name.h"
#include "server/store/map_codec.h"
#include "tests/server/store/made_up_maps.h"
#include "tests/support/test_support.h"

namespace waymark {
namespace {

testing::Matcher<absl::Status> IsRefusedAs(const std::string& cause) {
  return FailsWith(absl::StatusCode::kInvalidArgument, cause);
}

TEST(MapFile, GivesBackExactlyWhatWasWritten) {
  for (const StoredMap& map : {MadeUpMap(), StoredMap()}) {
    ExpectSameMap(Must(DecodeMapFile(EncodeMapFile(map))), map);
  }
}

TEST(MapFile, ALandmarkTakes13BytesAndALook318) {
  const auto size = [](int landmarks, int looks) {
    return EncodeKeyframe(MadeUpKeyframe(7, 0, landmarks, looks)).size();
  };
  EXPECT_EQ(size(100, 0) - size(0, 0), 100 * 13);
  EXPECT_EQ(size(0, 100) - size(0, 0), 100 * 318);
}

TEST(MapFile, EveryTruncationIsNamed) {
  const std::string file = EncodeMapFile(MadeUpMap());
  for (size_t size = 1; size < file.size(); ++size) {
    ASSERT_THAT(DecodeMapFile(file.substr(0, size)).status(), IsRefusedAs("truncated")) << size;
  }
  EXPECT_THAT(DecodeMapFile("").status(), IsRefusedAs("empty"));
  EXPECT_THAT(DecodeMapFile(file + "\n").status(), IsRefusedAs("damaged"));
}

TEST(MapFile, EveryChangedByteIsNoticed) {
  const std::string file = EncodeMapFile(MadeUpMap());
  for (size_t i = 0; i < file.size(); ++i) {
    std::string changed = file;
    changed[i] ^= 1 << i % 8;
    ASSERT_THAT(DecodeMapFile(changed).status(), IsRefusedAs(i < 20 ? "" : "checksum")) << i;
  }
}

TEST(MapFile, ANewerFormatAndAnotherKindOfFileAreNamed) {
  std::string file = EncodeMapFile(MadeUpMap());
  file[8] = 5;
  EXPECT_THAT(DecodeMapFile(file).status(), IsRefusedAs("its format version is 5"));
  EXPECT_THAT(DecodeMapFile("ply\n").status(), IsRefusedAs("not a Waymark map file"));
}

TEST(MapFile, HasTheNewerFormatOnlyIfItHoldsGravity) {
  StoredMap map = MadeUpMap();
  EXPECT_EQ(EncodeMapFile(map)[8], 2);
  for (MapKeyframe& keyframe : map.keyframes) keyframe.gravity_in_camera.reset();
  EXPECT_EQ(EncodeMapFile(map)[8], 1);
}

TEST(MapFile, NumbersOutOfRangeAreRefusedDespiteAGoodChecksum) {
  StoredMap map = MadeUpMap();
  map.keyframes[1].landmarks[0].in_camera.x() = NAN;
  EXPECT_THAT(DecodeMapFile(EncodeMapFile(map)).status(), IsRefusedAs("a landmark's position"));

  map = MadeUpMap();
  for (const uint32_t layer : {1, 2, 3}) {
    map.joins.push_back({MakeId(1, layer - 1), MakeId(1, layer), {{}, 9000}});
  }
  EXPECT_THAT(DecodeMapFile(EncodeMapFile(map)).status(), IsRefusedAs("out of range"));
}

TEST(MapFile, ScrambledRecordsGiveAValidMapOrAnError) {
  const std::string file = EncodeMapFile(MadeUpMap());
  const size_t checked = file.size() - 4;
  std::mt19937 random(1);
  int refused = 0;
  for (int round = 0; round < 2000; ++round) {
    std::string changed = file;
    for (int i = 0; i < 4; ++i) changed[20 + random() % (checked - 20)] = random();
    const uint32_t checksum = crc32_z(0, reinterpret_cast<const Bytef*>(changed.data()), checked);
    std::memcpy(&changed[checked], &checksum, 4);
    const absl::StatusOr<StoredMap> map = DecodeMapFile(changed);
    if (map.ok()) Must(Validate(*map));
    refused += map.ok() ? 0 : 1;
  }
  EXPECT_THAT(refused, testing::AllOf(testing::Gt(100), testing::Lt(1900)));
}

TEST(MapName, IsAnyShortTextWithoutControlCharacters) {
  for (const char* name : {"<script>", "../a b", "'; DROP TABLE maps", "caf\u00e9 \U0001F3E0"}) {
    EXPECT_TRUE(ValidateMapName(name).ok()) << name;
  }
  for (const char* name : {"caf\xe9", "\x80", "\xc0\xaf", "\xed\xa0\x80", "\xf4\x90\x80\x80"}) {
    EXPECT_THAT(ValidateMapName(name), IsRefusedAs("not UTF-8"));
  }
  for (const char* name : {"a\n", "\x1b[0m", "\x7f", "\xc2\x9b"}) {
    EXPECT_THAT(ValidateMapName(name), IsRefusedAs("control character"));
  }
  EXPECT_THAT(ValidateMapName(""), IsRefusedAs("0 bytes"));
  EXPECT_THAT(ValidateMapName(std::string(257, 'a')), IsRefusedAs("257 bytes"));
}

}  // namespace
}  // namespace waymark

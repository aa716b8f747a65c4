#include <chrono>
#include <thread>

#include "server/session/map_keeper.h"
#include "server/store/map_file.h"
#include "server/store/store.h"
#include "tests/server/store/every_engine.h"
#include "tests/server/store/made_up_maps.h"

namespace waymark {
namespace {

class MapUpkeepTest : public EveryEngine {
 protected:
  static constexpr std::chrono::minutes kLease{10};

  // A session that adds two keyframes to "home", and is left open.
  SessionProgress Extend(const std::string& id) {
    const ReservedLayers layer = Must(maps().AddLayer("home"));
    SessionProgress progress;
    progress.session.set_id(id);
    progress.session.set_map("home");
    progress.session.set_state(v1::SESSION_STATE_OPEN);
    Must(store_->CreateSession(progress.session, layer.map, ""));
    progress.map_edit.keyframes = {MadeUpKeyframe(layer.first, 0), MadeUpKeyframe(layer.first, 1)};
    Must(store_->Save(progress));
    return progress;
  }

  void End(SessionProgress progress) {
    progress.session.set_state(v1::SESSION_STATE_FINISHED);
    Must(store_->Save(progress));
  }

  MapStore& maps() { return store_->maps(); }
  LoadedMap Load() { return Must(maps().Load("home", MapDetail::kWhole)); }

  std::vector<uint64_t> Scanned(MapScan scan) {
    std::vector<uint64_t> ids;
    scan.wants = [](uint64_t) { return true; };
    scan.visit = [&](const MapKeyframe& keyframe) { ids.push_back(keyframe.id); };
    Must(maps().Scan("home", scan));
    return ids;
  }

  std::unique_ptr<Store> store_ = Must(OpenStore(location_));
};

TEST_P(MapUpkeepTest, LinksAndTracesAreKeptWholeAndTracesAreNotCounted) {
  const StoredMap map = MadeUpMapWithLinks();
  const std::string file = EncodeMapFile(map);
  EXPECT_EQ(file[8], 3);
  Must(maps().Create("home", Must(DecodeMapFile(file))));
  ExpectSameMap(Load().content, map);
  EXPECT_EQ(Must(maps().Describe("home")).keyframes(), 6);
  EXPECT_EQ(Scanned({}).size(), 6);
  EXPECT_LT(EncodeKeyframe(map.keyframes[0]).size(),
            EncodeKeyframe(MadeUpMap().keyframes[0]).size() - 2 * 140);
}

TEST_P(MapUpkeepTest, ARegionReadsOnlyItsOwnKeyframesAlsoThroughAJoin) {
  StoredMap map;
  for (const uint32_t layer : {1, 2}) {
    for (uint32_t k = 0; k < 10; ++k)
      map.keyframes.emplace_back(MadeUpKeyframe(layer, k)).piece_from_camera.translation = {
          10.0 * k, 0, 0};
  }
  map.joins.push_back(
      {MakeId(2, 0), MakeId(1, 0), {{Eigen::Quaterniond::Identity(), {-20, 0, 0}}, 2}});
  Must(maps().Create("home", map));
  MapScan scan;
  scan.piece = MakeId(1, 0);
  scan.box.emplace(Eigen::Vector3d(39, -INFINITY, -5), Eigen::Vector3d(41, INFINITY, 5));
  EXPECT_THAT(Scanned(scan), testing::ElementsAre(MakeId(1, 4), MakeId(2, 3)));
  scan.piece = MakeId(2, 0);
  EXPECT_THAT(Scanned(scan), testing::IsEmpty());
}

TEST_P(MapUpkeepTest, ARevisionLeavesAloneWhatAWalkerHasChangedMeanwhile) {
  SessionProgress open = Extend("open");
  EXPECT_FALSE(Must(store_->upkeep().Claim("a", kLease)));
  End(Extend("ended"));
  const UpkeepJob job = Must(store_->upkeep().Claim("a", kLease)).value();
  LoadedMap loaded = Load();
  for (MapKeyframe& keyframe : loaded.content.keyframes)
    keyframe.piece_from_camera.translation.x() = 50;
  open.map_edit = {{open.map_edit.keyframes[0]}, {open.map_edit.keyframes[1].id}, {}};
  Must(store_->Save(open));
  EXPECT_FALSE(Must(store_->upkeep().IsDone(job)));

  Must(store_->upkeep().Publish("a", job, loaded.version, loaded.content.keyframes));
  EXPECT_TRUE(Must(store_->upkeep().IsDone(job)));
  ExpectSameMap(
      Load().content,
      {{open.map_edit.keyframes[0], loaded.content.keyframes[2], loaded.content.keyframes[3]}, {}});
  EXPECT_FALSE(Must(store_->upkeep().Claim("a", kLease)));
}

TEST_P(MapUpkeepTest, OneServerAtATimeDoesUpkeepAndAnotherTakesOverFromADeadOne) {
  End(Extend("a"));
  const UpkeepJob job = Must(store_->upkeep().Claim("dead", kLease)).value();
  if (store_->is_shared()) {
    EXPECT_FALSE(Must(store_->upkeep().Claim("next", kLease)));
    Must(store_->upkeep().Renew("dead", -kLease));
  }
  EXPECT_TRUE(Must(store_->upkeep().Claim("next", kLease)));
  EXPECT_TRUE(absl::IsAborted(store_->upkeep().Publish("dead", job, {}, {})));
}

TEST_P(MapUpkeepTest, TheKeeperPublishesARevisionButNoneThatIsUnsound) {
  End(Extend("a"));
  std::atomic<double> x = 7;
  const auto revise = [&](StoredMap map, const std::stop_token&) {
    map.keyframes[0].piece_from_camera.translation.x() = x;
    return MapRevision{std::move(map.keyframes)};
  };
  MapKeeper keeper(*store_, revise, {.save_interval = std::chrono::milliseconds(20)});
  for (const double wanted : {7.0, 1e30}) {
    x = wanted;
    Must(keeper.Await("home", [] { return false; }));
    EXPECT_EQ(Load().content.keyframes[0].piece_from_camera.translation.x(), 7);
  }
}

TEST_P(MapUpkeepTest, ASessionIsTakenOutWithItsJoinsAlsoAfterItWasDeleted) {
  const SessionProgress first = Extend("first");
  End(first);
  SessionProgress second = Extend("second");
  EXPECT_THAT(maps().RemoveSession("home", "second"),
              FailsWith(absl::StatusCode::kFailedPrecondition, "is open"));
  second.map_edit.joins = {{MakeId(2, 0), MakeId(1, 0), {}}};
  End(second);
  Must(store_->DeleteSession("second"));
  Must(maps().RemoveSession("home", "second"));
  ExpectSameMap(Load().content, {first.map_edit.keyframes, {}});
  const MapVersion version = Load().version;
  EXPECT_THAT(maps().RemoveSession("home", "second"),
              FailsWith(absl::StatusCode::kNotFound, "nothing of session"));
  EXPECT_EQ(Load().version, version);
}

WAYMARK_TEST_ON_EVERY_ENGINE(MapUpkeepTest);

}  // namespace
}  // namespace waymark

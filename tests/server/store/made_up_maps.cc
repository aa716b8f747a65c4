#include "tests/server/store/made_up_maps.h"

#include <random>

#include <gtest/gtest.h>

#include "server/map/packed_look.h"

namespace waymark {
namespace {

bool SamePose(const Rigid3& a, const Rigid3& b) {
  return a.translation == b.translation && a.rotation.coeffs() == b.rotation.coeffs();
}

}  // namespace

MapKeyframe MadeUpKeyframe(uint32_t layer, uint32_t serial, int landmarks, int looks) {
  MapKeyframe keyframe;
  keyframe.id = MakeId(layer, serial);
  keyframe.piece = MakeId(layer, 0);
  keyframe.metric = layer % 2 == 1;
  std::mt19937_64 random(keyframe.id);
  std::uniform_real_distribution<float> uniform(0.1, 0.9);
  const auto draw = [&] { return uniform(random); };
  keyframe.piece_from_camera = Rigid3::Exp(Vector6d::NullaryExpr([&] { return draw() / 3.0; }));
  for (int i = 0; i < landmarks; ++i) {
    keyframe.landmarks.push_back(
        {MakeId(layer, serial * landmarks + i), Eigen::Vector3f::NullaryExpr(draw)});
  }
  keyframe.looks.resize(looks);
  for (Look& look : keyframe.looks) {
    look.landmark = MakeId(layer, serial * landmarks + random() % 50);
    for (uint64_t& word : look.descriptor) word = random();
    for (uint8_t& pixel : look.pixels) pixel = random();
    look.centre = Eigen::Vector2f::NullaryExpr(draw).array() + 6.5F;
    look.ray = Eigen::Vector3f::NullaryExpr(draw).eval().normalized();
    look.ray_by_pixel = decltype(look.ray_by_pixel)::NullaryExpr(draw);
    look.inverse_distance = draw();
    look.inverse_distance_sigma = draw();
    look.slope = Eigen::Vector2f::NullaryExpr(draw);
  }
  return keyframe;
}

StoredMap MadeUpMap() {
  StoredMap map;
  for (const uint32_t layer : {1, 4}) {
    for (uint32_t serial = 0; serial < 3; ++serial) {
      map.keyframes.push_back(MadeUpKeyframe(layer, serial));
    }
  }
  map.keyframes.back().looks.back().landmark = MakeId(1, 2);
  map.keyframes[1].gravity_in_camera = map.keyframes[4].gravity_in_camera =
      Eigen::Vector3f(0, 0.6F, -0.8F);
  map.joins.push_back({MakeId(4, 0), MakeId(1, 0), {MadeUpKeyframe(9, 9).piece_from_camera, 1.5}});
  return map;
}

StoredMap MadeUpMapWithLinks() {
  StoredMap map = MadeUpMap();
  for (Look& look : map.keyframes[0].looks) look = Coarsened(look);
  MapKeyframe& trace = map.keyframes.emplace_back(MadeUpKeyframe(4, 3, 0, 0));
  trace.is_trace = true;
  trace.links = {MapLink::To(MakeId(4, 2), MapLink::Kind::kStep, trace.piece_from_camera, 0.1, 0.2),
                 MapLink::To(MakeId(1, 1), MapLink::Kind::kRevisit, {}, 0.3, 0.4)};
  trace.refound = {MakeId(1, 5), MakeId(1, 2)};
  trace.missed = {MakeId(1, 3)};
  return map;
}

void ExpectSameMap(const StoredMap& actual, const StoredMap& expected) {
  ASSERT_EQ(actual.keyframes.size(), expected.keyframes.size());
  for (size_t i = 0; i < actual.keyframes.size(); ++i) {
    const MapKeyframe &a = actual.keyframes[i], &b = expected.keyframes[i];
    EXPECT_TRUE(a.id == b.id && a.piece == b.piece && a.metric == b.metric &&
                SamePose(a.piece_from_camera, b.piece_from_camera) && a.landmarks == b.landmarks &&
                a.looks == b.looks && a.gravity_in_camera == b.gravity_in_camera &&
                a.is_trace == b.is_trace && a.links == b.links && a.refound == b.refound &&
                a.missed == b.missed)
        << "keyframe " << i;
  }
  ASSERT_EQ(actual.joins.size(), expected.joins.size());
  for (size_t i = 0; i < actual.joins.size(); ++i) {
    const PieceJoin &a = actual.joins[i], &b = expected.joins[i];
    EXPECT_TRUE(a.piece == b.piece && a.into == b.into &&
                SamePose(a.into_from_piece.rigid, b.into_from_piece.rigid) &&
                a.into_from_piece.scale == b.into_from_piece.scale)
        << "join " << i;
  }
}

}  // namespace waymark

#include <csignal>
#include <string>

#include "common/file.h"
#include "tests/end_to_end/end_to_end.h"

namespace waymark {
namespace {

using nlohmann::json;
using testing::HasSubstr;

class Maps : public EndToEnd {
 protected:
  // The first frames of sim:corridor, with --map.
  json Walk(const std::string& map, const std::string& out, int frames, Arguments flags = {}) {
    flags.insert(flags.end(), {"--map", map, "--frames", std::to_string(frames)});
    return Stream("sim:corridor", out, flags);
  }

  std::string Export(const std::string& map) {
    EXPECT_THAT(Run({"maps", "export", map, In("export.waymark")}), Exits(0));
    return Read("export.waymark");
  }

  json Show(const std::string& map) { return RunJson({"maps", "show", map}); }
};

TEST_F(Maps, AWalkFindsItselfAfterARestartAndLeavesTheMapUnchanged) {
  EXPECT_EQ(Walk("home", "first", 90).at("map"), "home");
  const std::string before = Export("home");
  EXPECT_THAT(StopServer(SIGTERM), Exits(0));
  StartServer();

  const json summary = Walk("home", "visit", 90, {"--localize", "--codec", "raw"});
  EXPECT_LT(summary.at("found_after_s").get<double>(), 1.5);
  EXPECT_EQ(summary.at("in_map"), ReadPath("visit/live.tum").size());
  EXPECT_EQ(summary.at("tracked"), ReadPath("visit/odometry.tum").size());
  const Eigen::Vector3d mapped = ReadPath("first/final.tum").back().pose.translation;
  for (const char* file : {"visit/live.tum", "visit/final.tum"}) {
    EXPECT_LT((ReadPath(file).back().pose.translation - mapped).norm(), 0.05) << file;
  }
  EXPECT_TRUE(Export("home") == before);
  EXPECT_EQ(Show("home").at("sessions").size(), 2U);
}

TEST_F(Maps, AnotherPlaceIsNeverTakenForTheMap) {
  Walk("home", "first", 60);
  const json summary = Walk("home", "out", 60, {"--localize", "--seed", "2"});
  EXPECT_EQ(summary.at("in_map"), 0);
  EXPECT_TRUE(summary.at("found_after_s").is_null());
  EXPECT_EQ(summary.at("warnings").at(0).at("code"), "not_in_map");
  EXPECT_EQ(Read("out/live.tum") + Read("out/final.tum"), "");
  EXPECT_EQ(summary.at("unjoined"), ReadPath("out/final-piece-1.tum").size());

  // Extending stores it as a second piece, and its path is that piece's.
  const json extended = Walk("home", "out", 60, {"--seed", "2"});
  EXPECT_EQ(extended.at("tracked"), ReadPath("out/live.tum").size());
  EXPECT_LT(Error("out", "final.tum"), 0.04);
  EXPECT_FALSE(std::filesystem::exists(In("out/final-piece-1.tum")));
  EXPECT_EQ(Show("home").at("pieces").size(), 2U);
  EXPECT_THAT(Run({"maps", "export", "home", In("home.ply")}), Exits(0, "2 pieces"));
}

TEST_F(Maps, ALongerWalkExtendsTheMapInOnePiece) {
  Walk("home", "first", 60);
  const json before = Show("home");
  const json summary = Walk("home", "second", 180);
  EXPECT_GT(summary.at("in_map"), 120);
  EXPECT_EQ(summary.at("in_map"), ReadPath("second/live.tum").size());
  EXPECT_EQ(summary.at("unjoined"), 0);
  const json after = Show("home");
  ASSERT_EQ(after.at("pieces").size(), 1U);
  EXPECT_EQ(after["pieces"][0]["id"], before["pieces"][0]["id"]);
  EXPECT_GT(after["pieces"][0]["max"][2], before["pieces"][0]["max"][2].get<double>() + 2);
}

TEST_F(Maps, AVisitIsAdjustedDrawnAndTakenOutAgain) {
  Walk("home", "first", 90);
  const json before = RunJson({"maps", "revise", "home"});
  const std::string visit = Walk("home", "second", 180).at("session");

  EXPECT_GT(RunJson({"maps", "revise", "home"}).at("keyframes"), before.at("keyframes"));
  EXPECT_THAT(server_->err(), HasSubstr("keyframes changed"));
  EXPECT_THAT(Run({"maps", "export", "home", In("plan.yaml"), "--storey", "1"}), Exits(0));
  EXPECT_THAT(Read("plan.pgm"), testing::StartsWith("P5"));
  EXPECT_THAT(Run({"maps", "export", "home", In("plan.yaml"), "--storey", "2"}),
              Exits(2, "no storey 2"));

  const json after = RunJson({"maps", "remove-session", "home", visit});
  EXPECT_EQ(after.at("keyframes"), before.at("keyframes"));
  EXPECT_EQ(after.at("landmarks"), before.at("landmarks"));
  EXPECT_THAT(Run({"maps", "remove-session", "home", visit}), Exits(2, "nothing of session"));
}

TEST_F(Maps, OnlyMapsThatOverlapAreMerged) {
  Walk("home", "a", 90);
  Walk("longer", "b", 180);
  Walk("other", "c", 60, {"--seed", "2"});
  const std::string before = Export("home");
  EXPECT_THAT(Run({"maps", "merge", "home", "other"}), Exits(2, "overlap"));
  EXPECT_TRUE(Export("home") == before);

  const json keyframes = Show("home").at("keyframes");
  EXPECT_GT(RunJson({"maps", "merge", "home", "longer"}).at("keyframes"), keyframes);
  EXPECT_EQ(Show("home").at("pieces").size(), 1U);
}

TEST_F(Maps, AreListedExportedImportedAndDeleted) {
  EXPECT_EQ(RunJson({"maps", "list"}), json::array());
  Walk("<script>", "out", 60);
  const std::string file = Export("<script>");
  const json copy = RunJson({"maps", "import", "copy", In("export.waymark")});
  EXPECT_TRUE(Export("copy") == file);
  EXPECT_EQ(RunJson({"maps", "list"}).at(0), copy);
  EXPECT_THAT(Run({"maps", "list"}).out, HasSubstr("<script>"));
  EXPECT_THAT(Run({"maps", "show", "<script>"}).out, HasSubstr("sim:corridor"));

  EXPECT_GT(copy.at("landmarks"), 10);
  EXPECT_THAT(Run({"maps", "export", "copy", In("cloud.ply")}), Exits(0));
  EXPECT_THAT(Read("cloud.ply"), HasSubstr("element vertex " + copy.at("landmarks").dump() + "\n"));
  EXPECT_THAT(Run({"maps", "delete", "copy", "<script>"}), Exits(0));
  EXPECT_EQ(RunJson({"maps", "list"}), json::array());
}

TEST_F(Maps, WrongNamesAndFilesAreRefusedWithTheCause) {
  Walk("home", "out", 5);
  const std::string file = Export("home");
  Must(WriteFile(In("cut.waymark"), file.substr(0, file.size() - 1)));
  EXPECT_THAT(Run({"maps", "import", "new", In("cut.waymark")}),
              Exits(2, "cut.waymark: the map file is truncated"));
  EXPECT_THAT(Run({"maps", "import", "new", In("none.waymark")}), Exits(2, "No such file"));
  EXPECT_THAT(Run({"maps", "import", "new", In("out")}), Exits(2, "Is a directory"));
  EXPECT_THAT(Run({"maps", "import", "home", In("export.waymark")}), Exits(2, "already"));
  EXPECT_THAT(Run({"maps", "export", "none", In("export.waymark")}), Exits(2, "no map \"none\""));
  EXPECT_TRUE(Read("export.waymark") == file);
  EXPECT_THAT(Run({"maps", "export", "home", In("home.txt")}), Exits(2, ".waymark"));
  EXPECT_THAT(Run({"maps", "export", "home", In("no/a.waymark")}), Exits(2, "no/a.waymark"));
  EXPECT_THAT(Run({"maps", "export", "home", In("a.ply"), "--piece", "7"}), Exits(2, "no piece 7"));
  EXPECT_THAT(Run({"stream", "sim:ell", "--localize"}), Exits(2, "--map"));
  EXPECT_THAT(Run({"stream", "sim:ell", "--map", "none", "--localize"}), Exits(2, "no map"));
  EXPECT_THAT(Run({"stream", "sim:ell", "--map", ""}), Exits(2, "name"));
  EXPECT_THAT(Run({"stream", "sim:ell", "--map", "caf\xe9"}), Exits(2, "UTF-8"));
  EXPECT_EQ(RunJson({"maps", "list"}).size(), 1U);
}

}  // namespace
}  // namespace waymark

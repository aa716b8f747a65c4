// The flags of `waymark gait`.
#include "client/cli/command_line.h"

namespace waymark::client {

void CommandLine::AddGait() {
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

}  // namespace waymark::client

// The time of one step of the gait filter while walking, and of smoothing an hour's walk.
#include <benchmark/benchmark.h>

#include "server/gait/gait_filter.h"
#include "server/gait/rescale.h"
#include "tests/support/made_up_walk.h"

namespace waymark {
namespace {

constexpr int kHourS = 3600;

// Each iteration adds poses until one gives an estimate.
void FilterStep(benchmark::State& state) {
  const Trajectory walk = MadeUpWalk({{kHourS}}, static_cast<double>(state.range(0)));
  GaitFilter filter(kTestWalker);
  auto next = walk.begin();
  while (state.KeepRunning()) {
    for (bool stepped = false; !stepped; ++next) {
      stepped = filter.Add(1e-9 * static_cast<double>(next->time_ns), next->pose).has_value();
    }
  }
}
BENCHMARK(FilterStep)
    ->ArgName("hz")
    ->Arg(15)
    ->Arg(60)
    ->Iterations(kHourS - 10)
    ->Unit(benchmark::kMillisecond);

void SmoothAnHour(benchmark::State& state) {
  const Trajectory walk = MadeUpWalk({{kHourS}});
  while (state.KeepRunning()) benchmark::DoNotOptimize(SmoothScales(walk, kTestWalker));
}
BENCHMARK(SmoothAnHour)->Unit(benchmark::kMillisecond);

}  // namespace
}  // namespace waymark

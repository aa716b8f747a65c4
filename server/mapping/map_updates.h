#pragma once

#include "common/estimate.h"

namespace waymark {

// Makes `earlier` do what it and then `later` would, with each landmark listed at most once.
void Combine(MapUpdate later, MapUpdate& earlier);

}  // namespace waymark

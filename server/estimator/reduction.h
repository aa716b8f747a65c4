// Patches, windows and search ranges are sized in pixels, for images of up to about a megapixel. In
// larger ones they would each cover too little of the scene, so those are reduced first.
#pragma once

#include <functional>
#include <memory>

#include "server/estimator/estimator.h"

namespace waymark {

// An estimator for `setup`, around one that `make` gives for its cameras at a workable size. Pixels
// and calibrations that come out are those of the full size.
std::unique_ptr<Estimator> WithReducedImages(
    const EstimatorSetup& setup,
    const std::function<std::unique_ptr<Estimator>(const EstimatorSetup&)>& make);

}  // namespace waymark

#pragma once

#include <memory>
#include <string>

#include <absl/status/statusor.h>

#include "client/frames/source.h"

namespace waymark::client {

// Plays the built-in walk of this name.
absl::StatusOr<std::unique_ptr<Source>> OpenSimulatedSource(const std::string& walk_name,
                                                            const SourceOptions& options);

absl::StatusOr<std::vector<EncodedImage>> EncodeAll(const std::vector<cv::Mat>& images,
                                                    ImageEncoding codec);

}  // namespace waymark::client

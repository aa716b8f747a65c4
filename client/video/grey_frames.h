// From FFmpeg's frames to grey images.
#pragma once

#include <string_view>

#include <opencv2/core/mat.hpp>

struct AVFrame;

namespace waymark::client {

// With 16 bits if `keep_depth` and it has more than 8. Empty if its format cannot be converted.
cv::Mat GreyOf(const AVFrame& frame, bool keep_depth);

// A file in PGM, PPM, PAM, BMP, TIFF, WebP or JPEG 2000, with 8 or 16 bits. Empty if it is none.
cv::Mat DecodeStillImage(std::string_view bytes);

}  // namespace waymark::client

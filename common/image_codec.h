// Grey images to and from the bytes that travel to the server.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

#include <absl/status/statusor.h>
#include <opencv2/core/mat.hpp>

namespace waymark {

// Lower qualities move corners by a noticeable part of a pixel.
inline constexpr int kDefaultJpegQuality = 92;

// An H.264 image is a part of a stream, so the functions here refuse it.
enum class ImageEncoding : std::uint8_t { kRaw, kPng, kJpeg, kH264 };

// Encoded bytes that belong to someone else.
struct ImageBytes {
  ImageEncoding encoding = ImageEncoding::kRaw;
  std::string_view data;
  cv::Size raw_size = {};  // Only for kRaw: the others state their own size.
};

struct EncodedImage {
  ImageEncoding encoding = ImageEncoding::kRaw;
  std::string data;
  cv::Size size;
  int jpeg_quality = 0;  // If it is known.

  ImageBytes bytes() const { return {encoding, data, size}; }
};

// PNG or JPEG, if `data` starts like one.
std::optional<ImageEncoding> DetectEncoding(std::string_view data);

// The size that the header states, without decoding. DataLoss if the header is damaged.
absl::StatusOr<cv::Size> ReadImageSize(const ImageBytes& image);

// 8-bit grey. A raw image is not copied: the result points into `image.data`, and is read-only.
// DataLoss if the bytes are damaged or cut short; InvalidArgument if a side is over kMaxImageSide.
absl::StatusOr<cv::Mat> DecodeImage(const ImageBytes& image);

// As DecodeImage, but a 16-bit PNG stays 16-bit.
absl::StatusOr<cv::Mat> DecodeImageAtFullDepth(const ImageBytes& image);

// The bits that a grey image's values need: 8, 10, 12, 14 or 16. Many cameras fill only the low
// bits of a 16-bit file.
int UsedBits(const cv::Mat& grey);

// The top 8 of `used_bits` bits. An 8-bit image is returned as it is.
cv::Mat ToEightBits(const cv::Mat& grey, int used_bits);

// InvalidArgument unless `grey` is 8-bit with one channel.
absl::StatusOr<EncodedImage> EncodeImage(const cv::Mat& grey, ImageEncoding encoding,
                                         int jpeg_quality = kDefaultJpegQuality);

// `rgb` is 8-bit with three channels, red first.
absl::StatusOr<std::string> EncodeColourPng(const cv::Mat& rgb);

}  // namespace waymark

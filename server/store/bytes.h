// Numbers as bytes: little-endian, and IEEE 754 for floating point.
#pragma once

#include <bit>
#include <cstdint>
#include <cstring>
#include <span>
#include <string>
#include <string_view>
#include <utility>

namespace waymark {

static_assert(std::endian::native == std::endian::little);

class ByteWriter {
 public:
  template <typename Number>
  void Fixed(Number value) {
    Array(std::span<Number>(&value, 1));
  }

  template <typename Number>
  void Array(std::span<Number> values) {
    bytes_.append(reinterpret_cast<const char*>(values.data()), values.size_bytes());
  }

  // Seven bits a byte, the lowest first. The top bit says that more follow.
  void Varint(uint64_t value) {
    for (; value >= 0x80; value >>= 7) bytes_.push_back(static_cast<char>(value | 0x80));
    bytes_.push_back(static_cast<char>(value));
  }

  // Short if `value` is near `base`, on either side: a varint with the sign in its lowest bit.
  void Offset(uint64_t value, uint64_t base) {
    const uint64_t difference = value - base;
    Varint(difference << 1 ^ -(difference >> 63));
  }

  // With its length before it.
  void Block(std::string_view block) {
    Varint(block.size());
    bytes_.append(block);
  }

  std::string Take() && { return std::move(bytes_); }

 private:
  std::string bytes_;
};

// Reads what ByteWriter wrote. After a read that the bytes cannot satisfy, ok() stays false.
class ByteReader {
 public:
  explicit ByteReader(std::string_view bytes) : rest_(bytes) {}

  template <typename Number>
  Number Fixed() {
    Number value{};
    Array(std::span<Number>(&value, 1));
    return value;
  }

  template <typename Number>
  void Array(std::span<Number> values) {
    const std::string_view bytes = Take(values.size_bytes());
    if (ok_) std::memcpy(values.data(), bytes.data(), bytes.size());
  }

  uint64_t Varint() {
    uint64_t value = 0;
    for (int shift = 0; shift < 64; shift += 7) {
      const auto byte = Fixed<uint8_t>();
      value |= uint64_t{byte & 0x7FU} << shift;
      if (byte < 0x80) return value;
    }
    ok_ = false;
    return 0;
  }

  uint64_t Offset(uint64_t base) {
    const uint64_t folded = Varint();
    return base + (folded >> 1 ^ -(folded & 1));
  }

  // A number of items that follow. It is safe to allocate for: the bytes could hold that many.
  size_t Count(size_t min_item_bytes) {
    const uint64_t count = Varint();
    ok_ = ok_ && count <= rest_.size() / min_item_bytes;
    return ok_ ? count : 0;
  }

  std::string_view Block() { return Take(Count(1)); }

  bool ok() const { return ok_; }
  bool ReadAll() const { return ok_ && rest_.empty(); }

 private:
  std::string_view Take(size_t size) {
    ok_ = ok_ && size <= rest_.size();
    if (!ok_) return {};
    return std::exchange(rest_, rest_.substr(size)).substr(0, size);
  }

  std::string_view rest_;
  bool ok_ = true;
};

}  // namespace waymark

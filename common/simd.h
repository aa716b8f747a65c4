// Portable vectors for the hot loops.
//
// A function marked WAYMARK_DISPATCH is compiled for AVX2 and for the baseline, and the loader
// picks one. Both do the same arithmetic in the same order, so they give the same answers. On other
// processors the compiler maps the vectors to what is there. Whatever such a function calls with
// vectors must be WAYMARK_INLINE.
#pragma once

#include <cstdint>
#include <cstring>

// The thread sanitizer is not yet running when the loader picks.
#if defined(__x86_64__) && !defined(__clang__) && !defined(__SANITIZE_THREAD__)
#define WAYMARK_DISPATCH __attribute__((target_clones("avx2", "default")))
#else
#define WAYMARK_DISPATCH
#endif
#define WAYMARK_INLINE inline __attribute__((always_inline))

namespace waymark {

using Double4 = double __attribute__((vector_size(32)));
using Float8 = float __attribute__((vector_size(32)));
using Int8 = int32_t __attribute__((vector_size(32)));

WAYMARK_INLINE Double4 Load(const double* from) {
  Double4 vector;
  std::memcpy(&vector, from, sizeof vector);
  return vector;
}

WAYMARK_INLINE Float8 Load(const float* from) {
  Float8 vector;
  std::memcpy(&vector, from, sizeof vector);
  return vector;
}

WAYMARK_INLINE void Store(const Double4& vector, double* to) {
  std::memcpy(to, &vector, sizeof vector);
}

WAYMARK_INLINE void Store(const Float8& vector, float* to) {
  std::memcpy(to, &vector, sizeof vector);
}

WAYMARK_INLINE float Sum(const Float8& v) {
  const auto half =
      __builtin_shufflevector(v, v, 0, 1, 2, 3) + __builtin_shufflevector(v, v, 4, 5, 6, 7);
  return (half[0] + half[2]) + (half[1] + half[3]);
}

}  // namespace waymark

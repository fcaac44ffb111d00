// The vector registers of the instruction set for which tiles.cc is being compiled.
#pragma once

#include "product.h"

#ifdef __AVX2__
#include <immintrin.h>
#endif

#define UNROLL _Pragma("GCC unroll 8")

namespace tapeps {
namespace {

// A tile adds kDepthBlock terms to its sums before it stores them. Each store costs a trip to the result, so deeper is better, as long
// as the tile's rows of A stay in the first-level cache.
#if defined(__AVX512F__)
constexpr int kLanes = 8, kTileRows = 8, kDepthBlock = 256;
#elif defined(__AVX2__)
constexpr int kLanes = 4, kTileRows = 4, kDepthBlock = 512;
#elif defined(__aarch64__)
constexpr int kLanes = 2, kTileRows = 8, kDepthBlock = 256;
#else
constexpr int kLanes = 2, kTileRows = 4, kDepthBlock = 512;
#endif
static_assert(kDepthBlock * kVectorBlock * kLanes <= kPackedEntries);

typedef double Vector __attribute__((vector_size(8 * kLanes), aligned(8), may_alias));

// These two touch the first `count` lanes only.
#if defined(__AVX512F__)
inline Vector load(const double* from, int count) { return _mm512_maskz_loadu_pd((1u << count) - 1, from); }
inline void store(double* to, int count, Vector value) { _mm512_mask_storeu_pd(to, (1u << count) - 1, value); }
#elif defined(__AVX2__)
inline __m256i mask(int count) {
  return _mm256_cmpgt_epi64(_mm256_set1_epi64x(count), _mm256_setr_epi64x(0, 1, 2, 3));
}
inline Vector load(const double* from, int count) { return _mm256_maskload_pd(from, mask(count)); }
// A masked store takes some twenty cycles on AMD's processors, so this stores the halves apart.
inline void store(double* to, int count, Vector value) {
  if (count == kLanes) return _mm256_storeu_pd(to, value);
  const __m128d low = _mm256_castpd256_pd128(value);
  if (count == 1) return _mm_store_sd(to, low);
  _mm_storeu_pd(to, low);
  if (count == 3) _mm_store_sd(to + 2, _mm256_extractf128_pd(value, 1));
}
#else
inline Vector load(const double* from, int count) { return Vector{from[0], count > 1 ? from[1] : 0}; }
inline void store(double* to, int count, Vector value) {
  to[0] = value[0];
  if (count > 1) to[1] = value[1];
}
#endif

// The next piece of `remaining`: a full one, except that the last two are evened out.
inline int piece(Index remaining, int full) {
  return remaining <= full ? remaining : remaining < 2 * full ? (remaining + 1) / 2 : full;
}

}  // namespace
}  // namespace tapeps

// Eight floats at a time: one AVX2 register, or two SSE2 or NEON ones.
// Both forms do the same operations in the same order, so their results agree to the bit.
#pragma once

#include <cstddef>
#include <cstdint>

#if defined(__SSE2__)
#include <immintrin.h>
#endif

#if defined(__AVX2__)

// Unlike __m256, this aliases floats alone, so a store does not make the compiler read every pointer and size again.
typedef float Vec __attribute__((vector_size(32)));
typedef float UnalignedVec __attribute__((vector_size(32), aligned(4)));

static inline Vec vec_load(const float* from) { return *(const UnalignedVec*)from; }
static inline void vec_store(float* to, Vec v) { *(UnalignedVec*)to = v; }
static inline Vec vec_pick(const float* from, const int32_t* at) {
    return Vec{from[at[0]], from[at[1]], from[at[2]], from[at[3]], from[at[4]], from[at[5]], from[at[6]], from[at[7]]};
}
static inline Vec vec_all(float x) { return _mm256_set1_ps(x); }
static inline Vec vec_max(Vec a, Vec b) { return _mm256_max_ps(a, b); }
static inline Vec vec_min(Vec a, Vec b) { return _mm256_min_ps(a, b); }
static inline uint32_t vec_above(Vec a, Vec b) { return _mm256_movemask_ps(_mm256_cmp_ps(a, b, _CMP_GT_OQ)); }
static inline float vec_sum(Vec v) {
    __m128 half = _mm256_castps256_ps128(v) + _mm256_extractf128_ps(v, 1);
    half = half + _mm_movehl_ps(half, half);
    return half[0] + half[1];
}
static inline void transpose_tile(const float* from, size_t from_stride, float* to, size_t to_stride) {
    for (int half = 0; half < 8; half += 4) {
        Vec rows[4];
        for (int k = 0; k < 4; k++)
            rows[k] = _mm256_insertf128_ps(_mm256_castps128_ps256(_mm_loadu_ps(from + k * from_stride + half)),
                                           _mm_loadu_ps(from + (k + 4) * from_stride + half), 1);
        Vec a = _mm256_unpacklo_ps(rows[0], rows[1]), b = _mm256_unpacklo_ps(rows[2], rows[3]);
        Vec c = _mm256_unpackhi_ps(rows[0], rows[1]), d = _mm256_unpackhi_ps(rows[2], rows[3]);
        vec_store(to + half * to_stride, _mm256_shuffle_ps(a, b, 0x44));
        vec_store(to + (half + 1) * to_stride, _mm256_shuffle_ps(a, b, 0xEE));
        vec_store(to + (half + 2) * to_stride, _mm256_shuffle_ps(c, d, 0x44));
        vec_store(to + (half + 3) * to_stride, _mm256_shuffle_ps(c, d, 0xEE));
    }
}

#else

typedef float Half __attribute__((vector_size(16)));
typedef float UnalignedHalf __attribute__((vector_size(16), aligned(4)));
typedef int32_t HalfMask __attribute__((vector_size(16)));
struct Vec {
    Half low, high;
};

static inline Vec operator+(Vec a, Vec b) { return {a.low + b.low, a.high + b.high}; }
static inline Vec operator-(Vec a, Vec b) { return {a.low - b.low, a.high - b.high}; }
static inline Vec operator*(Vec a, Vec b) { return {a.low * b.low, a.high * b.high}; }
static inline Vec operator/(Vec a, Vec b) { return {a.low / b.low, a.high / b.high}; }

static inline Half half_pick(HalfMask first, Half a, Half b) {
    return (Half)((first & (HalfMask)a) | (~first & (HalfMask)b));
}
static inline uint32_t half_bits(HalfMask mask) {
#if defined(__SSE2__)
    return _mm_movemask_ps((__m128)mask);
#else
    return (mask[0] & 1) | (mask[1] & 2) | (mask[2] & 4) | (mask[3] & 8);
#endif
}

static inline Vec vec_load(const float* from) { return {*(const UnalignedHalf*)from, *(const UnalignedHalf*)(from + 4)}; }
static inline void vec_store(float* to, Vec v) {
    *(UnalignedHalf*)to = v.low;
    *(UnalignedHalf*)(to + 4) = v.high;
}
static inline Vec vec_pick(const float* from, const int32_t* at) {
    return {Half{from[at[0]], from[at[1]], from[at[2]], from[at[3]]},
            Half{from[at[4]], from[at[5]], from[at[6]], from[at[7]]}};
}
static inline Vec vec_all(float x) { return {Half{x, x, x, x}, Half{x, x, x, x}}; }
static inline Vec vec_max(Vec a, Vec b) {
    return {half_pick(a.low > b.low, a.low, b.low), half_pick(a.high > b.high, a.high, b.high)};
}
static inline Vec vec_min(Vec a, Vec b) {
    return {half_pick(a.low < b.low, a.low, b.low), half_pick(a.high < b.high, a.high, b.high)};
}
static inline uint32_t vec_above(Vec a, Vec b) { return half_bits(a.low > b.low) | half_bits(a.high > b.high) << 4; }
static inline float vec_sum(Vec v) {
    Half half = v.low + v.high;
    return (half[0] + half[2]) + (half[1] + half[3]);
}
static inline void transpose_tile(const float* from, size_t from_stride, float* to, size_t to_stride) {
    for (int row = 0; row < 8; row++)
        for (int column = 0; column < 8; column++) to[column * to_stride + row] = from[row * from_stride + column];
}

#endif

static inline void keep_as_written() { __asm__ __volatile__(""); }

static inline bool cpu_has_avx2() {
#if defined(__x86_64__)
    return __builtin_cpu_supports("avx2") && __builtin_cpu_supports("bmi") && __builtin_cpu_supports("bmi2");
#else
    return false;
#endif
}

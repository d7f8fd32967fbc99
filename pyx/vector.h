/* One register's worth of REAL, on which the stencils do ordinary arithmetic. */
#ifndef DIPWAVE_VECTOR_H
#define DIPWAVE_VECTOR_H

typedef REAL real;

#ifdef __GNUC__

#if defined(__AVX512F__)
#define VECTOR_BYTES 64
#elif defined(__AVX2__)
#define VECTOR_BYTES 32
#else
#define VECTOR_BYTES 16
#endif
#define WIDTH (VECTOR_BYTES / (int)sizeof(real))
typedef real vector __attribute__((vector_size(VECTOR_BYTES), aligned(sizeof(real))));
typedef float singles __attribute__((vector_size(WIDTH * sizeof(float)), aligned(sizeof(float))));
#define load_single(p) __builtin_convertvector(*(const singles *)(p), vector)
#define prefetch(p) __builtin_prefetch(p)
/* Keeps a pointer walking in a register, where the compiler would spill one copy for each row. */
#define hold(p) __asm__("" : "+r"(p))

#else

#define WIDTH 1
typedef real vector;
#define load_single(p) ((real) * (p))
#define prefetch(p) ((void)0)
#define hold(p) ((void)0)

#endif

#define load(p) (*(const vector *)(p))
#define store(p, value) (*(vector *)(p) = (value))

/* The vector k samples on from an aligned p. With AVX2, shifting two aligned loads beats an unaligned one. */
#if defined(__GNUC__) && defined(__AVX2__) && !defined(__AVX512F__)
#include <immintrin.h>
static inline __attribute__((always_inline)) vector load_shifted(const real *p, int k) {
    const int half = WIDTH / 2, first = k & -half;
    const __m256i low = (__m256i)load(p + first), high = (__m256i)load(p + first + half);
    switch ((k - first) * sizeof(real)) {
    case 4: return (vector)_mm256_alignr_epi8(high, low, 4);
    case 8: return (vector)_mm256_alignr_epi8(high, low, 8);
    case 12: return (vector)_mm256_alignr_epi8(high, low, 12);
    default: return (vector)low;
    }
}
#else
#define load_shifted(p, k) load((p) + (k))
#endif

#endif

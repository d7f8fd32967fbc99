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
/* Keeps a pointer walking in a register, where the compiler would spill one copy for each row. */
#define hold(p) __asm__("" : "+r"(p))
/* Fetch a sample early: into the first cache, or into the second. Any address will do. */
#define prefetch(p) __builtin_prefetch(p)
#define prefetch_far(p) __builtin_prefetch(p, 0, 2)

#else

#define WIDTH 1
typedef real vector;
#define load_single(p) ((real) * (p))
#define hold(p) ((void)0)
#define prefetch(p) ((void)0)
#define prefetch_far(p) ((void)0)

#endif

/* Neighbouring vectors share their loads, so two go together where a block of 16 columns is that wide. */
#define TOGETHER (WIDTH <= 8 ? 2 : 1)

#define zero() ((vector){0})
#define load(p) (*(const vector *)(p))
#define store(p, value) (*(vector *)(p) = (value))

/* The vector k samples on from an aligned p. With AVX2, shifting two aligned loads beats an unaligned one. */
#if defined(__GNUC__) && !defined(__clang__) && VECTOR_BYTES == 32
typedef int words __attribute__((vector_size(32)));
static inline __attribute__((always_inline)) vector load_shifted(const real *p, int k) {
    if (!__builtin_constant_p(k)) return load(p + k);
    /* Once k is known this folds into one vpalignr, which shifts each half of a register on its own.
       A switch would say the same, but its branches stop long stencils from being unrolled. */
    const int half = WIDTH / 2, first = k & -half, shift = (k - first) * (int)sizeof(real) / 4;
    const words moved = (words){0, 1, 2, 3, 0, 1, 2, 3} + shift;
    const words order = moved + (moved & 4) + (words){0, 0, 0, 0, 4, 4, 4, 4};
    return (vector)__builtin_shuffle((words)load(p + first), (words)load(p + first + half), order);
}
#else
#define load_shifted(p, k) load((p) + (k))
#endif

#endif

/* The few things that the stencils need from the compiler and the processor, and Cython cannot say. */
#ifndef DIPWAVE_PROCESSOR_H
#define DIPWAVE_PROCESSOR_H

#ifdef __GNUC__
/* A stencil is specialised by being inlined with a literal half-order, so inlining must not be a hint. */
#undef CYTHON_INLINE
#define CYTHON_INLINE inline __attribute__((always_inline))
#endif

/* Ahead of a wavefront the fields decay into denormal numbers, which are slow on many processors. */
#if defined(__x86_64__) || defined(_M_X64)
#include <xmmintrin.h>
static size_t flush_denormals(void) {
    size_t before = _mm_getcsr();
    _mm_setcsr((unsigned)before | 0x8040);
    return before;
}
static void restore_denormals(size_t before) { _mm_setcsr((unsigned)before); }
#elif defined(__aarch64__) && defined(__GNUC__)
static void restore_denormals(size_t before) { __asm__ __volatile__("msr fpcr, %0" : : "r"(before)); }
static size_t flush_denormals(void) {
    size_t before;
    __asm__ __volatile__("mrs %0, fpcr" : "=r"(before));
    restore_denormals(before | (1 << 24));
    return before;
}
#else
static size_t flush_denormals(void) { return 0; }
static void restore_denormals(size_t before) { (void)before; }
#endif

#if defined(__x86_64__) && defined(__GNUC__)
#define HAS_AVX2 (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma"))
#define HAS_AVX512 (HAS_AVX2 && __builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512vl"))
#else
#define HAS_AVX2 0
#define HAS_AVX512 0
#endif

#ifdef _OPENMP
#define HAS_OPENMP 1
#else
#define HAS_OPENMP 0
#endif

#endif

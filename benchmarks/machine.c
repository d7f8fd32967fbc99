/* Prints this machine's memory bandwidth (GB/s) and float32 arithmetic peak (GFLOP/s) on OMP_NUM_THREADS. */
#include <omp.h>
#include <stdio.h>
#include <stdlib.h>

#if defined(__AVX512F__)
#define LANES 16
#elif defined(__AVX__)
#define LANES 8
#else
#define LANES 4
#endif
#define CHAINS 12 /* independent sums, enough to hide the latency of a multiply-add */
#define LENGTH (1L << 26)
#define ROUNDS 20000000L
#define TRIES 10

typedef float vector __attribute__((vector_size(4 * LANES)));
static volatile float half = 0.5f;

/* An update in place, like a stencil's: three reads and a write, of arrays far larger than any cache. */
static double bandwidth(float *restrict a, const float *restrict b, const float *restrict c) {
    double start = omp_get_wtime();
#pragma omp parallel for simd
    for (long i = 0; i < LENGTH; i++) a[i] += b[i] * c[i];
    return 16.0 * LENGTH / (omp_get_wtime() - start);
}

static double arithmetic(void) {
    double start = omp_get_wtime(), operations = 0;
#pragma omp parallel reduction(+ : operations)
    {
        vector factor = (vector){0} + half, sums[CHAINS];
        for (int k = 0; k < CHAINS; k++) sums[k] = factor * (float)k;
        for (long round = 0; round < ROUNDS; round++)
            for (int k = 0; k < CHAINS; k++) sums[k] = sums[k] * factor + factor;
        for (int k = 1; k < CHAINS; k++) sums[0] += sums[k];
        for (int lane = 0; lane < LANES; lane++) operations += sums[0][lane] > 0 ? 2.0 * ROUNDS * CHAINS : 0;
    }
    return operations / (omp_get_wtime() - start);
}

int main(void) {
    float *arrays = malloc(3 * LENGTH * sizeof(float));
    if (!arrays) return 1;
#pragma omp parallel for
    for (long i = 0; i < LENGTH; i++) arrays[i] = arrays[LENGTH + i] = arrays[2 * LENGTH + i] = 1;
    double bytes = 0, operations = 0;
    for (int try = 0; try < TRIES; try++) {
        double moved = bandwidth(arrays, arrays + LENGTH, arrays + 2 * LENGTH), done = arithmetic();
        bytes = moved > bytes ? moved : bytes;
        operations = done > operations ? done : operations;
    }
    printf("%g %g\n", bytes / 1e9, operations / 1e9);
    return arrays[0] != TRIES + 1;
}

# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True, initializedcheck=False
"""The time-stepping loops. This one source is built once for each instruction set and precision.

Nothing is checked here: toolkit/solver lays out the arrays and decides the order of the work.
"""

from cython.parallel cimport prange, threadid
from libc.stdint cimport int64_t
from libc.string cimport memset


cdef extern from "processor.h" nogil:
    size_t flush_denormals()
    void restore_denormals(size_t before)
    bint HAS_AVX2, HAS_AVX512, HAS_OPENMP

cdef extern from "vector.h" nogil:
    ctypedef double real  # or float: the build says which
    ctypedef double vector  # WIDTH reals
    enum: WIDTH, TOGETHER
    vector load(const real *address)
    vector load_shifted(const real *address, int samples)
    vector load_single(const float *address)
    void store(real *address, vector value)
    bint rarely(bint condition)
    Py_ssize_t opaque(Py_ssize_t index)
    void hold(const real *pointer)

include "types.pxi"
include "absorbing.pxi"
include "along_z.pxi"
include "along_x.pxi"
include "derivatives.pxi"
include "seabed.pxi"
include "updates.pxi"
include "schedule.pxi"

SCRATCH_SIZE = SCRATCH
SUPPORTED = {"avx2": HAS_AVX2, "avx512": HAS_AVX512, "openmp": HAS_OPENMP}


cdef class Kernel:
    """A scheme's arrays, as the loops see them."""

    cdef Problem problem
    cdef tuple owners  # of what the pointers point to

    def __init__(
        self, blocks, runs, const real[::1] taps_x, const real[::1] taps_z,
        const real[:, :, ::1] profile_x, const real[:, :, ::1] profile_z, closure,
    ):
        cdef Problem *p = &self.problem
        self.owners = runs, taps_x, taps_z, profile_x, profile_z, closure
        p.nz, p.nx = blocks.shape
        p.stride, p.plane, p.origin = blocks.stride, blocks.plane, blocks.origin
        p.fluid_shift, p.subgrids = blocks.fluid_shift, blocks.subgrids
        p.taps_x, p.taps_z, p.half_order = &taps_x[0], &taps_z[0], taps_x.shape[0]
        p.profile_x, p.profile_z = &profile_x[0, 0, 0], &profile_z[0, 0, 0]
        p.closure = <const real *>address(closure)
        p.closure_rows, p.closure_columns = closure.shape[2:]
        p.runs, p.first_run = <const Run *>address(runs.table), <const int64_t *>address(runs.first)
        p.memory, p.own = <real *>address(runs.memory), <const float *>address(runs.own)
        for index, array in runs.medium.items():
            p.medium[<Py_ssize_t>index] = <const float *>address(array)

    def advance(
        self, real[::1] fields, real[:, ::1] scratch, const int64_t[:, ::1] slabs, tuple tiling,
        const int64_t[:, ::1] patches, const real[::1] weights, const real[:, ::1] amplitudes,
    ):
        """Take slabs that do not depend on each other through some half-steps, one thread a row of `scratch`.

        `amplitudes` is [half-step, channel]; `tiling` lists the numbers of a Tiling.
        """
        cdef Problem p = self.problem
        cdef Tiling t
        cdef const Slab *slab = <const Slab *>&slabs[0, 0]
        cdef int n, count = slabs.shape[0]
        (
            t.active.top, t.active.bottom, t.active.left, t.active.right,
            t.rows, t.columns, t.reach_z, t.reach_x, t.first, t.count,
        ) = tiling
        p.patches, p.patch_count = <const Patch *>&patches[0, 0], patches.shape[0]
        p.weights, p.amplitudes, p.channels = &weights[0], &amplitudes[0, 0], amplitudes.shape[1]
        with nogil:
            if scratch.shape[0] == 1:
                for n in range(count):
                    sweep(&p, &fields[0], &scratch[0, 0], &t, slab[n])
            else:
                # A thread keeps its slab from call to call, and so its cache.
                for n in prange(count, schedule="static", chunksize=1, num_threads=scratch.shape[0]):
                    sweep(&p, &fields[0], &scratch[threadid(), 0], &t, slab[n])

    def record(
        self, const real[::1] fields, const int64_t[:, ::1] patches, const real[::1] weights, real[::1] out
    ):
        """Add each patch's weighted sum of the fields to its channel of `out`."""
        cdef Py_ssize_t n
        cdef const Patch *patch = <const Patch *>&patches[0, 0]
        cdef size_t flags
        with nogil:
            flags = flush_denormals()
            for n in range(patches.shape[0]):
                out[patch[n].channel] += weighted_sum(
                    &fields[patch[n].offset], &weights[patch[n].weights], patch + n, self.problem.stride
                )
            restore_denormals(flags)


cdef void *address(array) except? NULL:
    return <void *><size_t>array.ctypes.data


cdef real weighted_sum(
    const real *field, const real *weights, const Patch *patch, Py_ssize_t stride
) noexcept nogil:
    # One sum a column, which vectorises without reordering additions, and lets the columns overlap.
    cdef real sums[8]
    cdef real column[8]
    cdef Py_ssize_t j, i, k
    for k in range(8):
        sums[k] = 0
    for i in range(0, patch.columns, 8):
        for k in range(8):
            column[k] = 0
        for j in range(patch.rows):
            for k in range(8):
                column[k] += weights[j * patch.columns + i + k] * field[j * stride + i + k]
        for k in range(8):
            sums[k] += column[k]
    return (sums[0] + sums[4] + sums[1] + sums[5]) + (sums[2] + sums[6] + sums[3] + sums[7])

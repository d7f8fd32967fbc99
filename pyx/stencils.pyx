# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True, initializedcheck=False
"""The time-stepping loops. This one source is built once for each instruction set and precision.

Nothing is checked here: toolkit/solver lays out the arrays and decides the order of the work.
"""

from cpython.exc cimport PyErr_CheckSignals
from cython.parallel cimport prange, threadid
from libc.stdint cimport int64_t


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
    void hold(const real *pointer)

include "types.pxi"
include "absorbing.pxi"
include "along_z.pxi"
include "along_x.pxi"
include "derivatives.pxi"
include "seabed.pxi"
include "updates.pxi"
include "points.pxi"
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
        self, real[::1] fields, real[:, ::1] scratch, const int64_t[:, ::1] stages,
        const int64_t[:, ::1] slabs, sources, const real[:, :, ::1] amplitudes, receivers, real[:, ::1] out,
    ):
        """Go through the stages once for each leg of `amplitudes`, which is [leg, half-step, channel].

        There is one thread a row of `scratch`. A row of `out`, if it has any, is recorded after each leg.
        """
        cdef Problem p = self.problem
        cdef Patches readings = patches_of(receivers)
        cdef const Stage *stage
        cdef const Slab *slab
        cdef Py_ssize_t leg, k
        cdef int n, threads = scratch.shape[0]
        p.sources, p.channels = patches_of(sources), amplitudes.shape[2]
        for leg in range(amplitudes.shape[0]):
            p.amplitudes = &amplitudes[leg, 0, 0]
            for k in range(stages.shape[0]):
                stage = <const Stage *>&stages[k, 0]
                slab = <const Slab *>&slabs[stage.first_slab, 0]
                with nogil:
                    if threads == 1:
                        for n in range(stage.slabs):
                            sweep(&p, &fields[0], &scratch[0, 0], stage, slab[n])
                    elif stage.queued:
                        for n in prange(stage.slabs, schedule="dynamic", chunksize=1, num_threads=threads):
                            sweep(&p, &fields[0], &scratch[threadid(), 0], stage, slab[n])
                    else:
                        for n in prange(stage.slabs, schedule="static", chunksize=1, num_threads=threads):
                            sweep(&p, &fields[0], &scratch[threadid(), 0], stage, slab[n])
                PyErr_CheckSignals()
            if out.shape[0]:
                with nogil:
                    record(&p, &fields[0], readings, &out[leg, 0])


cdef void *address(array) except? NULL:
    return <void *><size_t>array.ctypes.data


cdef Patches patches_of(patches) except *:
    cdef const int64_t[:, ::1] table = patches.table
    cdef const real[::1] weights = patches.weights
    return Patches(table.shape[0], <const Patch *>&table[0, 0], &weights[0])

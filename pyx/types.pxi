# The sizes, indices and records that the loops share. toolkit/solver/blocks.py has the same numbers.

cdef enum:
    ROWS = 4  # of a block; they share the loads of a z derivative
    LANES = 16  # columns of a block: whole vectors on every processor
    CHUNK = 2160  # columns taken at a time; not a power of two, whose rows would share cache sets
    BUFFER = ROWS * CHUNK
    MAX_HALF_ORDER = 20
    MAX_FUSED_X = 10  # longer stencils gain too little from sharing a pass with an equation to build them so
    MAX_FUSED_Z = 2  # longer ones are quicker in a pass of their own, four rows at a time

cdef enum:  # where each buffer starts in a thread's scratch
    DOWN = 0  # a z derivative
    SUM = BUFFER  # a solid's force, or its shear strain
    ACROSS = 2 * BUFFER  # an x derivative
    FLUID_TERM = 3 * BUFFER  # at the seabed, the gradient of the fluid's tension or the divergence of U
    SCRATCH = 4 * BUFFER

cdef enum:  # the planes of one sub-grid. A fluid has the first three, with minus the pressure as SXX
    VX, VZ, SXX, SZZ, SXZ, PLANES

cdef enum:  # the coefficients of one sub-grid. Only the seabed band has those from FLUID_BX on
    BX, BZ, C11, C13, C33, C55, C15, C35
    FLUID_BX, FLUID_BZ, BULK, SOLID_X, SOLID_Z, SOLID_P, KEEP_X, KEEP_Z, KEEP_P, COEFFICIENTS

cdef enum:  # what a run of blocks holds
    SOLID, FLUID, BAND

cdef enum:  # the rows of an absorbing profile
    OWN_GAIN, CROSS_GAIN, SQUEEZE, DECAY

cdef struct Run:  # neighbouring blocks of one kind, in one row of blocks
    int64_t start, stop, kind
    int64_t plain_start, plain_stop  # the columns whose x derivatives are not damped
    int64_t memory_x, memory_z  # where its absorbing memory starts, or -1
    int64_t repeats  # the row of the medium that all of its rows equal, or -1
    int64_t tilted  # whether C15 or C35 may couple the two sub-grids here
    int64_t own  # where its own copy of the coefficients starts, or -1 if it reads the medium's

cdef struct Patch:  # a rectangle of weights on one plane: part of a source or of a receiver
    int64_t offset, top, left, rows, columns, weights, channel, on_stress

cdef struct Patches:
    Py_ssize_t count
    const Patch *table
    const real *weights

cdef struct Box:
    int64_t top, bottom, left, right

cdef struct Problem:
    Py_ssize_t nz, nx, stride, plane, origin, fluid_shift, subgrids, half_order
    Py_ssize_t closure_rows, closure_columns, channels
    const Run *runs
    const int64_t *first_run
    const float *medium[2 * COEFFICIENTS]
    const float *own
    Patches sources
    real *memory
    const real *taps_x
    const real *taps_z
    const real *closure
    const real *profile_x
    const real *profile_z
    const real *amplitudes

cdef struct Piece:  # the part of a run that is updated at once
    const Problem *problem
    const Run *run
    real *fields  # the first plane's, from this piece's first cell
    real *buffers
    Py_ssize_t z, x, rows, columns, subgrid
    Py_ssize_t slot_x, slot_z  # the next absorbing memory along each axis

# The derivatives of one piece, with the free surface and the absorbing layer where it has them.
# `half_x` and `half_z` say how the result is staggered.


cdef void absorb(Piece *piece, bint vertical, real *slope, bint half_x, bint half_z) noexcept nogil:
    """Turn a derivative into the one along the layer's complex coordinate."""
    cdef const Problem *p = piece.problem
    cdef const real *x = p.profile_x + 4 * half_x * p.stride + piece.x
    cdef const real *z = p.profile_z + 4 * half_z * p.nz + piece.z
    cdef Py_ssize_t stride = p.stride, columns = piece.columns, run_width = piece.run.stop - piece.run.start
    cdef real *memory = p.memory + piece.x - piece.run.start
    cdef real gain_z, squeeze_z, decay_z
    cdef vector past, present
    cdef Py_ssize_t j, i
    if vertical:
        memory += piece.run.memory_z + piece.slot_z * ROWS * run_width
        piece.slot_z += 1
    else:
        memory += piece.run.memory_x + piece.slot_x * ROWS * run_width
        piece.slot_x += 1
    for j in range(piece.rows):
        gain_z = z[(OWN_GAIN if vertical else CROSS_GAIN) * p.nz + j]
        squeeze_z, decay_z = z[SQUEEZE * p.nz + j], z[DECAY * p.nz + j]
        i = 0
        while i < columns:
            if vertical:
                past = decay_z * load(memory + i)
                present = gain_z * load(x + CROSS_GAIN * stride + i) * (load(slope + i) + past)
                store(slope + i, squeeze_z * (present - past))
            else:
                past = load(x + DECAY * stride + i) * load(memory + i)
                present = gain_z * load(x + OWN_GAIN * stride + i) * (load(slope + i) + past)
                store(slope + i, load(x + SQUEEZE * stride + i) * (present - past))
            store(memory + i, present)
            i += WIDTH
        slope += CHUNK
        memory += run_width


cdef void x_derivative(Piece *piece, real *out, const real *field, bint half_x, bint half_z) noexcept nogil:
    cdef Pass w = pass_over(piece, field - 1 + half_x, out)
    w.target[0], w.target_stride = out, CHUNK
    along_x(&w, STORE, piece.problem.half_order)
    if piece.run.memory_x >= 0:
        absorb(piece, False, out, half_x, half_z)


cdef void z_derivative(
    Piece *piece, real *out, const real *field, int plane, bint half_x, bint half_z
) noexcept nogil:
    cdef const Problem *p = piece.problem
    cdef Py_ssize_t matrix_row = (2 * plane + half_z) * p.closure_rows + piece.z
    if piece.z < p.closure_rows:
        under_surface(
            out, field - piece.z * p.stride, p.closure + matrix_row * p.closure_columns, p.closure_columns,
            p.stride, piece.columns,
        )
    else:
        along_z(out, field - (1 - half_z) * p.stride, p.taps_z, p.stride, piece.columns, p.half_order)
    if piece.run.memory_z >= 0:
        absorb(piece, True, out, half_x, half_z)


cdef inline Pass pass_over(Piece *piece, const real *source, const real *buffers) noexcept nogil:
    """A pass that still needs its targets and coefficients."""
    cdef Pass w
    memset(&w, 0, sizeof(w))
    w.rows, w.columns, w.taps = piece.rows, piece.columns, piece.problem.taps_x
    w.source, w.buffers = source, buffers
    w.source_stride = w.target_stride = piece.problem.stride
    w.c_stride = piece.problem.nx if piece.run.own < 0 else piece.run.stop - piece.run.start
    return w


cdef inline const float *coefficient(Piece *piece, int name) noexcept nogil:
    cdef const Problem *p = piece.problem
    cdef const Run *run = piece.run
    cdef Py_ssize_t index = name * p.subgrids + piece.subgrid
    if run.own < 0:
        return p.medium[index] + piece.z * p.nx + piece.x
    return p.own + run.own + index * ROWS * (run.stop - run.start) + piece.x - run.start


cdef void solve_buffered(Pass *w, int equation, const real *derivative) noexcept nogil:
    """Apply an equation to a derivative that is in a buffer already."""
    w.source, w.source_stride = derivative, CHUNK
    along_x(w, equation, 0)


cdef void solve(Piece *piece, Pass *w, int equation, real *spare, bint half_x, bint half_z) noexcept nogil:
    """Apply an equation to the x derivative of the pass's source."""
    if piece.run.memory_x >= 0 or piece.problem.half_order > MAX_FUSED:
        x_derivative(piece, spare, w.source, half_x, half_z)
        solve_buffered(w, equation, spare)
    else:
        w.source += half_x - 1
        along_x(w, equation, piece.problem.half_order)

# The derivatives of one piece, with the free surface and the absorbing layer where it has them.

cdef struct Field:  # one plane, from the piece's first cell on
    real *samples
    int plane
    bint half_x, half_z  # how it is staggered


cdef inline Field field_of(Piece *piece, Py_ssize_t subgrid, int plane, bint fluid) noexcept nogil:
    cdef const Problem *p = piece.problem
    cdef Field field
    field.samples = piece.fields + fluid * p.fluid_shift + (subgrid * PLANES + plane) * p.plane
    field.plane = SZZ if plane == SXX else plane  # a fluid's tension stands for both
    field.half_x, field.half_z = (plane in (VX, SXZ)) != subgrid, (plane in (VZ, SXZ)) != subgrid
    return field


cdef inline const float *coefficient_on(Piece *piece, Py_ssize_t subgrid, int name) noexcept nogil:
    cdef const Problem *p = piece.problem
    cdef const Run *run = piece.run
    cdef Py_ssize_t index = name * p.subgrids + subgrid
    if run.own < 0:
        return p.medium[index] + (piece.z if run.repeats < 0 else run.repeats) * p.nx + piece.x
    return p.own + run.own + index * ROWS * (run.stop - run.start) + piece.x - run.start


cdef inline const float *coefficient(Piece *piece, int name) noexcept nogil:
    return coefficient_on(piece, piece.subgrid, name)


cdef inline void begin_pass(Piece *piece, Pass *w) noexcept nogil:
    """Fill in all but the fields, the targets and the coefficients."""
    cdef const Problem *p = piece.problem
    cdef const Run *run = piece.run
    w.rows, w.columns, w.buffers = piece.rows, piece.columns, piece.buffers
    w.taps_x, w.taps_z, w.down = p.taps_x, p.taps_z, NULL
    w.stride = w.target_stride = p.stride
    w.c_stride = run.stop - run.start if run.own >= 0 else p.nx if run.repeats < 0 else 0


cdef inline void differentiate_across(Piece *piece, Pass *w, int equation, Field field) noexcept nogil:
    w.across = field.samples - field.half_x
    find_layer(&w.layer, piece, not field.half_x, field.half_z)
    along_x(w, equation, piece.problem.half_order)


cdef void x_derivative(Piece *piece, int buffer, Field field) noexcept nogil:
    cdef Pass w
    begin_pass(piece, &w)
    w.target[0], w.target_stride = piece.buffers + buffer, CHUNK
    differentiate_across(piece, &w, STORE, field)


cdef void z_derivative(Piece *piece, int buffer, Field field) noexcept nogil:
    cdef const Problem *p = piece.problem
    cdef real *out = piece.buffers + buffer
    cdef Py_ssize_t matrix_row = (2 * field.plane + 1 - field.half_z) * p.closure_rows + piece.z
    if piece.z < p.closure_rows:
        under_surface(
            out, field.samples - piece.z * p.stride, p.closure + matrix_row * p.closure_columns,
            p.closure_columns, p.stride, piece.columns,
        )
    else:
        along_z(out, field.samples - field.half_z * p.stride, p.taps_z, p.stride, piece.columns, p.half_order)
    if piece.run.memory_z >= 0:
        absorb_down(piece, out, field.half_x, not field.half_z)


cdef void solve_buffered(Pass *w, int equation) noexcept nogil:
    """Apply an equation to the derivatives in the buffers ACROSS and DOWN."""
    w.across, w.stride = w.buffers + ACROSS, CHUNK
    along_x(w, equation, 0)


cdef inline void solve(Piece *piece, Pass *w, int equation, Field across, Field down) noexcept nogil:
    """Apply an equation to the x derivative of one field and the z derivative of another."""
    cdef const Problem *p = piece.problem
    if p.half_order <= MAX_FUSED_Z and piece.z >= p.closure_rows and piece.run.memory_z < 0:
        w.down = down.samples - down.half_z * p.stride
    else:
        z_derivative(piece, DOWN, down)
    if p.half_order > MAX_FUSED_X:
        x_derivative(piece, ACROSS, across)
        solve_buffered(w, equation)
    else:
        differentiate_across(piece, w, equation, across)


cdef void sum_of_derivatives(Piece *piece, int buffer, Field across, Field down) noexcept nogil:
    cdef Pass w
    begin_pass(piece, &w)
    w.target[0], w.target_stride = piece.buffers + buffer, CHUNK
    solve(piece, &w, STORE_SUM, across, down)

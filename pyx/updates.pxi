# The equations of motion on one piece of one sub-grid. Sub-grid 0 is Virieux's: normal stress on the nodes.
# Sub-grid 1, which makes the pair Lebedev's, is the same shifted half a cell along both axes.


cdef inline Field solid(Piece *piece, int plane) noexcept nogil:
    return field_of(piece, piece.subgrid, plane, False)


cdef inline Field fluid(Piece *piece, int plane) noexcept nogil:
    return field_of(piece, piece.subgrid, plane, True)


cdef void update_velocity(Piece *piece) noexcept nogil:
    """ρ ∂vx/∂t = Dx σxx + Dz σxz and ρ ∂vz/∂t = Dx σxz + Dz σzz."""
    cdef int axis
    cdef Field across, down
    cdef Pass w
    for axis in range(2):  # VX, then VZ
        across, down = solid(piece, SXZ if axis else SXX), solid(piece, SZZ if axis else SXZ)
        if piece.run.kind == SOLID:
            begin_pass(piece, &w)
            w.target[0], w.c[0] = solid(piece, axis).samples, coefficient(piece, BX + axis)
            solve(piece, &w, ADD_SUM, across, down)
        else:
            sum_of_derivatives(piece, SUM, across, down)
            (z_derivative if axis else x_derivative)(piece, FLUID_TERM, fluid(piece, SXX))
            couple_velocity(piece, axis, solid(piece, axis).samples, fluid(piece, axis).samples)


cdef void update_flow(Piece *piece) noexcept nogil:
    """ρ ∂vx/∂t = −Dx p and ρ ∂vz/∂t = −Dz p."""
    cdef int axis
    cdef Pass w
    begin_pass(piece, &w)
    for axis in range(2):
        w.target[axis], w.c[axis] = fluid(piece, axis).samples, coefficient(piece, BX + axis)
    solve(piece, &w, ADD_EACH, fluid(piece, SXX), fluid(piece, SXX))


cdef void update_pressure(Piece *piece) noexcept nogil:
    """−∂p/∂t = K (Dx vx + Dz vz)."""
    cdef Pass w
    begin_pass(piece, &w)
    w.target[0], w.c[0] = fluid(piece, SXX).samples, coefficient(piece, C11)
    solve(piece, &w, ADD_SUM, fluid(piece, VX), fluid(piece, VZ))


cdef void update_stress(Piece *piece) noexcept nogil:
    """∂σ/∂t = C (Dx vx, Dz vz, Dx vz + Dz vx)."""
    # On the Lebedev grid, the shear beside one sub-grid's normal stress is the other's.
    cdef Py_ssize_t other = piece.problem.subgrids - 1 - piece.subgrid
    cdef bint tilted = piece.run.tilted
    cdef int n, equation = GENERAL if tilted else ORTHORHOMBIC
    cdef Field across = field_of(piece, other, VZ, False), down = field_of(piece, other, VX, False)
    cdef Pass w
    if piece.run.kind == SOLID and finishes_shear(equation, piece.problem.half_order):
        z_derivative(piece, SUM, down)
        w.shear_across = across.samples - across.half_x
    elif tilted:
        sum_of_derivatives(piece, SUM, across, down)
    else:
        begin_pass(piece, &w)
        w.target[0], w.c[0] = solid(piece, SXZ).samples, coefficient_on(piece, other, C55)
        solve(piece, &w, ADD_SUM, solid(piece, VZ), solid(piece, VX))

    begin_pass(piece, &w)
    w.target[0], w.target[1] = solid(piece, SXX).samples, solid(piece, SZZ).samples
    w.target[2] = field_of(piece, other, SXZ, False).samples
    for n in range(6 if tilted else 3):
        w.c[n] = coefficient(piece, C11 + n)
    if piece.run.kind == SOLID:
        solve(piece, &w, equation, solid(piece, VX), solid(piece, VZ))
    else:
        sum_of_derivatives(piece, FLUID_TERM, fluid(piece, VX), fluid(piece, VZ))
        x_derivative(piece, ACROSS, solid(piece, VX))
        z_derivative(piece, DOWN, solid(piece, VZ))
        couple_pressure(piece, fluid(piece, SXX).samples, w.target[0], w.target[1])
        solve_buffered(&w, equation)

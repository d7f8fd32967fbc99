# The equations of motion on one piece of one sub-grid. Sub-grid 0 is Virieux's: normal stress on the nodes.
# Sub-grid 1, which makes the pair Lebedev's, is the same shifted half a cell along both axes.


cdef inline real *plane_of(Piece *piece, real *fields, int subgrid, int plane, bint fluid) noexcept nogil:
    cdef const Problem *p = piece.problem
    fields += p.origin + fluid * p.fluid_shift + piece.z * p.stride + piece.x
    return fields + (subgrid * PLANES + plane) * p.plane


cdef void update_velocity(Piece *piece, real *fields, real *buffers) noexcept nogil:
    """ρ ∂vx/∂t = Dx σxx + Dz σxz and ρ ∂vz/∂t = Dx σxz + Dz σzz."""
    cdef int axis, down, own = piece.subgrid
    cdef const real *tension = plane_of(piece, fields, own, SXX, True)
    cdef bint half_x, half_z
    cdef Pass w
    for axis in range(2):  # VX, then VZ
        half_x, half_z, down = axis == own, axis != own, SZZ if axis else SXZ
        z_derivative(piece, buffers, plane_of(piece, fields, own, down, False), down, half_x, half_z)
        w = pass_over(piece, plane_of(piece, fields, own, SXZ if axis else SXX, False), buffers)
        w.target[0], w.c[0] = plane_of(piece, fields, own, axis, False), coefficient(piece, BX + axis)
        if piece.run.kind == SOLID:
            solve(piece, &w, ADD_SUM, buffers + BUFFER, half_x, half_z)
            continue
        x_derivative(piece, buffers + BUFFER, w.source, half_x, half_z)
        if axis == VX:
            x_derivative(piece, buffers + 2 * BUFFER, tension, half_x, half_z)
        else:
            z_derivative(piece, buffers + 2 * BUFFER, tension, SZZ, half_x, half_z)
        couple_velocity(piece, axis, w.target[0], plane_of(piece, fields, own, axis, True), buffers)


cdef void update_flow(Piece *piece, real *fields, real *buffers) noexcept nogil:
    """ρ ∂vx/∂t = −Dx p and ρ ∂vz/∂t = −Dz p."""
    cdef int axis, own = piece.subgrid
    cdef Pass w = pass_over(piece, plane_of(piece, fields, own, SXX, True), buffers)
    for axis in range(2):
        w.target[axis], w.c[axis] = plane_of(piece, fields, own, axis, True), coefficient(piece, BX + axis)
    z_derivative(piece, buffers, w.source, SZZ, own, not own)
    solve(piece, &w, ADD_EACH, buffers + BUFFER, not own, own)


cdef void update_pressure(Piece *piece, real *fields, real *buffers) noexcept nogil:
    """−∂p/∂t = K (Dx vx + Dz vz)."""
    cdef int own = piece.subgrid
    cdef Pass w = pass_over(piece, plane_of(piece, fields, own, VX, True), buffers)
    w.target[0], w.c[0] = plane_of(piece, fields, own, SXX, True), coefficient(piece, C11)
    z_derivative(piece, buffers, plane_of(piece, fields, own, VZ, True), VZ, own, own)
    solve(piece, &w, ADD_SUM, buffers + BUFFER, own, own)


cdef void update_stress(Piece *piece, real *fields, real *buffers) noexcept nogil:
    """∂σ/∂t = C (Dx vx, Dz vz, Dx vz + Dz vx)."""
    cdef int n, own = piece.subgrid
    cdef bint lebedev = piece.problem.subgrids == 2
    # On the Lebedev grid, the shear strain beside this sub-grid's normal strain is the other's.
    cdef int other = 1 - own if lebedev else own
    cdef real *exx = buffers + 3 * BUFFER
    cdef Pass w = pass_over(piece, plane_of(piece, fields, other, VZ, False), buffers + BUFFER)

    z_derivative(piece, buffers + BUFFER, plane_of(piece, fields, other, VX, False), VX, not other, not other)
    if lebedev:
        x_derivative(piece, buffers + 2 * BUFFER, w.source, not other, not other)
    else:
        w.target[0], w.c[0] = plane_of(piece, fields, own, SXZ, False), coefficient(piece, C55)
        solve(piece, &w, ADD_SUM, buffers, True, True)

    z_derivative(piece, buffers, plane_of(piece, fields, own, VZ, False), VZ, own, own)
    w = pass_over(piece, plane_of(piece, fields, own, VX, False), buffers)
    for n in range(3):
        w.target[n] = plane_of(piece, fields, other if SXX + n == SXZ else own, SXX + n, False)
    for n in range(6 if lebedev else 3):
        w.c[n] = coefficient(piece, C11 + n)
    if piece.run.kind == SOLID:
        solve(piece, &w, GENERAL if lebedev else ORTHORHOMBIC, exx, own, own)
    else:
        x_derivative(piece, exx, w.source, own, own)
        x_derivative(piece, buffers + 4 * BUFFER, plane_of(piece, fields, own, VX, True), own, own)
        z_derivative(piece, buffers + 5 * BUFFER, plane_of(piece, fields, own, VZ, True), VZ, own, own)
        couple_pressure(piece, plane_of(piece, fields, own, SXX, True), w.target[0], w.target[1], buffers)
        solve_buffered(&w, GENERAL if lebedev else ORTHORHOMBIC, exx)

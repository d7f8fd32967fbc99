# The equations of motion on one piece of one sub-grid. Sub-grid 0 is Virieux's: normal stress on the nodes.
# Sub-grid 1, which makes the pair Lebedev's, is the same shifted half a cell along both axes.
# docs/solver.md derives the seabed's form, in which the solid stores T = χ (σ + p) and the fluid
# U = (1 − χ) u + χ v, so that coupling them takes no further derivative.


cdef struct Shape:  # of a piece, and the row strides of its fields and coefficients
    Py_ssize_t rows, columns, fields, medium


cdef inline Shape shape_of(Piece *piece) noexcept nogil:
    cdef Shape shape
    shape.rows, shape.columns, shape.fields = piece.rows, piece.columns, piece.problem.stride
    shape.medium = piece.run.stop - piece.run.start if piece.run.kind == BAND else piece.problem.nx
    return shape


cdef inline const float *coefficient(Piece *piece, int name) noexcept nogil:
    cdef const Problem *p = piece.problem
    cdef const Run *run = piece.run
    cdef Py_ssize_t index = piece.subgrid * COEFFICIENTS + name
    if run.kind == BAND:
        return p.band + run.band + index * ROWS * (run.stop - run.start) + piece.x - run.start
    return p.medium[index] + piece.z * p.nx + piece.x


cdef void add_product(
    Shape s, real *restrict field, const float *restrict factor, const real *restrict slope
) noexcept nogil:
    cdef Py_ssize_t j, i
    for j in range(s.rows):
        for i in range(s.columns):
            field[j * s.fields + i] += factor[j * s.medium + i] * slope[j * CHUNK + i]


cdef void add_product_of_sum(
    Shape s, real *restrict field, const float *restrict factor,
    const real *restrict first, const real *restrict second,
) noexcept nogil:
    cdef Py_ssize_t j, i
    for j in range(s.rows):
        for i in range(s.columns):
            field[j * s.fields + i] += factor[j * s.medium + i] * (first[j * CHUNK + i] + second[j * CHUNK + i])


cdef void orthorhombic_hooke(
    Shape s, real *restrict sxx, real *restrict szz,
    const float *restrict c11, const float *restrict c13, const float *restrict c33,
    const real *restrict strain,
) noexcept nogil:
    cdef Py_ssize_t j, i, f, m
    cdef real exx, ezz
    for j in range(s.rows):
        for i in range(s.columns):
            f, m = j * s.fields + i, j * s.medium + i
            exx, ezz = strain[j * CHUNK + i], strain[BUFFER + j * CHUNK + i]
            sxx[f] += c11[m] * exx + c13[m] * ezz
            szz[f] += c13[m] * exx + c33[m] * ezz


cdef void general_hooke(
    Shape s, real *restrict sxx, real *restrict szz, real *restrict sxz,
    const float *restrict c11, const float *restrict c13, const float *restrict c33,
    const float *restrict c55, const float *restrict c15, const float *restrict c35,
    const real *restrict strain,
) noexcept nogil:
    cdef Py_ssize_t j, i, f, m, b
    cdef real exx, ezz, shear
    for j in range(s.rows):
        for i in range(s.columns):
            f, m, b = j * s.fields + i, j * s.medium + i, j * CHUNK + i
            exx, ezz, shear = strain[b], strain[BUFFER + b], strain[2 * BUFFER + b] + strain[3 * BUFFER + b]
            sxx[f] += c11[m] * exx + c13[m] * ezz + c15[m] * shear
            szz[f] += c13[m] * exx + c33[m] * ezz + c35[m] * shear
            sxz[f] += c15[m] * exx + c35[m] * ezz + c55[m] * shear


cdef void coupled_velocity(
    Shape s, real *restrict v, real *restrict flux,
    const float *restrict buoyancy, const float *restrict fluid_buoyancy,
    const float *restrict solid, const float *restrict keep, const real *restrict force,
) noexcept nogil:
    """`force` holds the two terms of div T, and then minus the gradient of pressure."""
    cdef Py_ssize_t j, i, f, m, b
    cdef real push, change
    for j in range(s.rows):
        for i in range(s.columns):
            f, m, b = j * s.fields + i, j * s.medium + i, j * CHUNK + i
            push = force[2 * BUFFER + b]
            change = keep[m] * (v[f] + buoyancy[m] * (force[b] + force[BUFFER + b] + solid[m] * push)) - v[f]
            v[f] += change
            flux[f] += fluid_buoyancy[m] * push + solid[m] * change


cdef void coupled_pressure(
    Shape s, real *restrict tension, real *restrict sxx, real *restrict szz,
    const float *restrict bulk, const float *restrict solid, const float *restrict keep,
    const real *restrict strain,
) noexcept nogil:
    """`strain` holds the solid's four derivatives, and then the two terms of div U."""
    cdef Py_ssize_t j, i, f, m, b
    cdef real dilation, change
    for j in range(s.rows):
        for i in range(s.columns):
            f, m, b = j * s.fields + i, j * s.medium + i, j * CHUNK + i
            dilation = strain[4 * BUFFER + b] + strain[5 * BUFFER + b]
            dilation -= solid[m] * (strain[b] + strain[BUFFER + b])
            change = keep[m] * (tension[f] + bulk[m] * dilation) - tension[f]
            tension[f] += change
            sxx[f] -= solid[m] * change
            szz[f] -= solid[m] * change


cdef void update_velocity(Piece *piece, real *fields, real *buffer) noexcept nogil:
    cdef const Problem *p = piece.problem
    cdef Shape s = shape_of(piece)
    cdef bint shifted = piece.subgrid
    cdef real *solid = fields + shifted * PLANES * p.plane + p.origin + piece.z * p.stride + piece.x
    cdef real *fluid = solid + p.fluid_shift
    cdef int kind = piece.run.kind
    cdef int v
    for v in range(2):  # VX, then VZ
        if kind != FLUID:
            if v == VX:
                x_derivative(piece, buffer, solid + SXX * p.plane, not shifted, shifted)
                z_derivative(piece, buffer + BUFFER, solid + SXZ * p.plane, SXZ, not shifted, shifted)
            else:
                x_derivative(piece, buffer, solid + SXZ * p.plane, shifted, not shifted)
                z_derivative(piece, buffer + BUFFER, solid + SZZ * p.plane, SZZ, shifted, not shifted)
        if kind != SOLID:
            if v == VX:
                x_derivative(piece, buffer + 2 * BUFFER, fluid + SXX * p.plane, not shifted, shifted)
            else:
                z_derivative(piece, buffer + 2 * BUFFER, fluid + SXX * p.plane, SZZ, shifted, not shifted)
        if kind == SOLID:
            add_product_of_sum(s, solid + v * p.plane, coefficient(piece, BX + v), buffer, buffer + BUFFER)
        elif kind == FLUID:
            add_product(s, fluid + v * p.plane, coefficient(piece, BX + v), buffer + 2 * BUFFER)
        else:
            coupled_velocity(
                s, solid + v * p.plane, fluid + v * p.plane, coefficient(piece, BX + v),
                coefficient(piece, FLUID_BX + v), coefficient(piece, SOLID_X + v),
                coefficient(piece, KEEP_X + v), buffer,
            )


cdef void update_stress(Piece *piece, real *fields, real *buffer) noexcept nogil:
    cdef const Problem *p = piece.problem
    cdef Shape s = shape_of(piece)
    cdef bint shifted = piece.subgrid
    # On the Lebedev grid, the shear strain beside this sub-grid's normal strain is the other's.
    cdef bint partner = p.subgrids - 1 - piece.subgrid
    cdef real *corner = fields + p.origin + piece.z * p.stride + piece.x
    cdef real *solid = corner + shifted * PLANES * p.plane
    cdef real *shear = corner + partner * PLANES * p.plane
    cdef real *fluid = solid + p.fluid_shift
    cdef int kind = piece.run.kind
    if kind != SOLID:
        x_derivative(piece, buffer + 4 * BUFFER, fluid + VX * p.plane, shifted, shifted)
        z_derivative(piece, buffer + 5 * BUFFER, fluid + VZ * p.plane, VZ, shifted, shifted)
    if kind == FLUID:
        add_product_of_sum(
            s, fluid + SXX * p.plane, coefficient(piece, C11), buffer + 4 * BUFFER, buffer + 5 * BUFFER
        )
        return
    x_derivative(piece, buffer, solid + VX * p.plane, shifted, shifted)
    z_derivative(piece, buffer + BUFFER, solid + VZ * p.plane, VZ, shifted, shifted)
    x_derivative(piece, buffer + 2 * BUFFER, shear + VZ * p.plane, not partner, not partner)
    z_derivative(piece, buffer + 3 * BUFFER, shear + VX * p.plane, VX, not partner, not partner)
    if kind == BAND:
        coupled_pressure(
            s, fluid + SXX * p.plane, solid + SXX * p.plane, solid + SZZ * p.plane,
            coefficient(piece, BULK), coefficient(piece, SOLID_P), coefficient(piece, KEEP_P), buffer,
        )
    if p.subgrids == 1:
        orthorhombic_hooke(
            s, solid + SXX * p.plane, solid + SZZ * p.plane,
            coefficient(piece, C11), coefficient(piece, C13), coefficient(piece, C33), buffer,
        )
        add_product_of_sum(
            s, shear + SXZ * p.plane, coefficient(piece, C55), buffer + 2 * BUFFER, buffer + 3 * BUFFER
        )
    else:
        general_hooke(
            s, solid + SXX * p.plane, solid + SZZ * p.plane, shear + SXZ * p.plane,
            coefficient(piece, C11), coefficient(piece, C13), coefficient(piece, C33),
            coefficient(piece, C55), coefficient(piece, C15), coefficient(piece, C35), buffer,
        )

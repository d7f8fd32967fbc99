# C15 and C35 on the Virieux grid: see toolkit/solver/scheme/dip_coupling.py. In the bands along dipping
# interfaces, the stress's half-step keeps two planes, and a third part of the step averages them.
# toolkit/solver/native/bands.py lays those planes out.

cdef struct Band:  # from a piece's first cell on
    const int64_t *places  # where each block is in a row of the planes, or 0; NULL if none need be kept
    real *planes
    Py_ssize_t stride


cdef inline Band band_of(const Problem *p, Py_ssize_t z, Py_ssize_t x) noexcept nogil:
    if p.band_places == NULL:
        return Band(NULL, NULL, 0)
    return Band(p.band_places + (z // ROWS + 1) * p.block_columns + x // LANES, p.band_planes, p.band_stride)


cdef inline bint in_band(const Band *band, size_t column) noexcept nogil:
    return band.places != NULL and band.places[column // LANES]


cdef inline real *band_sample(const Band *band, int plane, Py_ssize_t row, size_t column) noexcept nogil:
    return band.planes + (plane * ROWS + row) * band.stride + band.places[column // LANES] + column % LANES


cdef inline void keep_shear(const Band *band, Py_ssize_t row, size_t column, vector shear) noexcept nogil:
    cdef real *kept = band_sample(band, SHEAR_STRAIN, row, column)
    store(kept, shear)
    prefetch(kept + AHEAD)


cdef inline void keep_normal(
    const Band *band, Py_ssize_t row, size_t column, vector exx, vector ezz
) noexcept nogil:
    cdef const real *c15 = band_sample(band, BAND_C15, row, column)
    cdef const real *c35 = band_sample(band, BAND_C35, row, column)
    cdef real *kept = band_sample(band, NODE_SHEAR, row, column)
    store(kept, load(c15) * exx + load(c35) * ezz)
    prefetch(c15 + AHEAD)
    prefetch(c35 + AHEAD)
    prefetch(kept + AHEAD)


cdef inline vector pair(const real *left) noexcept nogil:
    return load(left) + load(left + 1)


cdef void couple(const Problem *p, real *fields, Box box) noexcept nogil:
    """σxx += C15 I γ, σzz += C35 I γ and σxz += Iᵀ (C15 exx + C35 ezz)."""
    cdef Py_ssize_t stride = p.stride, plane = p.plane, block_row, z, x, j
    cdef const real *weights
    cdef real *stress
    cdef vector shear[ROWS + 1]  # from the row above the block
    cdef vector nodes[ROWS + 1]  # to the row below it
    cdef vector mean
    cdef Band above, band, below
    for block_row in range(box.top // ROWS, box.bottom // ROWS):
        z, x = block_row * ROWS, box.left
        above = band = below = band_of(p, z, 0)
        above.places, below.places = band.places - p.block_columns, band.places + p.block_columns
        while x < box.right:
            if in_band(&band, x):
                shear[0] = pair(band_sample(&above, SHEAR_STRAIN, ROWS - 1, x) - 1)
                nodes[ROWS] = pair(band_sample(&below, NODE_SHEAR, 0, x))
                for j in range(ROWS):
                    shear[j + 1] = pair(band_sample(&band, SHEAR_STRAIN, j, x) - 1)
                    nodes[j] = pair(band_sample(&band, NODE_SHEAR, j, x))
                for j in range(ROWS):
                    stress, weights = fields + p.origin + (z + j) * stride + x, p.band_weights + 4 * (z + j)
                    mean = weights[0] * shear[j] + weights[1] * shear[j + 1]
                    add(stress + SXX * plane, load(band_sample(&band, BAND_C15, j, x)) * mean)
                    add(stress + SZZ * plane, load(band_sample(&band, BAND_C35, j, x)) * mean)
                    add(stress + SXZ * plane, weights[2] * nodes[j] + weights[3] * nodes[j + 1])
            x += WIDTH

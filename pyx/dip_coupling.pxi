# C15 and C35 on the Virieux grid: see toolkit/solver/scheme/dip_coupling.py. In the bands along dipping
# interfaces, the stress's half-step keeps two planes, and a third part of the step averages them.

cdef struct Band:  # from a piece's first cell on
    const unsigned char *blocks  # whether each block is in a band; NULL if none need be kept
    real *planes
    Py_ssize_t plane


cdef inline Band band_of(const Problem *p, Py_ssize_t z, Py_ssize_t x) noexcept nogil:
    if p.band_blocks == NULL:
        return Band(NULL, NULL, 0)
    return Band(
        p.band_blocks + z // ROWS * p.block_columns + x // LANES,
        p.band_planes + p.origin + z * p.stride + x,
        p.plane,
    )


cdef inline bint in_band(const Band *band, size_t column) noexcept nogil:
    return band.blocks != NULL and band.blocks[column // LANES]


cdef inline void keep_shear(const Band *band, Py_ssize_t at, vector shear) noexcept nogil:
    store(band.planes + SHEAR_STRAIN * band.plane + at, shear)


cdef inline void keep_normal(const Band *band, Py_ssize_t at, vector exx, vector ezz) noexcept nogil:
    cdef real *here = band.planes + at
    cdef vector c15 = load(here + BAND_C15 * band.plane), c35 = load(here + BAND_C35 * band.plane)
    store(here + NODE_SHEAR * band.plane, c15 * exx + c35 * ezz)


cdef inline void four_point_means(
    vector *out, const real *upper_left, const real *weights, Py_ssize_t stride
) noexcept nogil:
    """For ROWS rows, the weighted sum of two columns and two rows. Each row has four weights."""
    cdef vector lower, upper = load(upper_left) + load(upper_left + 1)
    cdef int j
    for j in range(ROWS):
        upper_left += stride
        lower = load(upper_left) + load(upper_left + 1)
        out[j] = weights[4 * j] * upper + weights[4 * j + 1] * lower
        upper = lower


cdef void couple(const Problem *p, real *fields, Box box) noexcept nogil:
    """σxx += C15 I γ, σzz += C35 I γ and σxz += Iᵀ (C15 exx + C35 ezz)."""
    cdef Py_ssize_t stride = p.stride, plane = p.plane, block_row, z, x, j, at
    cdef const real *weights
    cdef real *row
    cdef vector shear[ROWS]
    cdef vector stress[ROWS]
    cdef Band band
    for block_row in range(box.top // ROWS, box.bottom // ROWS):
        z, x = block_row * ROWS, box.left
        band, row = band_of(p, z, 0), fields + p.origin + z * stride
        while x < box.right:
            if in_band(&band, x):
                weights = p.band_weights + 4 * z
                four_point_means(shear, band.planes + SHEAR_STRAIN * plane + x - stride - 1, weights, stride)
                four_point_means(stress, band.planes + NODE_SHEAR * plane + x, weights + 2, stride)
                for j in range(ROWS):
                    at = j * stride + x
                    add(row + SXX * plane + at, load(band.planes + BAND_C15 * plane + at) * shear[j])
                    add(row + SZZ * plane + at, load(band.planes + BAND_C35 * plane + at) * shear[j])
                    add(row + SXZ * plane + at, stress[j])
            x += WIDTH

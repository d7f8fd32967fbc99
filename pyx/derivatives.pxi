# Staggered derivatives of ROWS rows of a field, half a cell ahead of each sample, into a buffer.
# The taps include dt / dx, and widths are whole multiples of LANES.


cdef inline void along_x(
    real *restrict out, const real *restrict field, const real *restrict taps,
    Py_ssize_t stride, Py_ssize_t width, int half_order,
) noexcept nogil:
    cdef Py_ssize_t row, i, k
    cdef real total
    for row in range(ROWS):
        for i in range(width):
            total = taps[0] * (field[i + 1] - field[i])
            for k in range(1, half_order):
                total += taps[k] * (field[i + 1 + k] - field[i - k])
            out[i] = total
        out += CHUNK
        field += stride


cdef inline void along_z(
    real *restrict out, const real *restrict field, const real *restrict taps,
    Py_ssize_t stride, Py_ssize_t width, int half_order,
) noexcept nogil:
    # Four rows read 2 L + 3 rows between them, not 8 L: two windows slide outward through registers.
    cdef Py_ssize_t i, k
    cdef real sum0, sum1, sum2, sum3, up0, up1, up2, up3, down0, down1, down2, down3
    for i in range(width):
        up0, up1, up2, up3 = field[i], field[i + stride], field[i + 2 * stride], field[i + 3 * stride]
        down0, down1, down2, down3 = up1, up2, up3, field[i + 4 * stride]
        sum0 = taps[0] * (down0 - up0)
        sum1 = taps[0] * (down1 - up1)
        sum2 = taps[0] * (down2 - up2)
        sum3 = taps[0] * (down3 - up3)
        for k in range(1, half_order):
            up0, up1, up2, up3 = field[i - k * stride], up0, up1, up2
            down0, down1, down2, down3 = down1, down2, down3, field[i + (4 + k) * stride]
            sum0 += taps[k] * (down0 - up0)
            sum1 += taps[k] * (down1 - up1)
            sum2 += taps[k] * (down2 - up2)
            sum3 += taps[k] * (down3 - up3)
        out[i] = sum0
        out[i + CHUNK] = sum1
        out[i + 2 * CHUNK] = sum2
        out[i + 3 * CHUNK] = sum3


cdef inline void along(
    bint vertical, real *out, const real *field, const real *taps,
    Py_ssize_t stride, Py_ssize_t width, int half_order,
) noexcept nogil:
    if vertical:
        along_z(out, field, taps, stride, width, half_order)
    else:
        along_x(out, field, taps, stride, width, half_order)


cdef void differentiate(
    bint vertical, real *restrict out, const real *restrict field, const real *restrict taps,
    Py_ssize_t stride, Py_ssize_t columns, int half_order,
) noexcept nogil:
    cdef Py_ssize_t width = (columns + LANES - 1) & -LANES
    # Each literal gives the compiler a loop of fixed length to unroll and vectorise.
    if half_order == 1:
        along(vertical, out, field, taps, stride, width, 1)
    elif half_order == 2:
        along(vertical, out, field, taps, stride, width, 2)
    elif half_order == 3:
        along(vertical, out, field, taps, stride, width, 3)
    elif half_order == 4:
        along(vertical, out, field, taps, stride, width, 4)
    elif half_order == 5:
        along(vertical, out, field, taps, stride, width, 5)
    elif half_order == 6:
        along(vertical, out, field, taps, stride, width, 6)
    elif half_order == 7:
        along(vertical, out, field, taps, stride, width, 7)
    elif half_order == 8:
        along(vertical, out, field, taps, stride, width, 8)
    elif half_order == 9:
        along(vertical, out, field, taps, stride, width, 9)
    elif half_order == 10:
        along(vertical, out, field, taps, stride, width, 10)
    elif half_order == 11:
        along(vertical, out, field, taps, stride, width, 11)
    elif half_order == 12:
        along(vertical, out, field, taps, stride, width, 12)
    elif half_order == 13:
        along(vertical, out, field, taps, stride, width, 13)
    elif half_order == 14:
        along(vertical, out, field, taps, stride, width, 14)
    elif half_order == 15:
        along(vertical, out, field, taps, stride, width, 15)
    elif half_order == 16:
        along(vertical, out, field, taps, stride, width, 16)
    elif half_order == 17:
        along(vertical, out, field, taps, stride, width, 17)
    elif half_order == 18:
        along(vertical, out, field, taps, stride, width, 18)
    elif half_order == 19:
        along(vertical, out, field, taps, stride, width, 19)
    elif half_order == 20:
        along(vertical, out, field, taps, stride, width, 20)


cdef void near_surface(
    real *restrict out, const real *restrict top_row, const real *restrict matrix,
    Py_ssize_t depth, Py_ssize_t stride, Py_ssize_t columns,
) noexcept nogil:
    """The z derivative under a free surface: ROWS rows of a dense matrix times the top `depth` rows."""
    cdef Py_ssize_t row, i, k
    cdef Py_ssize_t width = (columns + LANES - 1) & -LANES
    cdef real weight
    for row in range(ROWS):
        for i in range(width):
            out[i] = 0
        for k in range(depth):
            weight = matrix[row * depth + k]
            if weight != 0:
                for i in range(width):
                    out[i] += weight * top_row[k * stride + i]
        out += CHUNK


cdef inline void absorb_row(
    real *restrict slope, real *restrict memory, const real *restrict gain_x, const real *restrict squeeze_x,
    const real *restrict decay_x, real gain_z, real squeeze_z, real decay_z, bint vertical, Py_ssize_t width,
) noexcept nogil:
    """Turn a derivative into the one along the layer's complex coordinate."""
    cdef Py_ssize_t i
    cdef real past
    for i in range(width):
        past = (decay_z if vertical else decay_x[i]) * memory[i]
        memory[i] = gain_x[i] * gain_z * (slope[i] + past)
        slope[i] = (squeeze_z if vertical else squeeze_x[i]) * (memory[i] - past)


cdef void absorb(
    Piece *piece, bint vertical, real *restrict out, real *restrict memory, bint half_x, bint half_z
) noexcept nogil:
    cdef const Problem *p = piece.problem
    cdef const real *x = <const real *>p.profile_x + 4 * half_x * p.stride + piece.x
    cdef const real *z = <const real *>p.profile_z + 4 * half_z * p.nz + piece.z
    cdef Py_ssize_t width = (piece.columns + LANES - 1) & -LANES
    cdef Py_ssize_t row, run_width = piece.run.stop - piece.run.start
    for row in range(piece.rows):
        if vertical:
            absorb_row(
                out + row * CHUNK, memory + row * run_width, x + CROSS_GAIN * p.stride, x, x,
                z[OWN_GAIN * p.nz + row], z[SQUEEZE * p.nz + row], z[DECAY * p.nz + row], True, width,
            )
        else:
            absorb_row(
                out + row * CHUNK, memory + row * run_width, x + OWN_GAIN * p.stride, x + SQUEEZE * p.stride,
                x + DECAY * p.stride, z[CROSS_GAIN * p.nz + row], <real>1, <real>1, False, width,
            )


cdef inline real *memory_of(Piece *piece, real *memory, Py_ssize_t slot) noexcept nogil:
    return memory + slot * ROWS * (piece.run.stop - piece.run.start) + piece.x - piece.run.start


cdef void x_derivative(Piece *piece, real *out, const real *field, bint half_x, bint half_z) noexcept nogil:
    """d/dx at the position that is staggered as `half_x` and `half_z` say."""
    cdef const Problem *p = piece.problem
    differentiate(False, out, field - 1 + half_x, <const real *>p.taps_x, p.stride, piece.columns, p.half_order)
    if piece.run.memory_x >= 0:
        absorb(
            piece, False, out, memory_of(piece, <real *>p.memory + piece.run.memory_x, piece.slot_x),
            half_x, half_z,
        )
        piece.slot_x += 1


cdef void z_derivative(
    Piece *piece, real *out, const real *field, int plane, bint half_x, bint half_z
) noexcept nogil:
    """d/dz of `plane` at the position that is staggered as `half_x` and `half_z` say."""
    cdef const Problem *p = piece.problem
    cdef Py_ssize_t matrix_row = (2 * plane + half_z) * p.closure_rows + piece.z
    if piece.z < p.closure_rows:
        near_surface(
            out, field - piece.z * p.stride, <const real *>p.closure + matrix_row * p.closure_columns,
            p.closure_columns, p.stride, piece.columns,
        )
    else:
        differentiate(
            True, out, field - (1 - half_z) * p.stride, <const real *>p.taps_z, p.stride, piece.columns,
            p.half_order,
        )
    if piece.run.memory_z >= 0:
        absorb(
            piece, True, out, memory_of(piece, <real *>p.memory + piece.run.memory_z, piece.slot_z),
            half_x, half_z,
        )
        piece.slot_z += 1

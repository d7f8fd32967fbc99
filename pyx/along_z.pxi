# The staggered z derivative of ROWS rows of a field, half a cell below each, into a buffer.
# The taps include dt / dz.


cdef inline void z_loop(
    real *out, const real *field, const real *all_taps, Py_ssize_t stride, Py_ssize_t columns, int half_order
) noexcept nogil:
    # Four rows read 2 L + 3 rows between them, not 8 L: two windows slide outward through registers.
    cdef real taps[MAX_HALF_ORDER]
    cdef vector sum0, sum1, sum2, sum3, up0, up1, up2, up3, down0, down1, down2, down3
    cdef const real *up
    cdef const real *down
    cdef Py_ssize_t i = 0
    cdef int k
    for k in range(half_order):
        taps[k] = all_taps[k]
    while i < columns:
        up, down = field + i, field + i + 4 * stride
        up0, up1, up2, up3 = load(up), load(up + stride), load(up + 2 * stride), load(up + 3 * stride)
        down0, down1, down2, down3 = up1, up2, up3, load(down)
        sum0 = taps[0] * (down0 - up0)
        sum1 = taps[0] * (down1 - up1)
        sum2 = taps[0] * (down2 - up2)
        sum3 = taps[0] * (down3 - up3)
        for k in range(1, half_order):
            up, down = up - stride, down + stride
            hold(up)
            hold(down)
            up0, up1, up2, up3 = load(up), up0, up1, up2
            down0, down1, down2, down3 = down1, down2, down3, load(down)
            sum0 += taps[k] * (down0 - up0)
            sum1 += taps[k] * (down1 - up1)
            sum2 += taps[k] * (down2 - up2)
            sum3 += taps[k] * (down3 - up3)
        store(out + i, sum0)
        store(out + i + CHUNK, sum1)
        store(out + i + 2 * CHUNK, sum2)
        store(out + i + 3 * CHUNK, sum3)
        i += WIDTH


cdef void along_z(
    real *out, const real *field, const real *taps, Py_ssize_t stride, Py_ssize_t columns, int half_order
) noexcept nogil:
    # Each literal gives the compiler a loop of fixed length to unroll.
    if half_order == 1:
        z_loop(out, field, taps, stride, columns, 1)
    elif half_order == 2:
        z_loop(out, field, taps, stride, columns, 2)
    elif half_order == 3:
        z_loop(out, field, taps, stride, columns, 3)
    elif half_order == 4:
        z_loop(out, field, taps, stride, columns, 4)
    elif half_order == 5:
        z_loop(out, field, taps, stride, columns, 5)
    elif half_order == 6:
        z_loop(out, field, taps, stride, columns, 6)
    elif half_order == 7:
        z_loop(out, field, taps, stride, columns, 7)
    elif half_order == 8:
        z_loop(out, field, taps, stride, columns, 8)
    elif half_order == 9:
        z_loop(out, field, taps, stride, columns, 9)
    elif half_order == 10:
        z_loop(out, field, taps, stride, columns, 10)
    elif half_order == 11:
        z_loop(out, field, taps, stride, columns, 11)
    elif half_order == 12:
        z_loop(out, field, taps, stride, columns, 12)
    elif half_order == 13:
        z_loop(out, field, taps, stride, columns, 13)
    elif half_order == 14:
        z_loop(out, field, taps, stride, columns, 14)
    elif half_order == 15:
        z_loop(out, field, taps, stride, columns, 15)
    elif half_order == 16:
        z_loop(out, field, taps, stride, columns, 16)
    elif half_order == 17:
        z_loop(out, field, taps, stride, columns, 17)
    elif half_order == 18:
        z_loop(out, field, taps, stride, columns, 18)
    elif half_order == 19:
        z_loop(out, field, taps, stride, columns, 19)
    elif half_order == 20:
        z_loop(out, field, taps, stride, columns, 20)


cdef inline void z_in_one_row(
    vector *out, const real *field, const real *taps, Py_ssize_t stride, int half_order
) noexcept nogil:
    """The same for TOGETHER vectors of one row, which stay in registers."""
    cdef const real *f
    cdef int k, n
    for n in range(TOGETHER):
        f = field + n * WIDTH
        out[n] = taps[0] * (load(f + stride) - load(f))
        for k in range(1, half_order):
            out[n] += taps[k] * (load(f + (k + 1) * stride) - load(f - k * stride))


cdef void under_surface(
    real *out, const real *top_row, const real *matrix,
    Py_ssize_t depth, Py_ssize_t stride, Py_ssize_t columns,
) noexcept nogil:
    """Under a free surface: ROWS rows of a dense matrix times the top `depth` rows."""
    cdef vector total[ROWS]
    cdef Py_ssize_t j, k, i = 0
    while i < columns:
        for j in range(ROWS):
            total[j] = matrix[j * depth] * load(top_row + i)
        for k in range(1, depth):
            for j in range(ROWS):
                total[j] += matrix[j * depth + k] * load(top_row + k * stride + i)
        for j in range(ROWS):
            store(out + j * CHUNK + i, total[j])
        i += WIDTH

# The staggered x derivative, and in the same pass the equation that uses it, so that waiting for the
# fields and coefficients overlaps with the arithmetic. The taps include dt / dx.

cdef enum:  # what to do with the derivative d, given the derivatives b0, b1, b2 in the buffers
    STORE  # target = d
    ADD_EACH  # target0 += c0 d and target1 += c1 b0
    ADD_SUM  # target += c (d + b0)
    ORTHORHOMBIC  # Hooke's law for the normal stresses, with strains (d, b0)
    GENERAL  # Hooke's law, with strains (d, b0, b1 + b2)

cdef struct Pass:
    Py_ssize_t rows, columns
    const real *source  # differentiated half a cell ahead; with a half-order of zero, it is the derivative
    const real *taps
    const real *buffers
    real *target[3]
    const float *c[6]  # for Hooke's law: C11, C13, C33, C55, C15, C35
    Py_ssize_t source_stride, target_stride, c_stride


cdef inline void add(real *target, vector change) noexcept nogil:
    store(target, load(target) + change)


cdef inline void apply(Pass *w, int equation, vector d, Py_ssize_t i) noexcept nogil:
    cdef vector ezz, shear, c13, c15, c35
    if equation == STORE:
        store(w.target[0] + i, d)
    elif equation == ADD_EACH:
        add(w.target[0] + i, load_single(w.c[0] + i) * d)
        add(w.target[1] + i, load_single(w.c[1] + i) * load(w.buffers + i))
    elif equation == ADD_SUM:
        add(w.target[0] + i, load_single(w.c[0] + i) * (d + load(w.buffers + i)))
    elif equation == ORTHORHOMBIC:
        ezz, c13 = load(w.buffers + i), load_single(w.c[1] + i)
        add(w.target[0] + i, load_single(w.c[0] + i) * d + c13 * ezz)
        add(w.target[1] + i, c13 * d + load_single(w.c[2] + i) * ezz)
    else:
        ezz, shear = load(w.buffers + i), load(w.buffers + BUFFER + i) + load(w.buffers + 2 * BUFFER + i)
        c13, c15, c35 = load_single(w.c[1] + i), load_single(w.c[4] + i), load_single(w.c[5] + i)
        add(w.target[0] + i, load_single(w.c[0] + i) * d + c13 * ezz + c15 * shear)
        add(w.target[1] + i, c13 * d + load_single(w.c[2] + i) * ezz + c35 * shear)
        add(w.target[2] + i, c15 * d + c35 * ezz + load_single(w.c[3] + i) * shear)


cdef inline void x_loop(Pass w, int equation, int half_order) noexcept nogil:
    # Neighbouring vectors share their loads, so two go together where a block is that wide.
    cdef int together = 2 if 2 * WIDTH <= LANES else 1
    cdef int targets = 3 if equation == GENERAL else 2 if equation in (ORTHORHOMBIC, ADD_EACH) else 1
    cdef int factors = 6 if equation == GENERAL else 3 if equation == ORTHORHOMBIC else targets
    cdef real taps[MAX_HALF_ORDER]
    cdef vector d[2]
    cdef const real *f
    cdef Py_ssize_t _row, i
    cdef int k, n
    if equation == STORE:
        factors = 0
    for k in range(half_order):
        taps[k] = w.taps[k]
    for _row in range(w.rows):
        i = 0
        while i < w.columns:
            f = w.source + i
            # Each row is a new stream, which the processor would be slow to notice. Nine next rows
            # would not fit in the first cache, though.
            prefetch(f + w.source_stride)
            for n in range(targets if factors else 0):
                prefetch(w.target[n] + i + (AHEAD if equation == GENERAL else w.target_stride))
            for n in range(factors):
                prefetch(w.c[n] + i + (AHEAD if equation == GENERAL else w.c_stride))
            for n in range(together):
                d[n] = taps[0] * difference(f, n * WIDTH, 0) if half_order else load(f + n * WIDTH)
            for k in range(1, half_order):
                for n in range(together):
                    d[n] += taps[k] * difference(f, n * WIDTH, k)
            for n in range(together):
                apply(&w, equation, d[n], i + n * WIDTH)
            i += together * WIDTH
        w.source += w.source_stride
        w.buffers += CHUNK
        for n in range(targets):
            w.target[n] += w.target_stride
        for n in range(factors):
            w.c[n] += w.c_stride


cdef inline vector difference(const real *f, int at, int arm) noexcept nogil:
    return load_shifted(f, at + 1 + arm) - load_shifted(f, at - arm)


cdef inline void with_fixed_order(Pass w, int equation, int half_order) noexcept nogil:
    # Each literal gives the compiler a loop of fixed length to unroll.
    if half_order == 0:
        x_loop(w, equation, 0)
    elif half_order == 1:
        x_loop(w, equation, 1)
    elif half_order == 2:
        x_loop(w, equation, 2)
    elif half_order == 3:
        x_loop(w, equation, 3)
    elif half_order == 4:
        x_loop(w, equation, 4)
    elif half_order == 5:
        x_loop(w, equation, 5)
    elif half_order == 6:
        x_loop(w, equation, 6)
    elif half_order == 7:
        x_loop(w, equation, 7)
    elif half_order == 8:
        x_loop(w, equation, 8)
    elif half_order == 9:
        x_loop(w, equation, 9)
    elif half_order == 10:
        x_loop(w, equation, 10)
    elif equation != STORE:  # past MAX_FUSED
        return
    elif half_order == 11:
        x_loop(w, equation, 11)
    elif half_order == 12:
        x_loop(w, equation, 12)
    elif half_order == 13:
        x_loop(w, equation, 13)
    elif half_order == 14:
        x_loop(w, equation, 14)
    elif half_order == 15:
        x_loop(w, equation, 15)
    elif half_order == 16:
        x_loop(w, equation, 16)
    elif half_order == 17:
        x_loop(w, equation, 17)
    elif half_order == 18:
        x_loop(w, equation, 18)
    elif half_order == 19:
        x_loop(w, equation, 19)
    elif half_order == 20:
        x_loop(w, equation, 20)


cdef void along_x(const Pass *w, int equation, int half_order) noexcept nogil:
    if equation == STORE:
        with_fixed_order(w[0], STORE, half_order)
    elif equation == ADD_EACH:
        with_fixed_order(w[0], ADD_EACH, half_order)
    elif equation == ADD_SUM:
        with_fixed_order(w[0], ADD_SUM, half_order)
    elif equation == ORTHORHOMBIC:
        with_fixed_order(w[0], ORTHORHOMBIC, half_order)
    else:
        with_fixed_order(w[0], GENERAL, half_order)

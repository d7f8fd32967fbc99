# Sources and receivers: rectangles of weights on the fields.


cdef void inject(const Problem *p, real *fields, Py_ssize_t half_step, Box box) noexcept nogil:
    cdef const Patch *patch
    cdef const real *weights
    cdef real *target
    cdef real amplitude
    cdef Py_ssize_t n, j, i, stop
    for n in range(p.sources.count):
        patch = p.sources.table + n
        if patch.on_stress != half_step % 2:
            continue
        amplitude = p.amplitudes[half_step * p.channels + patch.channel]
        for j in range(max(box.top - patch.top, 0), min(box.bottom - patch.top, patch.rows)):
            target = fields + patch.offset + j * p.stride
            weights = p.sources.weights + patch.weights + j * patch.columns
            i, stop = max(box.left - patch.left, 0), min(box.right - patch.left, patch.columns)
            while i + WIDTH <= stop:
                store(target + i, load(target + i) + amplitude * load(weights + i))
                i += WIDTH
            for i in range(i, stop):
                target[i] += amplitude * weights[i]


cdef void record(
    const Problem *p, const real *fields, Patches receivers, real *out, unsigned int member, unsigned int size
) noexcept nogil:
    """Add each patch's weighted sum of the fields to its channel of `out`, if that is this member's."""
    cdef const Patch *patch
    # Neighbouring channels go together, so that few cache lines of `out` are shared.
    cdef unsigned int together = min(receivers.count // (2 * size) + 1, 32)
    cdef Py_ssize_t n
    for n in range(receivers.count):
        patch = receivers.table + n
        if size == 1 or <unsigned int>patch.channel // together % size == member:
            out[patch.channel] += weighted_sum(
                fields + patch.offset, receivers.weights + patch.weights, patch, p.stride
            )


cdef real weighted_sum(
    const real *field, const real *weights, const Patch *patch, Py_ssize_t stride
) noexcept nogil:
    # One sum a column, which vectorises without reordering additions, and lets the columns overlap.
    cdef real sums[8]
    cdef real column[8]
    cdef Py_ssize_t j, i, k
    for k in range(8):
        sums[k] = 0
    for i in range(0, patch.columns, 8):
        for k in range(8):
            column[k] = 0
        for j in range(patch.rows):
            for k in range(8):
                column[k] += weights[j * patch.columns + i + k] * field[j * stride + i + k]
        for k in range(8):
            sums[k] += column[k]
    return (sums[0] + sums[4] + sums[1] + sums[5]) + (sums[2] + sums[6] + sums[3] + sums[7])

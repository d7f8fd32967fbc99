# One thread's part of a call. The threads stay together from stage to stage, and from leg to leg.

cdef struct Work:
    real *fields
    real *scratch
    const Stage *stages
    const Slab *slabs
    const real *amplitudes
    real *records  # or NULL
    Patches receivers
    Py_ssize_t stages_a_leg, amplitudes_a_leg, channels_a_record
    Py_ssize_t first, stop  # the stages to go through now, counted on from leg to leg


cdef void take_part(Problem p, Work work, Team *team, int member, int size) noexcept nogil:
    cdef size_t flags = flush_denormals()
    cdef real *buffer = work.scratch + member * SCRATCH
    cdef const Stage *stage
    cdef Py_ssize_t step, leg, n
    cdef unsigned int tickets = 0, arrivals = 0
    for step in range(work.first, work.stop):
        leg, stage = step // work.stages_a_leg, work.stages + step % work.stages_a_leg
        p.amplitudes = work.amplitudes + leg * work.amplitudes_a_leg
        n = member
        while n < stage.slabs:
            sweep(&p, work.fields, buffer, stage, work.slabs[stage.first_slab + n])
            n = size + (take_ticket(team) - tickets if stage.queued else n)
        if stage.queued:  # one was taken after each slab
            tickets += stage.slabs
        if work.records != NULL and (step + 1) % work.stages_a_leg == 0:
            arrivals += size
            if size > 1:
                meet(team, arrivals)
            record(&p, work.fields, work.receivers, work.records + leg * work.channels_a_record, member, size)
        arrivals += size
        if size > 1 and step + 1 < work.stop:
            meet(team, arrivals)
    restore_denormals(flags)

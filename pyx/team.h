/* How the threads of one parallel region share out work and wait for each other. */
#ifndef DIPWAVE_TEAM_H
#define DIPWAVE_TEAM_H

#ifdef _OPENMP
#include <omp.h>
#define team_size() omp_get_num_threads()
#else
#define team_size() 1
#endif

typedef struct {
    unsigned tickets, arrivals; /* both count up from zero */
} Team;

/* take_ticket gives the next number. meet waits for the arrivals to reach a total, this one included. */
#if defined(__GNUC__) && (defined(__unix__) || defined(__APPLE__))
#include <sched.h>
#define MOST_SPINS 500 /* some microseconds; after that, a late thread may be waiting for this very core */

static unsigned take_ticket(Team *team) { return __atomic_fetch_add(&team->tickets, 1, __ATOMIC_RELAXED); }

/* GCC's own barrier makes a system call every time, which is a tenth of a half-step on a small grid. */
static void meet(Team *team, unsigned total) {
    int spins = 0;
    __atomic_fetch_add(&team->arrivals, 1, __ATOMIC_RELEASE);
    while ((int)(__atomic_load_n(&team->arrivals, __ATOMIC_ACQUIRE) - total) < 0) {
        if (spins == MOST_SPINS) {
            sched_yield();
        } else {
            spins++;
#ifdef __x86_64__
            __builtin_ia32_pause();
#endif
        }
    }
}
#else
static unsigned take_ticket(Team *team) {
    unsigned ticket;
#pragma omp critical(dipwave_ticket)
    ticket = team->tickets++;
    return ticket;
}

static void meet(Team *team, unsigned total) {
#pragma omp barrier
}
#endif

#endif

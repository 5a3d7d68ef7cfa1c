/* The state of an N-body system: its particles, the fields that act on them, and the clock.
 * integrator.h moves it on. Time is start + step_count * step. */
#ifndef ASCF_SYSTEM_SIMULATION_H
#define ASCF_SYSTEM_SIMULATION_H

#include "gravity/external/external.h"
#include "gravity/rigid/body.h"
#include "system/component.h"
#include "system/schedule.h"

enum {
    MAX_COMPONENTS = 64,
    MAX_EXPANSIONS = MAX_COMPONENTS,
    MAX_EXTERNALS = 64,
    LOCAL_LEVELS_AUTO = -1
};

/* How components feel each other: as coupling.h has it, or through each other's expansions alone.
 */
#define COUPLING_NAMES "mutual|expansions"
typedef enum { COUPLING_UNSET = -1, COUPLING_MUTUAL, COUPLING_EXPANSIONS } coupling_choice;

/* A run keeps the diagnostics that it began with. Format 4 added the bar, spin and height, and
 * format 7 the centres' velocities. Snapshots hold these values. */
typedef enum { COLUMNS_ALL, COLUMNS_BEFORE_FORMAT_4, COLUMNS_BEFORE_FORMAT_7 } column_set;

/* The start of a run, as its energy error is held against it; see energy.h. */
typedef struct {
    int32_t is_known;
    double velocity[3];        /* Of the frame in which the error is judged. */
    double kinetic, potential; /* The first is the ordinary matter's, in that frame. */
    double outlier_speed;      /* 0 if nothing was so fast. */
    double excess;             /* The outliers' energy beyond that speed. */
    /* Added to the error and to the refits' jumps, once a program has changed the particles. */
    double carried_error, carried_jumps;
} energy_reference;

/* The energy that a component should have about its centre of mass, and how fast tides change it.
 * The energy is 0 until it has been measured. */
typedef struct {
    double energy, time, power;
} inner_budget;

/* What a run needs in order to tell how well it keeps its energy and momentum. */
typedef struct {
    double work;              /* Done by the external fields so far. */
    double refit_energy;      /* Added by changes of basis. */
    double added_energy;      /* By a program that changes the particles; see run/change.h. */
    int32_t was_changed;      /* By such a program. */
    double first_energy;      /* NAN until it is measured. */
    double first_momentum[3]; /* With what such a program, and carriers' new mass, have added. */
    double momentum_scale;    /* sqrt(2 M K) or sqrt(M |W|) at the start. */
    double velocity_shift[3]; /* The correction to the momentum that the next kick adds. */
    energy_reference reference;
} conservation;

/* How an adaptive run answers its energy error, and its bodies' orbits. */
typedef struct {
    double step_factor; /* The share of the step fraction that is in use. */
    double last_change; /* The unexplained change in energy when the last step began. */
    /* The levels that the bodies hold to, and the cycles since they last needed them all. */
    int32_t body_depth, shallow_cycles;
} step_limits;

/* The whole system at the time of the last measurement. Components keep their own reports. */
typedef struct {
    int64_t step_count;
    double time, kinetic, potential, work, momentum[3], angular_momentum[3];
    double expected_momentum[3]; /* `first_momentum`, as it then stood. */
    body bodies[MAX_BODIES];
} system_report;

typedef struct {
    communicator ranks;     /* Borrowed. */
    instruction_set kernel; /* For what is not a solver. */
    double G, start, step;
    int most_levels;      /* The shortest step is step / 2^(most_levels - 1), or longer. */
    bool adaptive;        /* It is only as short as the particles need. */
    double step_fraction; /* Of its dynamical time, the longest step that a particle may take. */
    int local_levels;     /* Of the bulk's, or LOCAL_LEVELS_AUTO. */
    coupling_choice coupling;
    /* As in runs that began in formats 1 and 2: a step is one cycle, and nothing dissolves. */
    bool plain_tracking;
    column_set columns;
    bool conserve_momentum, with_profiles, with_variance;

    int component_count, expansion_count, external_count, body_count;
    int carrier_count; /* The last of the bodies, which carry external fields; see carrier.h. */
    component *components;
    expansion *expansions;
    external *externals;
    body bodies[MAX_BODIES];
    uint64_t unresolved_bodies; /* As bits: those that have outrun the steps since the run last
                                   started. */

    int64_t step_count;
    schedule schedule; /* Of the cycle in hand, or of the next. */
    step_limits limits;
    double cycle_start; /* As a share of the step. It is 0 between steps. */
    bool synchronised;  /* Velocities are in step with positions. */
    conservation conserved;
    system_report report;
} simulation;

/* Makes room for components and external fields, which the caller then fills in. Each component is
 * the only member of an expansion. */
ascf_status simulation_create(simulation *self, const communicator *ranks, int components,
                              int externals, ascf_error *error);
void simulation_release(simulation *self);

static inline int simulation_plain_body_count(const simulation *self) {
    return self->body_count - self->carrier_count;
}

static inline double simulation_time(const simulation *self) {
    return self->start + ((double)self->step_count + self->cycle_start) * self->step;
}

static inline double simulation_step_of(const simulation *self, int level) {
    return schedule_step(self->schedule, self->step, level);
}

static inline double simulation_cycle(const simulation *self) {
    return simulation_step_of(self, 0);
}

/* Whether an orbit with this squared frequency needs steps shorter than the run can take. */
static inline bool simulation_outruns_steps(const simulation *self, double omega_squared) {
    const double shortest = ldexp(self->step, 1 - self->most_levels);
    return omega_squared * square(shortest) > square(self->step_fraction);
}

/* The time from the start of the present cycle to one of its ticks. */
static inline double simulation_elapsed(const simulation *self, const substep *now, int64_t tick) {
    return simulation_cycle(self) * substep_fraction(now, tick);
}

static inline double simulation_time_at(const simulation *self, const substep *now) {
    return simulation_time(self) + simulation_elapsed(self, now, now->tick);
}

/* Where each expansion stands, `elapsed` into the present cycle. */
void simulation_frames(const simulation *self, double elapsed, frame *frames);

/* Whether the coupling is mutual, and there are components for it to join. */
bool simulation_is_coupled(const simulation *self);
/* Whether the force on an expansion's centre is handed to its particles; see centre.h. */
bool simulation_recoils(const simulation *self, const expansion *c);
/* Of the sums of coefficients in a substep; see exact_sum.h. One is enough for floats. */
int simulation_digits(const simulation *self);
/* Of the particles; and of those and the bodies. */
double simulation_live_mass(const simulation *self);
double simulation_mass(const simulation *self);
/* How many expansions have a field. */
int simulation_field_count(const simulation *self);

/* The particles of all components, and the largest block of any. */
double simulation_particle_count(const simulation *self);
int64_t simulation_largest_block(const simulation *self);

/* Names a particle of this rank's that is not finite, if there is one. */
ascf_status simulation_check_finite(const simulation *self, ascf_error *error);

#endif

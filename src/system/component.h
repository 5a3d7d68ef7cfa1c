/* A component: particles as the user named them. It is a group in snapshots and some columns in the
 * diagnostics, and never changes. Their field is an expansion's. */
#ifndef ASCF_SYSTEM_COMPONENT_H
#define ASCF_SYSTEM_COMPONENT_H

#include "numerics/exact_sum.h"
#include "numerics/radial_histogram.h"
#include "parallel/particles.h"
#include "system/expansion.h"

/* Sums over a component's particles, at one time. */
enum {
    SUM_KINETIC,
    SUM_INTERACTION, /* Potential energy in all fields but its own. */
    SUM_MOMENTUM,
    SUM_ANGULAR_MOMENTUM = SUM_MOMENTUM + 3,
    SUM_OUTSIDE_FORCE = SUM_ANGULAR_MOMENTUM + 3, /* Of all fields but its own. */
    SUM_OUTSIDE_POWER = SUM_OUTSIDE_FORCE + 3,
    SUM_EXCESS, /* The energy of very fast particles; see energy.h. */
    /* This and the rest are shares of the whole, and count only bound particles. */
    SUM_BOUND,
    SUM_RADIAL,
    SUM_TANGENTIAL,
    SUM_DIRECTIONS, /* The mean of n_i n_j: xx, yy, zz, xy, xz, yz. */
    /* These count all particles, about the centre. A report has the first about their centre of
       mass. */
    SUM_OWN_ANGULAR_MOMENTUM = SUM_DIRECTIONS + 6,
    SUM_MASS_MOMENT = SUM_OWN_ANGULAR_MOMENTUM + 3,
    SUMS_OF_SPHERE = SUM_MASS_MOMENT + 3,
    /* These are weighted means over a disc's inner part; see measurement.c. Each wave is a real and
     * an imaginary part. */
    SUM_BAR_WEIGHT = SUMS_OF_SPHERE,
    SUM_HEIGHT_SQUARED,
    SUM_BAR,                         /* exp(2 i phi) */
    SUM_BAR_RATE = SUM_BAR + 2,      /* Its derivative by time. */
    SUM_BUCKLING = SUM_BAR_RATE + 2, /* z exp(2 i phi) */
    COMPONENT_SUMS = SUM_BUCKLING + 2
};

/* The radii that enclose these parts of a component are reported. */
enum { REPORTED_RADII = 6 };
static const int REPORTED_PERCENT[REPORTED_RADII] = {1, 10, 25, 50, 75, 90};

/* A component at the time of the last measurement. */
typedef struct {
    double sums[COMPONENT_SUMS], self_energy;
    radial_histogram radii; /* It is right only for the reported ones. */
    frame frame;
    double centre_velocity[3];
    double *coefficients, *measured, *variance;
} component_report;

typedef struct {
    char name[NAME_SIZE];
    particles particles;
    double mass;
    instruction_set kernel;
    /* Its particles' membership. They are deposited in this, and its centre times their steps. */
    expansion *expansion;

    component_report report;
    int64_t
        unresolved_passages; /* Near a point mass, since the run last started; see encounter.h. */
} component;

static inline bool component_has_field(const component *self) {
    return self->mass > 0;
}

static inline int component_sum_count(const component *self) {
    return self->expansion->kind->geometry == SPHERE ? SUMS_OF_SPHERE : COMPONENT_SUMS;
}

/* A particle's share of the component: by mass, or by number for tracers. */
static inline double component_share(const component *self, const point_mass *point) {
    return self->mass > 0 ? point->mass / self->mass : 1 / (double)self->particles.total;
}

/* Sets its mass, which makes its particles the members of its expansion. The second sums it. */
void component_set_mass(component *self, double mass);
ascf_status component_weigh(component *self, const communicator *ranks, ascf_error *error);

/* Makes room for the coefficients in its report, once its expansion has a basis. */
ascf_status component_make_report(component *self, ascf_error *error);
void component_release(component *self);

#endif

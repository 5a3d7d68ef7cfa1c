/* A component: particles, the expansion of their own field, and its centre. */
#ifndef ASCF_INTEGRATOR_COMPONENT_H
#define ASCF_INTEGRATOR_COMPONENT_H

#include "gravity/solver.h"
#include "integrator/substep.h"
#include "numerics/exact_sum.h"
#include "numerics/radial_histogram.h"
#include "parallel/particles.h"

/* What is to become of a term of the expansion. */
typedef enum { TERM_LIVE, TERM_FROZEN, TERM_DROPPED } term_role;

/* A centre, and for a tracked one what it has measured; see centre.h. */
typedef struct {
    double position[3], velocity[3], acceleration[3];
    double shift[3]; /* From the centre to the weighted mean of the particles around it. */
    double radius;   /* How far the weights reach. */
    double last_cycle, longest_cycle; /* The length of the last, and the most for the next. */
    double offset;                   /* Its distance from that mean at the end of the last cycle. */
    double jerk;                     /* How fast its acceleration changed during the last. */
    double first_weight, first_heat; /* Against which it is judged to have dissolved. */
    int32_t dissolved;
    double force[3]; /* On the centre at the start of the last cycle, over the component's mass. */
    double recoil[KICKS]
                 [3]; /* What each next kick adds to the velocity of a particle of full weight. */
    /* A thick disc's axis, and how it will move in the next cycle if it is tracked; see axis.h. */
    double axis[3], axis_shift[3];
} centre_state;

static inline frame centre_frame(const centre_state *centre) {
    frame about = frame_at(centre->position);
    memcpy(about.axis, centre->axis, sizeof about.axis);
    return about;
}

/* The other components' particles in a component's basis, and the correction that those make to its
 * field; see coupling.h. Each comes from the live and the restricted ones. */
enum { FROM_LIVE, FROM_RESTRICTED, COUPLING_ORIGINS };
enum { COUPLING_DEPOSITS, COUPLING_CORRECTION, COUPLING_PARTS };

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
    double *coefficients, *measured, *variance;
} component_report;

typedef struct {
    char name[NAME_SIZE];
    particles particles;
    const solver_kind *kind; /* Tracers have one too, for the space in which they move. NULL if only
                                a centre is sought. */
    instruction_set kernel;
    double mass;
    double size; /* Its half-mass radius at the start, in which radii are binned. */
    bool tracked, tracks_axis;
    centre_state centre;

    /* The rest, up to the report, is unused by a component with no mass. */
    solver solver;
    unsigned char role[MAX_TERMS];
    double *measured;     /* The particles' coefficients. */
    double *coefficients; /* Those in force: measured, frozen or dropped. */
    double *earlier;      /* A running mean of those; see local_levels.h. */
    double *coupling;     /* [part][origin][coefficient] */
    uint64_t partners;    /* The components that it is coupled to, as bits. */

    component_report report;
    int64_t botched_steps; /* Too near a point mass, since the run last started; see encounter.h. */
} component;

static inline bool component_has_field(const component *self) {
    return self->mass > 0;
}

/* The number of coefficients, which is 0 for tracers. */
static inline int component_size(const component *self) {
    return component_has_field(self) ? solver_size(&self->solver) : 0;
}

static inline int component_sum_count(const component *self) {
    return self->kind->geometry == SPHERE ? SUMS_OF_SPHERE : COMPONENT_SUMS;
}

static inline bool component_is_coupled_to(const component *self, int other) {
    return self->partners >> other & 1;
}

static inline size_t component_coupling_size(const component *self) {
    return (size_t)COUPLING_PARTS * COUPLING_ORIGINS * (size_t)component_size(self);
}

static inline double *component_coupling(const component *self, int part, int origin) {
    return self->coupling + (ptrdiff_t)(part * COUPLING_ORIGINS + origin) * component_size(self);
}

/* A power of two near the total mass, in which coefficients are summed. */
static inline double component_mass_unit(const component *self) {
    return ldexp(1, ilogb(self->mass));
}

/* A particle's share of the component: by mass, or by number for tracers. */
static inline double component_share(const component *self, const point_mass *point) {
    return self->mass > 0 ? point->mass / self->mass : 1 / (double)self->particles.total;
}

/* Gives it a solver, or a new one with the same nmax and lmax. It takes over the basis. */
ascf_status component_set_basis(component *self, basis *functions, double G, solver_options options,
                                ascf_error *error);
void component_release(component *self);

/* Puts the measured coefficients in force, as each term's role allows. */
void component_apply(component *self, bool with_frozen);

/* How many of its angular terms have this role. */
int component_terms_in_role(const component *self, term_role role);

/* Whether some of its terms are frozen, dropped, or left out by a symmetry. */
bool component_is_restricted(const component *self);

/* The monopole's self-energy over -G / 2, which tells when the component has changed; and the share
 * by which it differs from an `earlier` one, less what noise explains. */
double component_compactness(const component *self);
double component_change_since(const component *self, double earlier);

/* About its half-mass radius, from that energy. */
double component_present_size(const component *self);

/* What its own particles feel: the coefficients, with the coupling's correction to the live ones.
 */
void component_add_correction(const component *self, const double *coefficients, double *corrected);

/* The potential energy of the particles in their own field, and their half of what the coupling
 * adds to the mutual energies. */
double component_self_energy(const component *self);

#endif

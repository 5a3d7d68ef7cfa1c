/* An expansion: a solver, its coefficients and its centre. The particles that are deposited in it
 * are its members. One whose members have no mass is only a centre, which times their steps. */
#ifndef ASCF_SYSTEM_EXPANSION_H
#define ASCF_SYSTEM_EXPANSION_H

#include "gravity/solver.h"
#include "system/substep.h"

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
    double force[3]; /* On the centre at the start of the last cycle, over the members' mass. */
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

/* The centre as it will be `elapsed` into a cycle of length `step`. */
centre_state centre_during(const centre_state *centre, double elapsed, double step);
frame centre_frame_during(const centre_state *centre, double elapsed, double step);

/* The other expansions' members in this one's basis, and the correction that those make to its
 * field; see coupling.h. Each comes from the live and the restricted ones. */
enum { FROM_LIVE, FROM_RESTRICTED, COUPLING_ORIGINS };
enum { COUPLING_DEPOSITS, COUPLING_CORRECTION, COUPLING_PARTS };

typedef struct {
    int index;               /* Among the simulation's. */
    const solver_kind *kind; /* It also gives the space in which the members move. NULL if only a
                                centre is sought. */
    int64_t count;           /* Of its members. */
    double mass;
    double size; /* Their half-mass radius at the start, in which radii are binned. */
    bool tracked, tracks_axis;
    centre_state centre;

    /* The rest is unused if it has no mass. */
    solver solver;
    unsigned char role[MAX_TERMS];
    double *measured;     /* The members' coefficients. */
    double *coefficients; /* Those in force: measured, frozen or dropped. */
    double *mean;         /* Those over the last few orbits; see local_levels.h. */
    double *coupling;     /* [part][origin][coefficient] */
    uint64_t partners;    /* The expansions that it is coupled to, as bits. */
} expansion;

static inline bool expansion_has_field(const expansion *self) {
    return self->mass > 0;
}

/* The number of coefficients, which is 0 for tracers. */
static inline int expansion_size(const expansion *self) {
    return expansion_has_field(self) ? solver_size(&self->solver) : 0;
}

static inline bool expansion_is_coupled_to(const expansion *self, int other) {
    return self->partners >> other & 1;
}

static inline size_t expansion_coupling_size(const expansion *self) {
    return (size_t)COUPLING_PARTS * COUPLING_ORIGINS * (size_t)expansion_size(self);
}

static inline double *expansion_coupling(const expansion *self, int part, int origin) {
    return self->coupling + (ptrdiff_t)(part * COUPLING_ORIGINS + origin) * expansion_size(self);
}

/* A power of two near the total mass, in which coefficients are summed. */
static inline double expansion_mass_unit(const expansion *self) {
    return ldexp(1, ilogb(self->mass));
}

/* Gives it a solver, or a new one with the same nmax and lmax. It takes over the basis. */
ascf_status expansion_set_basis(expansion *self, basis *functions, double G, solver_options options,
                                ascf_error *error);
void expansion_release(expansion *self);

/* Puts the measured coefficients in force, as each term's role allows. */
void expansion_apply(expansion *self, bool with_frozen);

/* How many of its angular terms have this role. */
int expansion_terms_in_role(const expansion *self, term_role role);

/* Whether some of its terms are frozen, dropped, or left out by a symmetry. */
bool expansion_is_restricted(const expansion *self);

/* The monopole's self-energy over -G / 2, which tells when the members have changed; and the share
 * by which it differs from an `earlier` one, less what noise explains. */
double expansion_compactness(const expansion *self);
double expansion_change_since(const expansion *self, double earlier);

/* About its half-mass radius, from that energy. */
double expansion_present_size(const expansion *self);

/* What its members feel: the coefficients, with the coupling's correction to the live ones.
 */
void expansion_add_correction(const expansion *self, const double *coefficients, double *corrected);

/* The potential energy of the particles in their own field, and their half of what the coupling
 * adds to the mutual energies. */
double expansion_self_energy(const expansion *self);

#endif

/* A Poisson solver: particles in, coefficients out, and from coefficients a field.
 *
 * A kind of solver is a table of functions in a folder of its own, and one row of the list in
 * solver_kinds.c. With scale length a, all kinds share the conventions of basis/basis.h: the
 * coefficients are stored [row][term], and two sets in one basis have the mutual energy -(G / a)
 * c.c'.
 *
 * A solver does not change once it is made. Where it is centred, what it holds and where it may
 * scribble are all arguments: a `frame`, a `solver_field` and a `solver_scratch`.
 */
#ifndef ASCF_GRAVITY_SOLVER_H
#define ASCF_GRAVITY_SOLVER_H

#include "base/point.h"
#include "basis/harmonics.h"
#include "gravity/frame.h"
#include "gravity/kernel_choice.h"

#define DEFAULT_ACCURACY 3e-5

/* The angular terms that are kept. The others cost nothing, and their coefficients are zero. */
typedef struct {
    bool even_l;
    uint64_t orders; /* Bit m is set if that m is kept. */
} symmetry;

#define NO_SYMMETRY ((symmetry){false, UINT64_MAX})

typedef struct {
    kernel_choice kernel;
    double accuracy; /* The rms relative error of the fast forces. */
    symmetry kept;
    int refinement; /* How often the cells are halved beyond what the accuracy calls for. */
    /* A multipole solver's fields then have the density in place of the potential, and no force. */
    bool gives_density;
} solver_options;

/* Coarse cells are less exact, and much faster for a few particles. */
typedef enum { RESOLUTION_FINE, RESOLUTION_COARSE } resolution;

/* Whether the kernels work in floats. Mixed precision gives them up for a higher accuracy, and
 * after this many refinements, since finer cells magnify their rounding. */
static inline bool solver_options_use_floats(const solver_options *self, int most_refinements) {
    return self->kernel.precision == PRECISION_SINGLE ||
           (self->kernel.precision == PRECISION_MIXED && self->accuracy >= DEFAULT_ACCURACY &&
            self->refinement <= most_refinements);
}

/* At most MAX_BLOCK_SIZE particles, as a solver sees them. A sum over them depends on their order
 * alone, so it has the same bits on any rank and after any restart. */
typedef struct {
    const point_mass *points;
    int count;
    frame frame;
    resolution resolution; /* Of a deposit. A field has its own. */
    const void *upcoming; /* Memory that the caller needs next, to be fetched meanwhile; or NULL. */
} particle_list;

/* Memory that a solver may overwrite. One serves any solvers that it has been fitted to. */
typedef struct {
    uint16_t *index;
    double *numbers;
    double *zeros; /* A solver must leave these as it found them. */
    size_t number_capacity, zero_capacity;
} solver_scratch;

typedef struct solver solver;

/* The field of one set of coefficients. */
typedef struct {
    const solver *solver;
    resolution resolution;
    double *coefficients;
    void *tables; /* The solver's own. */
} solver_field;

/* Rings about a solver's axis, which stand in for its densities when those are integrated against a
 * smooth potential. A coefficient with the order m puts on each ring its weight times cos(m phi) or
 * sin(m phi), as a mass per radian. */
typedef struct {
    int count;
    double *radius, *height; /* In scale lengths. */
    float *weight;           /* [coefficient][ring] */
} ring_set;

typedef struct {
    /* The term-by-term sum, which needs no tables, in the solver's own axes. `density` may be NULL.
     */
    field_value (*evaluate)(const solver *self, const double *coefficients, const double offset[3],
                            double *density);

    ascf_status (*make_tables)(solver *self, ascf_error *error);
    void (*release_tables)(solver *self);
    /* The bytes that the tables and one field will take. */
    double (*bytes)(int nmax, int lmax, double accuracy);
    /* The multiply-adds that one particle's deposit and force need at least. */
    double (*operations)(const solver *self);

    /* Writes the particles' coefficients, divided by `mass_unit`, which is near their total. */
    void (*deposit)(const solver *self, const particle_list *list, double mass_unit,
                    double *coefficients, solver_scratch *scratch);
    /* Writes the sum of the square of each particle's share of each coefficient. */
    void (*deposit_squares)(const solver *self, const particle_list *list, double mass_unit,
                            double *squares);

    ascf_status (*make_field)(solver_field *field, ascf_error *error);
    void (*release_field)(solver_field *field);
    /* Takes in the field's coefficients. The kernels see them over `unit`, and so near 1, which a
     * float can hold whatever the run's units are. */
    void (*load)(solver_field *field, double unit);
    void (*accelerate)(solver_field *field, const particle_list *list, field_value *values,
                       solver_scratch *scratch);

    /* The rings resolve what has this half-mass radius. The caller frees their arrays. */
    ascf_status (*make_rings)(const solver *self, double size, ring_set *rings, ascf_error *error);
    /* Optional. Raises 1 / (dynamical time)^2 of any particles to what their motion across a thin
     * layer needs. */
    void (*raise_omega)(const solver_field *field, const particle_list *list,
                        double *omega_squared);
} solver_methods;

typedef struct {
    const char *name; /* In settings and files. */
    /* 3; or 2 if the particles move in the plane z = 0, and the field is known only there. */
    int dimensions;
    geometry geometry;
    char order_name; /* What the highest angular order is called: 'l' or 'm'. */
    int (*term_count)(int lmax);
    /* Where (l, m) is stored, or -1 if there is no such term. m < 0 is the sine. */
    int (*term_index)(int l, int m);
    const solver_methods *methods;
} solver_kind;

struct solver {
    const solver_kind *kind;
    basis basis;
    double G;

    /* These are set with the tables. */
    solver_options options;
    bool is_finest; /* Its cells cannot be halved again. */
    size_t scratch_numbers, scratch_zeros;
    void *tables;
};

/* Takes over the basis. Until it has tables, the solver can only evaluate term by term. */
void solver_create(solver *self, const solver_kind *kind, basis *functions, double G);
/* Makes the tables, or makes them anew. Earlier fields are then void. */
ascf_status solver_make_tables(solver *self, solver_options options, ascf_error *error);
void solver_release(solver *self);

static inline int solver_terms(const solver *self) {
    return self->kind->term_count(self->basis.lmax);
}

/* The number of coefficients. */
static inline int solver_size(const solver *self) {
    return basis_size(&self->basis);
}

static inline bool solver_kind_has_axis(const solver_kind *kind) {
    return kind->geometry == THICK_DISC;
}

/* Zeroes the coefficients that its symmetry does not keep. */
void solver_clear_terms_left_out(const solver *self, double *coefficients);

/* The mutual potential energy of two sets of coefficients. */
double solver_energy(const solver *self, const double *one, const double *other);

field_value solver_evaluate(const solver *self, const double *coefficients, const frame *about,
                            const double position[3], double *density);

static inline void solver_deposit(const solver *self, const particle_list *list, double mass_unit,
                                  double *coefficients, solver_scratch *scratch) {
    self->kind->methods->deposit(self, list, mass_unit, coefficients, scratch);
}

/* A sphere's field is faster to evaluate if all its terms above this l are zero. */
enum { LOW_L = 4 };

/* Makes the field, or makes it anew. The solver must have its tables, and must not move. */
ascf_status solver_field_create(solver_field *self, const solver *of, resolution cells,
                                ascf_error *error);
void solver_field_release(solver_field *self);

void solver_field_load(solver_field *self, const double *coefficients);

static inline void solver_field_accelerate(solver_field *self, const particle_list *list,
                                           field_value *values, solver_scratch *scratch) {
    self->solver->kind->methods->accelerate(self, list, values, scratch);
}

/* `omega_squared` may be NULL. */
static inline void solver_field_raise_omega(const solver_field *self, const particle_list *list,
                                            double *omega_squared) {
    if (omega_squared && self->solver->kind->methods->raise_omega)
        self->solver->kind->methods->raise_omega(self, list, omega_squared);
}

/* Enlarges the scratch, which starts zeroed, to what this solver needs. */
ascf_status solver_scratch_fit(solver_scratch *self, const solver *user, ascf_error *error);
void solver_scratch_release(solver_scratch *self);

#endif

#include "gravity/ring_overlap.h"

enum { MOST_WAVES = 2 * BASIS_MAX_L + 1, MOST_AZIMUTHS = 2 * BASIS_MAX_L + 4 };

/* A disc's rings crowd together within this share of its size, and so resolve a cusp there. */
#define CONCENTRIC 0.25

typedef struct {
    overlap_partner of;
    ring_set rings;
    solver_field field;
    bool *is_used;          /* Of each coefficient: whether it has any weight. */
    int wave_of[MAX_TERMS]; /* Waves are numbered as a disc's terms are. */
} partner;

struct ring_overlap {
    partner partner[2];
    int waves, azimuths;
    double wave[MOST_WAVES][MOST_AZIMUTHS], cosine[MOST_AZIMUTHS], sine[MOST_AZIMUTHS];
    solver_scratch scratch;
    double *amplitude;  /* [wave][ring] */
    double *line;       /* [ring], at one azimuth. */
    point_mass *points; /* [azimuth][ring] */
    field_value *values;
    double *deposit;
};

static ascf_status make_partner(partner *self, overlap_partner of, ascf_error *error) {
    const solver_kind *kind = of.solver->kind;
    self->of = of;
    for (int l = 0; l <= of.solver->basis.lmax; l++)
        for (int m = -l; m <= l; m++)
            if (kind->term_index(l, m) >= 0)
                self->wave_of[kind->term_index(l, m)] = basis_term(DISC, abs(m), m);
    TRY(kind->methods->make_rings(of.solver, of.size, &self->rings, error));
    ALLOCATE(self->is_used, solver_size(of.solver));
    for (int i = 0; i < solver_size(of.solver) * self->rings.count; i++)
        self->is_used[i / self->rings.count] |= self->rings.weight[i] != 0;
    return solver_field_create(&self->field, of.solver, RESOLUTION_FINE, error);
}

static void make_waves(ring_overlap *self, int mmax) {
    self->waves = basis_terms_for(DISC, mmax);
    self->azimuths = 2 * mmax + 2;
    for (int a = 0; a < self->azimuths; a++) {
        const double angle = 2 * M_PI * a / self->azimuths;
        self->cosine[a] = cos(angle);
        self->sine[a] = sin(angle);
        for (int m = -mmax; m <= mmax; m++)
            self->wave[basis_term(DISC, abs(m), m)][a] =
                2 * M_PI / self->azimuths * (m < 0 ? sin(-m * angle) : cos(m * angle));
    }
}

ascf_status ring_overlap_create(ring_overlap **made, const overlap_partner partners[2],
                                ascf_error *error) {
    ALLOCATE(*made, 1);
    ring_overlap *self = *made;
    for (int side = 0; side < 2; side++) {
        TRY(make_partner(&self->partner[side], partners[side], error));
        TRY(solver_scratch_fit(&self->scratch, partners[side].solver, error));
    }
    make_waves(self, MAX(partners[0].solver->basis.lmax, partners[1].solver->basis.lmax));
    const int rings = MAX(self->partner[0].rings.count, self->partner[1].rings.count);
    if (rings * self->azimuths > MAX_BLOCK_SIZE)
        return REFUSE("lmax is too high for a component that is coupled to a thick disc");
    ALLOCATE(self->amplitude, rings * self->waves);
    ALLOCATE(self->line, rings);
    ALLOCATE(self->points, rings * self->azimuths);
    ALLOCATE(self->values, rings * self->azimuths);
    ALLOCATE(self->deposit, MAX(solver_size(partners[0].solver), solver_size(partners[1].solver)));
    return ASCF_OK;
}

void ring_overlap_free(ring_overlap *self) {
    for (partner *p = self->partner; p < self->partner + 2; p++) {
        solver_field_release(&p->field);
        free(p->is_used);
        free(p->rings.radius);
        free(p->rings.height);
        free(p->rings.weight);
    }
    solver_scratch_release(&self->scratch);
    free(self->amplitude);
    free(self->line);
    free(self->points);
    free(self->values);
    free(self->deposit);
    free(self);
}

/* The side whose rings are used. A sphere's cannot follow the kink of a disc's potential in its
 * plane, so they serve only for a cusp that would fall between the disc's. */
static int side_with_rings(const ring_overlap *self, const overlap_side sides[2]) {
    const overlap_partner *of[2] = {&self->partner[0].of, &self->partner[1].of};
    const bool is_disc[2] = {solver_kind_has_axis(of[0]->solver->kind),
                             solver_kind_has_axis(of[1]->solver->kind)};
    if (is_disc[0] && is_disc[1])
        return of[1]->size < of[0]->size;
    const int disc = is_disc[1];
    double line[3];
    FOR_AXES (k)
        line[k] = sides[1].frame.centre[k] - sides[0].frame.centre[k];
    const bool concentric = dot(line, line) < square(CONCENTRIC * of[disc]->size);
    return concentric || of[!disc]->size > of[disc]->size ? disc : !disc;
}

WITH_WIDE_VECTORS static void add_scaled(double factor, const float *restrict values, int count,
                                         double *restrict sum) {
    for (int i = 0; i < count; i++)
        sum[i] += factor * values[i];
}

WITH_WIDE_VECTORS static void add_wave(double factor, const double *restrict values,
                                       ptrdiff_t count, double *restrict sum) {
    for (ptrdiff_t i = 0; i < count; i++)
        sum[i] += factor * values[i];
}

WITH_WIDE_VECTORS static double product(const float *restrict a, const double *restrict b,
                                        int count) {
    enum { PARTS = 16 };
    double part[PARTS] = {0}, sum = 0;
    int i = 0;
    for (; i + PARTS <= count; i += PARTS)
        for (int k = 0; k < PARTS; k++)
            part[k] += a[i + k] * b[i + k];
    for (; i < count; i++)
        sum += a[i] * b[i];
    for (int k = 0; k < PARTS; k++)
        sum += part[k];
    return sum;
}

/* Puts the points on the rings of one side, and lists them for the other's solver. */
static particle_list place_points(ring_overlap *self, int own, const overlap_side sides[2]) {
    const ring_set rings = self->partner[own].rings;
    const frame about = sides[own].frame;
    const frame_axes axes = frame_axes_of(&about);
    const double scale = self->partner[own].of.solver->basis.scale;
    point_mass *restrict point = self->points;
    for (int a = 0; a < self->azimuths; a++) {
        double outward[3];
        frame_turn_out(&axes, (double[3]){self->cosine[a], self->sine[a], 0}, outward);
        for (int r = 0; r < rings.count; r++, point++)
            FOR_AXES (k)
                point->position[k] = about.centre[k] + scale * (rings.radius[r] * outward[k] +
                                                                rings.height[r] * axes.row[2][k]);
    }
    return (particle_list){self->points, rings.count * self->azimuths, sides[!own].frame};
}

/* Gives a power of two near the largest coefficient, as a unit for the masses. */
static double weigh_points(ring_overlap *self, const partner *own, const double *coefficients) {
    const ptrdiff_t count = own->rings.count, terms = solver_terms(own->of.solver);
    double largest = 0;
    memset(self->amplitude, 0, (size_t)(count * self->waves) * sizeof(double));
    for (ptrdiff_t i = 0, size = solver_size(own->of.solver); i < size; i++) {
        largest = MAX(largest, fabs(coefficients[i]));
        if (own->is_used[i])
            add_scaled(coefficients[i], own->rings.weight + i * count, own->rings.count,
                       self->amplitude + own->wave_of[i % terms] * count);
    }
    for (int a = 0; a < self->azimuths; a++) {
        memset(self->line, 0, (size_t)count * sizeof(double));
        for (int w = 0; w < self->waves; w++)
            add_wave(self->wave[w][a], self->amplitude + w * count, count, self->line);
        for (ptrdiff_t r = 0; r < count; r++)
            self->points[a * count + r].mass = self->line[r];
    }
    return isnormal(largest) ? ldexp(1, ilogb(largest)) : 1;
}

/* Fills `values`. */
static void feel_field(ring_overlap *self, partner *other, const double *coefficients,
                       const particle_list *list) {
    solver_field_load(&other->field, coefficients);
    solver_field_accelerate(&other->field, list, self->values, &self->scratch);
}

/* A potential's coefficients are -(a / G) int rho Phi dV. */
static void subtract_potential(ring_overlap *self, const partner *own, double *projection) {
    const solver *of = own->of.solver;
    const ptrdiff_t count = own->rings.count, terms = solver_terms(of);
    memset(self->amplitude, 0, (size_t)(count * self->waves) * sizeof(double));
    for (int a = 0; a < self->azimuths; a++) {
        for (ptrdiff_t r = 0; r < count; r++)
            self->line[r] = self->values[a * count + r].potential;
        for (int w = 0; w < self->waves; w++)
            add_wave(self->wave[w][a], self->line, count, self->amplitude + w * count);
    }
    for (ptrdiff_t i = 0, size = solver_size(of); i < size; i++)
        if (own->is_used[i])
            projection[i] +=
                of->basis.scale / of->G *
                product(own->rings.weight + i * count,
                        self->amplitude + own->wave_of[i % terms] * count, own->rings.count);
}

static bool is_empty(const partner *of, const double *coefficients) {
    for (int i = 0, size = solver_size(of->of.solver); i < size; i++)
        if (coefficients[i] != 0)
            return false;
    return true;
}

/* A level often holds particles of only one of the two, and then half of the work can be left. */
void ring_overlap_subtract(ring_overlap *self, const overlap_side sides[2]) {
    const int own = side_with_rings(self, sides);
    const solver *other = self->partner[!own].of.solver;
    const bool has_mass = !is_empty(&self->partner[own], sides[own].coefficients);
    const bool has_field = !is_empty(&self->partner[!own], sides[!own].coefficients);
    if (!has_mass && !has_field)
        return;
    const particle_list list = place_points(self, own, sides);
    if (has_mass) {
        const double unit = weigh_points(self, &self->partner[own], sides[own].coefficients);
        solver_deposit(other, &list, unit, self->deposit, &self->scratch);
        for (int i = 0, size = solver_size(other); i < size; i++)
            sides[!own].projection[i] -= unit * self->deposit[i];
    }
    if (has_field) {
        feel_field(self, &self->partner[!own], sides[!own].coefficients, &list);
        subtract_potential(self, &self->partner[own], sides[own].projection);
    }
}

void ring_overlap_force(ring_overlap *self, const overlap_side sides[2], double force[3]) {
    const int own = side_with_rings(self, sides);
    const particle_list list = place_points(self, own, sides);
    (void)weigh_points(self, &self->partner[own], sides[own].coefficients);
    feel_field(self, &self->partner[!own], sides[!own].coefficients, &list);
    memset(force, 0, 3 * sizeof *force);
    for (int i = 0; i < list.count; i++)
        FOR_AXES (k)
            force[k] += (own ? -1 : 1) * self->points[i].mass * self->values[i].acceleration[k];
}

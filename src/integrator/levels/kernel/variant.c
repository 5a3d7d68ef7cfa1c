/* One kernel of step_criterion.h. The build compiles this once for each instruction set, and
 * defines KERNEL_SYMBOL and VECTOR_BYTES. Floats are enough to choose a level. */
#include "gravity/transpose.h"
#include "integrator/levels/step_criterion.h"

/* Particles about their centre, in units of its size and of the cycle. */
typedef struct {
    vec x[3], v[3], a[3], omega_squared;
    vec square, per_square; /* Of the radius. */
} orbits;

/* Keeps a squared radius off zero. */
#define TINY_SQUARE 1e-30F

INLINE vec product(const vec *a, const vec *b) {
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
}

/* The exponent, followed by `more` bits of the mantissa. What is not finite counts as huge. */
INLINE vec_mask exponent_of(vec x, int more) {
    return (vec_mask)((vec_bits)x >> (23 - more)) - (127 << more);
}

INLINE vec two_to_the(vec_mask exponent) {
    return (vec)((vec_bits)(exponent + 127) << 23);
}

INLINE vec_mask larger(vec_mask a, vec_mask b) {
    UNROLLED for (int i = 0; i < LANES; i++) {
        a[i] = MAX(a[i], b[i]);
    }
    return a;
}

INLINE vec_mask smaller(vec_mask a, vec_mask b) {
    UNROLLED for (int i = 0; i < LANES; i++) {
        a[i] = MIN(a[i], b[i]);
    }
    return a;
}

/* The levels that are open, and the square of the step fraction. */
typedef struct {
    vec_mask first, bulk, deepest;
    float allowed, per_allowed;
} limits;

/* The start of a step narrows the choice to two levels. This is the shallower. */
INLINE vec_mask trial_level(const limits *to, const orbits *s) {
    const vec inverse = s->per_square;
    const vec rate = product(s->x, s->v) * inverse; /* d ln r / dt */
    const vec_mask by_force =
        exponent_of((s->omega_squared + rate * rate / 2) * to->per_allowed, 0);
    const vec_mask by_speed = exponent_of(product(s->v, s->v) * inverse * to->per_allowed, 0) - 2;
    return larger(to->first, smaller((larger(by_force, by_speed) + 1) >> 1, to->deepest));
}

/* The middle of a step on the trial level. */
typedef struct {
    vec_mask trial, is_slow_enough;
    vec_mask place; /* In the table of powers. */
    vec sum, rise;  /* Of the squared radii there and at the start. */
    vec left;       /* What the change of radius leaves of the limit on omega^2. */
} midpoint;

INLINE void find_midpoint(const limits *to, const orbits *s, midpoint *at) {
    const vec half = two_to_the(-1 - at->trial), limit = to->allowed * two_to_the(2 * at->trial);
    vec x[3], v[3];
    UNROLLED for (int k = 0; k < 3; k++) {
        v[k] = s->v[k] + half * s->a[k];
        x[k] = s->x[k] + half * v[k];
    }
    const vec start = s->square, middle = product(x, x) + TINY_SQUARE;
    const vec rate = product(x, v) / middle;
    at->is_slow_enough = product(v, v) <= 4 * limit * middle;
    at->sum = middle + start;
    at->rise = middle - start;
    at->left = limit - rate * rate / 2;
    const vec_mask none = {0},
                   shell = exponent_of(at->sum / 2, POWER_BITS) + (INNER_SHELLS << POWER_BITS);
    at->place = larger(none, smaller(shell, none + POWERS - 1));
}

/* The middle decides. (middle / start)^-power is about (sum - change) / (sum + change). */
INLINE vec_mask final_level(const limits *to, const float *powers, const orbits *s,
                            const midpoint *at) {
    vec power = {0};
    KEEP_IN_MEMORY(at);
    UNROLLED for (int i = 0; i < LANES; i++) {
        power[i] = powers[((const lane_bits *)&at->place)[i]];
    }
    const vec change = power * at->rise;
    const vec_mask fits = at->is_slow_enough &
                          (s->omega_squared * (at->sum - change) <= at->left * (at->sum + change));
    const vec_mask by_pull = (exponent_of(s->omega_squared * to->per_allowed, 0) + 2) >> 1;
    return smaller(at->trial + 1 - (fits & 1), larger(to->bulk, smaller(by_pull, to->deepest)));
}

/* What is known of a vector of particles. A triple is read as four numbers. */
typedef struct {
    const point_mass *points;
    vector3 *velocity;
    const field_value *values;
    const unsigned char *old_level;
    const double *omega_squared;
} particle_vector;

/* The last particles of a piece, filled up with the very last. */
typedef struct {
    point_mass points[LANES];
    vector3 velocity[LANES + 1];
    field_value values[LANES];
    unsigned char old_level[LANES];
    double omega_squared[LANES];
} last_vector;

/* To the centre's frame and units, for the position, the velocity and the acceleration. */
typedef struct {
    four factor[3], offset[3];
} conversion;

INLINE conversion conversion_for(const step_criterion *self, const centre_state *centre) {
    const double *origin[3] = {centre->position, centre->velocity, centre->acceleration};
    double factor = 1 / self->size;
    conversion to;
    UNROLLED for (int k = 0; k < 3; k++) {
        to.factor[k] = (four){factor, factor, factor};
        to.offset[k] = (four){origin[k][0], origin[k][1], origin[k][2]} * factor;
        factor *= self->step;
    }
    return to;
}

INLINE void read_orbits(const conversion *to, const double *closing, particle_vector from,
                        orbits *s) {
    vec x[4], v[4], a[4];
    UNROLLED for (ptrdiff_t k = 0; k < 4; k++) {
        four records[3][BLOCKS];
        UNROLLED for (ptrdiff_t j = 0; j < BLOCKS; j++) {
            const ptrdiff_t i = k * BLOCKS + j;
            const four pull = *(const four *)&from.values[i];
            const four given[3] = {
                *(const four *)&from.points[i],
                *(const four *)from.velocity[i] + closing[from.old_level[i]] * pull, pull};
            UNROLLED for (int q = 0; q < 3; q++) {
                records[q][j] = given[q] * to->factor[q] - to->offset[q];
            }
        }
        x[k] = narrow_fours(records[0]);
        v[k] = narrow_fours(records[1]);
        a[k] = narrow_fours(records[2]);
    }
    transpose_in_blocks(x);
    transpose_in_blocks(v);
    transpose_in_blocks(a);
    UNROLLED for (int k = 0; k < 3; k++) {
        s->x[k] = x[k];
        s->v[k] = v[k];
        s->a[k] = a[k];
    }
}

INLINE vec read_omega_squared(const double *omega_squared, double step) {
    const unaligned_dvec *given = (const unaligned_dvec *)omega_squared;
    return deal_to_blocks(narrow((dvec[2]){square(step) * given[0], square(step) * given[1]}));
}

/* |a| / r */
INLINE vec own_omega_squared(const orbits *s) {
    vec ratio = product(s->a, s->a) * s->per_square;
    UNROLLED for (int i = 0; i < LANES; i++) {
        ratio[i] = sqrtf(ratio[i]);
    }
    return ratio;
}

INLINE void fill_last_vector(const level_request *given, ptrdiff_t first, last_vector *rest) {
    for (ptrdiff_t i = 0; i < LANES; i++) {
        const ptrdiff_t from = MIN(first + i, given->piece->count - 1);
        rest->points[i] = given->piece->points[from];
        memcpy(rest->velocity[i], given->piece->velocity[from], sizeof(vector3));
        rest->values[i] = given->values[from];
        rest->old_level[i] = given->closing.level[from];
        rest->omega_squared[i] = given->omega_squared ? given->omega_squared[from] : 0;
    }
    rest->velocity[LANES][0] = 0;
}

/* Each stage goes through all of the piece, so that none waits for the one before. */
static void choose_levels(const step_criterion *restrict self, const centre_state *restrict centre,
                          const level_request *restrict given, unsigned char *restrict level) {
    const ptrdiff_t count = given->piece->count, vectors = (count + LANES - 1) / LANES;
    if (vectors < 1)
        return;
    const vec_mask none = {0};
    const float allowed = (float)square(self->fraction);
    const limits to = {none + given->first_level,
                       none + MAX(self->bulk_deepest, given->first_level), none + self->deepest,
                       allowed, 1 / allowed};
    const conversion to_centre = conversion_for(self, centre);
    orbits s[PIECE / LANES];
    midpoint at[PIECE / LANES];
    vec_mask chosen[PIECE / LANES];
    last_vector rest;
    fill_last_vector(given, (vectors - 1) * LANES, &rest);
    for (ptrdiff_t v = 0, i = 0; v < vectors; v++, i += LANES) {
        const particle_vector from =
            v + 1 < vectors
                ? (particle_vector){given->piece->points + i, given->piece->velocity + i,
                                    given->values + i, given->closing.level + i,
                                    given->omega_squared ? given->omega_squared + i : NULL}
                : (particle_vector){rest.points, rest.velocity, rest.values, rest.old_level,
                                    rest.omega_squared};
        read_orbits(&to_centre, given->closing.of_level, from, &s[v]);
        if (given->omega_squared)
            s[v].omega_squared = read_omega_squared(from.omega_squared, self->step);
    }
    for (ptrdiff_t v = 0; v < vectors; v++) {
        s[v].square = product(s[v].x, s[v].x) + TINY_SQUARE;
        s[v].per_square = 1 / s[v].square;
        if (!given->omega_squared)
            s[v].omega_squared = own_omega_squared(&s[v]);
    }
    for (ptrdiff_t v = 0; v < vectors; v++)
        at[v].trial = trial_level(&to, &s[v]);
    for (ptrdiff_t v = 0; v < vectors; v++)
        find_midpoint(&to, &s[v], &at[v]);
    for (ptrdiff_t v = 0; v < vectors; v++)
        chosen[v] =
            (vec_mask)collect_from_blocks((vec)final_level(&to, self->power, &s[v], &at[v]));
    for (ptrdiff_t i = 0; i < count; i++)
        level[i] = (unsigned char)((const lane_index *)chosen)[i];
}

extern const criterion_kernel KERNEL_SYMBOL;
const criterion_kernel KERNEL_SYMBOL = {choose_levels};

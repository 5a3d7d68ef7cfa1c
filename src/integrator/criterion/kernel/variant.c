/* One kernel of step_criterion.h. The build compiles this once for each instruction set, and
 * defines KERNEL_SYMBOL and VECTOR_BYTES. Floats are enough to choose a level. */
#include "gravity/transpose.h"
#include "integrator/step_criterion.h"

/* Particles about their centre, in units of its size and of the cycle. */
typedef struct {
    vec x[4], v[4], a[4], omega_squared;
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
    const vec inverse = 1 / (product(s->x, s->x) + TINY_SQUARE);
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
    const vec start = product(s->x, s->x) + TINY_SQUARE, middle = product(x, x) + TINY_SQUARE;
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

/* Takes a vector of triples, which are `stride` doubles apart, to the centre's frame and units. */
INLINE void read_triples(const double *triples, ptrdiff_t stride, const double origin[3],
                         double factor, vec v[4]) {
    const four offset = {origin[0], origin[1], origin[2]}, factors = {factor, factor, factor};
    UNROLLED for (ptrdiff_t k = 0; k < 4; k++) {
        four records[BLOCKS];
        UNROLLED for (ptrdiff_t i = 0; i < BLOCKS; i++) {
            records[i] = (*(const four *)(triples + (k * BLOCKS + i) * stride) - offset) * factors;
        }
        v[k] = narrow_fours(records);
    }
    transpose_in_blocks(v);
}

/* The last particles of a piece, filled up with the very last. A triple is read as four numbers. */
typedef struct {
    point_mass points[LANES];
    vector3 velocity[LANES + 1];
    field_value values[LANES];
    double omega_squared[LANES];
} last_vector;

INLINE void read_orbits(const step_criterion *self, const centre_state *centre,
                        const point_mass *points, vector3 *velocity, const field_value *values,
                        const double *omega_squared, orbits *s) {
    const double to_x = 1 / self->size, to_v = to_x * self->step, to_a = to_v * self->step;
    read_triples(points->position, 4, centre->position, to_x, s->x);
    read_triples(*velocity, 3, centre->velocity, to_v, s->v);
    read_triples(values->acceleration, 4, centre->acceleration, to_a, s->a);
    if (omega_squared) {
        const unaligned_dvec *given = (const unaligned_dvec *)omega_squared;
        const dvec scaled[2] = {square(self->step) * given[0], square(self->step) * given[1]};
        s->omega_squared = deal_to_blocks(narrow(scaled));
    }
}

/* |a| / r */
INLINE vec own_omega_squared(const orbits *s) {
    vec ratio = product(s->a, s->a) / (product(s->x, s->x) + TINY_SQUARE);
    UNROLLED for (int i = 0; i < LANES; i++) {
        ratio[i] = sqrtf(ratio[i]);
    }
    return ratio;
}

/* Each stage goes through all of the piece, so that none waits for the one before. */
static void choose_levels(const step_criterion *restrict self, const centre_state *restrict centre,
                          const span *piece, const field_value *values, const double *omega_squared,
                          int first_level, unsigned char *restrict level) {
    const ptrdiff_t count = piece->count, last = (count - 1) / LANES * LANES,
                    vectors = last / LANES + 1;
    const vec_mask none = {0};
    const float allowed = (float)square(self->fraction);
    const limits to = {none + first_level, none + MAX(self->bulk_deepest, first_level),
                       none + self->deepest, allowed, 1 / allowed};
    orbits s[PIECE / LANES];
    midpoint at[PIECE / LANES];
    vec_mask chosen[PIECE / LANES];
    last_vector rest;
    for (ptrdiff_t i = 0; i < LANES; i++) {
        const ptrdiff_t from = MIN(last + i, count - 1);
        rest.points[i] = piece->points[from];
        memcpy(rest.velocity[i], piece->velocity[from], sizeof(vector3));
        rest.values[i] = values[from];
        rest.omega_squared[i] = omega_squared ? omega_squared[from] : 0;
    }
    rest.velocity[LANES][0] = 0;
    for (ptrdiff_t first = 0; first < last; first += LANES)
        read_orbits(self, centre, piece->points + first, piece->velocity + first, values + first,
                    omega_squared ? omega_squared + first : NULL, &s[first / LANES]);
    read_orbits(self, centre, rest.points, rest.velocity, rest.values,
                omega_squared ? rest.omega_squared : NULL, &s[vectors - 1]);
    for (ptrdiff_t v = 0; !omega_squared && v < vectors; v++)
        s[v].omega_squared = own_omega_squared(&s[v]);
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

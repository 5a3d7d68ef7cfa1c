/* Finding particles' directions and cells, a vector of them at a time. */
#ifndef ASCF_GRAVITY_MULTIPOLE_KERNEL_LOCATE_H
#define ASCF_GRAVITY_MULTIPOLE_KERNEL_LOCATE_H

#include "gravity/multipole/kernel.h"
#include "gravity/vector.h"

/* What is known of a job when it is compiled. Where that is constant, the loops are unrolled. */
typedef struct {
    int values;   /* At a node: 2 for cubics, 3 for quintics. */
    int complete; /* The lmax of a complete plan, or 0 for any plan. */
} form;

enum { MOST_SLOTS = MAX_TERMS + LANES };

INLINE ptrdiff_t width_of(const kernel_job *job, form f) {
    const int count = f.complete ? f.complete * (f.complete + 2) : job->plan->count;
    return (ptrdiff_t)((count + LANES - 1) / LANES) * LANES;
}

INLINE int column_length(const harmonic_plan *plan, form f, int m) {
    return f.complete ? f.complete + 1 - m : plan->length[m];
}

INLINE int slot_of(const harmonic_plan *plan, form f, int m, int j) {
    return f.complete ? harmonic_complete_slot(m, j) : plan->slot_of[m][j];
}

INLINE real beta_of(const harmonic_plan *plan, form f, int m, int j) {
    return (real)(f.complete ? harmonic_beta(m, j) : plan->beta[m][j]);
}

/* Repeats a statement for i from `first` to `last`, unrolled if the plan is a constant. */
/* NOLINTBEGIN(bugprone-macro-parentheses): the arguments are a name and a statement. */
#define FOR_PLAN(f, i, first, last, statement)                                                     \
    do {                                                                                           \
        if ((f).complete) {                                                                        \
            UNROLLED for (int i = (first); (i) <= (last); (i)++) statement;                        \
        } else {                                                                                   \
            for (int i = (first); (i) <= (last); (i)++)                                            \
                statement;                                                                         \
        }                                                                                          \
    } while (0)
/* NOLINTEND(bugprone-macro-parentheses) */

/* What a function is made of within a cell. The names go with the cell's inner and outer node. */
enum { RISE, INNER_SLOPE, OUTER_SLOPE, INNER_CURVATURE, OUTER_CURVATURE, DATA };

typedef struct {
    vec unit[3], per_r, mass;
    vec t, width, per_width; /* The place in the cell, from 0 to 1, and the cell's width. */
    vec_mask cell, offset;   /* The second is where its inner node is, in bytes. */
} located;

/* Particles are located this many vectors ahead, so that no stage waits for the one before. */
enum { CHUNK = 4 };

enum { MANTISSA = SINGLE ? 23 : 52, EXPONENT_BIAS = SINGLE ? 127 : 1023 };

/* The rare lanes that are outside the mesh, or not finite, are listed and then made harmless. */
static __attribute__((noinline)) int set_aside(const kernel_job *job, located *at, int first,
                                               int count, int outside) {
    for (int i = 0; i < LANES; i++) {
        if (at->cell[i] >= 0 && at->cell[i] < job->mesh->count)
            continue;
        if (i < count)
            job->index[outside++] = (uint16_t)(first + i);
        at->unit[0][i] = at->unit[1][i] = at->unit[2][i] = at->mass[i] = 0;
        at->per_r[i] = at->t[i] = at->width[i] = at->per_width[i] = 0;
        at->cell[i] = job->mesh->count + 1;
    }
    return outside;
}

/* The particles from `first` on. Lanes past the last repeat it, with no mass. */
INLINE void locate(const kernel_job *job, const particle_list *list, int first, double mass_factor,
                   located *at, int *outside, form f) {
    const int count = list->count - first, bits = job->mesh->bits;
    const double per_scale[3] = {1 / job->scale, 1 / job->scale, job->flat ? 0 : 1 / job->scale};
    dvec parts[4][PARTS];
    UNROLLED for (int part = 0; part < PARTS; part++) {
        dvec v[4];
        read_part(list->points + first, count, part, v);
        UNROLLED for (int k = 0; k < 3; k++) {
            parts[k][part] = (v[k] - job->centre[k]) * per_scale[k];
        }
        parts[3][part] = v[3] * mass_factor;
    }
    const vec x = narrow(parts[0]), y = narrow(parts[1]), z = narrow(parts[2]);
    const vec squared = x * x + y * y + z * z, per_r = inverse_sqrt(squared);
    const vec_bits r = (vec_bits)(squared * per_r), octave = r >> MANTISSA << MANTISSA;
    const vec_bits edge = r >> (MANTISSA - bits), one = (vec_bits)splat(1);
    const vec_bits width = octave - ((lane_bits)bits << MANTISSA), per_width = one + (one - width);
    at->unit[0] = x * per_r;
    at->unit[1] = y * per_r;
    at->unit[2] = z * per_r;
    at->per_r = per_r;
    at->mass = first_lanes(narrow(parts[3]), count);
    at->t = ((vec)r - (vec)(edge << (MANTISSA - bits))) * (vec)per_width;
    at->width = (vec)width;
    at->per_width = (vec)per_width;
    at->cell = (vec_mask)edge - ((EXPONENT_BIAS + FIRST_OCTAVE) << bits);
    if (any_lane((at->cell < 0) | (at->cell >= job->mesh->count)))
        *outside = set_aside(job, at, first, count, *outside);
    at->offset = at->cell * (lane_index)(f.values * width_of(job, f) * (ptrdiff_t)sizeof(real));
}

/* Hermite's weights: a function is its inner value, plus these times its data. */
INLINE void value_weights(const located *at, form f, vec w[DATA]) {
    const vec t = at->t, u = 1 - t, h = at->width, tu = t * u;
    if (f.values == 2) {
        w[RISE] = t * t * (3 - 2 * t);
        w[INNER_SLOPE] = h * tu * u;
        w[OUTER_SLOPE] = -(h * tu) * t;
        return;
    }
    w[RISE] = t * t * t * (10 + t * (6 * t - 15));
    w[INNER_SLOPE] = h * tu * u * u * (1 + 3 * t);
    w[OUTER_SLOPE] = h * tu * t * t * (3 * t - 4);
    w[INNER_CURVATURE] = h * tu * h * tu * u / 2;
    w[OUTER_CURVATURE] = h * tu * h * tu * t / 2;
}

/* Their derivatives by r. */
INLINE void slope_weights(const located *at, form f, vec w[DATA]) {
    const vec t = at->t, u = 1 - t, tu = t * u;
    if (f.values == 2) {
        w[RISE] = 6 * tu * at->per_width;
        w[INNER_SLOPE] = u - 3 * tu;
        w[OUTER_SLOPE] = t - 3 * tu;
        return;
    }
    w[RISE] = 30 * tu * tu * at->per_width;
    w[INNER_SLOPE] = u * u * (1 + 5 * t) * (1 - 3 * t);
    w[OUTER_SLOPE] = t * t * (1 + 5 * u) * (1 - 3 * u);
    w[INNER_CURVATURE] = at->width * tu * u * (2 - 5 * t) / 2;
    w[OUTER_CURVATURE] = at->width * tu * t * (3 - 5 * t) / 2;
}

INLINE const real *radial_row(const kernel_job *job, ptrdiff_t node, ptrdiff_t l,
                              ptrdiff_t derivative) {
    return (const real *)job->table + node * job->node_stride +
           (l * job->mesh->node_values + derivative) * job->row_stride;
}

/* The monopole's functions at a cell, in the order of its record. Only a fine mesh has rises. */
INLINE void monopole_rows(const cell_mesh *mesh, int values, int cell,
                          const double *rows[1 + DATA]) {
    const double *inner = mesh->table + (size_t)cell * mesh->node_size,
                 *outer = inner + mesh->node_size;
    rows[0] = inner;
    rows[1 + RISE] = outer - mesh->row;
    for (ptrdiff_t d = 1; d < values; d++) {
        rows[2 * d] = inner + d * mesh->row;
        rows[2 * d + 1] = outer + d * mesh->row;
    }
}

#endif

/* One kernel of moments.h. The build compiles this once for each instruction set, and defines
 * KERNEL_SYMBOL and VECTOR_BYTES. */
#include "gravity/transpose.h"
#include "system/moments/moments.h"

/* Lanes past the last particle repeat it, with no mass and no share. */
typedef struct {
    dvec x[3], v[3], mass;
    dvec is_real; /* 1 or 0. */
} particle_vector;

INLINE particle_vector read_particles(const span *some, int64_t first) {
    const int count = (int)MIN(some->count - first, DLANES);
    particle_vector p = {.is_real = first_lanes(splat(1), count)};
    dvec record[4] = {{0}};
    if (count == DLANES) {
        read_records(some->points + first, DLANES, record);
        UNROLLED for (int i = 0; i < 3 * DLANES; i++) {
            p.v[i % 3][i / 3] = some->velocity[first + i / 3][i % 3];
        }
    } else {
        for (int i = 0; i < DLANES; i++) {
            const int64_t at = first + MIN(i, count - 1);
            record[3][i] = some->points[at].mass;
            FOR_AXES (k) {
                record[k][i] = some->points[at].position[k];
                p.v[k][i] = some->velocity[at][k];
            }
        }
    }
    memcpy(p.x, record, sizeof p.x);
    p.mass = record[3] * p.is_real;
    return p;
}

/* A particle's share goes by its mass, or among tracers by their number. */
typedef struct {
    double per_mass, each;
} sharing;

INLINE sharing sharing_in(const component *owner) {
    return owner->mass > 0 ? (sharing){1 / owner->mass, 0}
                           : (sharing){0, 1 / (double)owner->particles.total};
}

INLINE dvec share_of(sharing by, const particle_vector *p) {
    return p->mass * by.per_mass + p->is_real * by.each;
}

INLINE dvec product(const dvec a[3], const dvec b[3]) {
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
}

INLINE void subtract(const dvec a[3], const double b[3], dvec difference[3]) {
    UNROLLED for (int k = 0; k < 3; k++) {
        difference[k] = a[k] - b[k];
    }
}

INLINE void add_spin(dvec mass, const dvec x[3], const dvec v[3], dvec sums[3]) {
    UNROLLED for (int k = 0; k < 3; k++) {
        sums[k] += mass * (x[(k + 1) % 3] * v[(k + 2) % 3] - x[(k + 2) % 3] * v[(k + 1) % 3]);
    }
}

INLINE void add_lanes(const dvec *parts, int first, int end, double *sums) {
    for (int k = first; k < end; k++)
        sums[k] += sum_lanes(parts[k]);
}

static void add_window(const component *owner, const window *about, const span *some,
                       double *sums) {
    const double inverse = 1 / square(about->radius);
    const sharing by = sharing_in(owner);
    dvec parts[NUMBER + 1] = {{0}};
    for (int64_t first = 0; first < some->count; first += DLANES) {
        const particle_vector p = read_particles(some, first);
        dvec d[3], motion[3];
        subtract(p.x, about->position, d);
        subtract(p.v, about->velocity, motion);
        const dvec inside = 1 - product(d, d) * inverse;
        const dvec shape = choose(inside > 0, inside * inside, splat(0)),
                   weight = share_of(by, &p) * shape;
        parts[WEIGHT] += weight;
        parts[NUMBER] += shape * p.is_real;
        parts[SPEED_SQUARED] += weight * product(motion, motion);
        UNROLLED for (int k = 0; k < 3; k++) {
            parts[OFFSET + k] += weight * d[k];
            parts[VELOCITY_SUM + k] += weight * p.v[k];
        }
    }
    add_lanes(parts, 0, NUMBER + 1, sums);
}

static void add_motion(const span *some, double *sums) {
    dvec parts[SUM_OUTSIDE_FORCE] = {{0}};
    for (int64_t first = 0; first < some->count; first += DLANES) {
        const particle_vector p = read_particles(some, first);
        parts[SUM_KINETIC] += p.mass * product(p.v, p.v) / 2;
        UNROLLED for (int k = 0; k < 3; k++) {
            parts[SUM_MOMENTUM + k] += p.mass * p.v[k];
        }
        add_spin(p.mass, p.x, p.v, parts + SUM_ANGULAR_MOMENTUM);
    }
    add_lanes(parts, 0, SUM_OUTSIDE_FORCE, sums);
}

/* A particle is bound if it could not escape its component's own field; a tracer, all fields. A
 * disc is held by its halo as well, so all of it counts. */
static void add_profiles(const component *restrict owner, const span *restrict some,
                         const field_value *binding, double *sums,
                         radial_histogram *restrict radii) {
    const double per_size = 1 / square(owner->expansion->size);
    const double highest_energy = owner->expansion->kind->geometry == SPHERE ? 0 : INFINITY;
    const sharing by = sharing_in(owner);
    dvec parts[SUMS_OF_SPHERE] = {{0}}, scaled[MOMENTS_PIECE / DLANES],
         whole[MOMENTS_PIECE / DLANES];
    for (int64_t first = 0; first < some->count; first += DLANES) {
        const particle_vector p = read_particles(some, first);
        dvec x[3], v[3], field[4];
        read_records(binding + first, (int)(some->count - first), field);
        subtract(p.x, owner->expansion->centre.position, x);
        subtract(p.v, owner->expansion->centre.velocity, v);
        const dvec squared = product(x, x), speed = product(v, v), share = share_of(by, &p);
        scaled[first / DLANES] = squared * per_size;
        whole[first / DLANES] = RADIAL_WHOLE * share;
        add_spin(p.mass, x, v, parts + SUM_OWN_ANGULAR_MOMENTUM);
        const dvec bound = choose(speed / 2 + field[3] < highest_energy, share, splat(0));
        const dvec weight = choose(squared > 1e-300, bound / squared, splat(0));
        const dvec radial = weight * product(x, v) * product(x, v);
        parts[SUM_BOUND] += bound;
        parts[SUM_RADIAL] += radial;
        parts[SUM_TANGENTIAL] += bound * speed - radial;
        UNROLLED for (int k = 0; k < 3; k++) {
            parts[SUM_MASS_MOMENT + k] += p.mass * x[k];
            parts[SUM_DIRECTIONS + k] += weight * x[k] * x[k];
            parts[SUM_DIRECTIONS + 3 + k] += weight * x[k / 2] * x[MIN(k + 1, 2)];
        }
    }
    for (int i = 0; i < some->count; i++)
        radii->weight[radial_bin(lane(scaled, 0, i))] += (int64_t)lane(whole, 0, i);
    add_lanes(parts, SUM_BOUND, SUMS_OF_SPHERE, sums);
}

extern const moments_kernel KERNEL_SYMBOL;
const moments_kernel KERNEL_SYMBOL = {add_window, add_motion, add_profiles};

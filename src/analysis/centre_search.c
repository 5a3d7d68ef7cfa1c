#include "analysis/centre_search.h"

#include "integrator/centres/centre.h"
#include "system/moments/moments.h"

/* The mean of 200 particles is good to a fourteenth of their spread. */
enum { FEWEST_NEIGHBOURS = 200 };

/* A sphere that shrinks this slowly keeps the densest place inside it. The passes then cover 28
 * decades of radius, from no further out than STRAY_RADIUS, so that one stray particle cannot use
 * them up. Settling takes about half of the remaining offset each time. */
#define SHRINK 0.85
#define STRAY_RADIUS 1e15
enum { MOST_SHRINKS = 400, SETTLING_PASSES = 12 };
/* The first sphere, of this many rms radii, takes in nearly all particles. The last has a weight
 * between these shares: small enough to lie in the cusp, unless the particles are very few. */
#define FIRST_RADIUS 4.0
#define LEAST_LAST_WEIGHT 0.01
#define MOST_LAST_WEIGHT 0.5

/* A window holds this share of the mass, or more if it would have too few neighbours. The weights
 * are about a quarter on average, so each neighbour takes four particles. */
#define USUAL_SHARE 0.1
#define LARGEST_SHARE 0.9
#define PARTICLES_PER_NEIGHBOUR 4.0

/* In a core the mean of the neighbours hardly depends on where the window is, so the centre would
 * wander. The window is widened until the mass within it grows no faster than this power of its
 * radius, or it holds this share of the mass. */
#define CORE_POWER 1.9
#define WIDEST_SHARE 0.6
#define WIDENING 1.25 /* Of that share, in one try. */
/* Narrowing a window moves the centre, so it is done only for this much of a change. */
#define MUCH_NARROWER 0.7
#define DISC_WINDOW 2.0 /* Half-mass radii. */
enum { DISC_PASSES = 3 };

/* A size is kept within this power of two, so that its square is finite. */
#define LARGEST_LOG_SIZE 400.0
/* A centre is displaced if it is off by this share of its window, beyond so many standard errors.
 */
#define LEAST_DISPLACEMENT 0.01
#define STANDARD_ERRORS 2.0

typedef struct {
    const component *component;
    window about;
} component_window;

static void add_window(const span *block, const void *context, double *sums) {
    const component_window *w = context;
    moments_kernel_for(w->component->kernel)->add_window(w->component, &w->about, block, sums);
}

static void add_spread(const span *block, const void *context, double *sums) {
    const component *self = context;
    for (int64_t i = 0; i < block->count; i++) {
        double d[3];
        FOR_AXES (k)
            d[k] = block->points[i].position[k] - self->expansion->centre.position[k];
        const double squared = dot(d, d), share = component_share(self, &block->points[i]);
        sums[0] += share * squared;
        if (squared > 0) { /* A logarithmic mean is robust to outliers. */
            sums[1] += share;
            sums[2] += share * log2(squared);
        }
    }
}

/* Moves the centre to the weighted mean within `radius`, and gives the sums found there. */
static ascf_status shift_to_mean(component *self, const communicator *ranks, double radius,
                                 double sums[CENTRE_SUMS], ascf_error *error) {
    centre_state *centre = &self->expansion->centre;
    const component_window w = {self, {centre->position, centre->velocity, radius}};
    TRY(particles_sum(&self->particles, ranks, add_window, &w, sums, CENTRE_SUMS, error));
    if (sums[WEIGHT] > 0)
        for (int k = 0; k < 3; k++) {
            centre->position[k] += sums[OFFSET + k] / sums[WEIGHT];
            centre->velocity[k] = sums[VELOCITY_SUM + k] / sums[WEIGHT];
        }
    return ASCF_OK;
}

ascf_status centre_find(component *self, const communicator *ranks, ascf_error *error) {
    const int64_t total = self->particles.total;
    const double least =
        MIN(MOST_LAST_WEIGHT, MAX(LEAST_LAST_WEIGHT, (double)FEWEST_NEIGHBOURS / (double)total));
    double sums[CENTRE_SUMS], spread[3];
    TRY(shift_to_mean(self, ranks, INFINITY, sums, error));
    TRY(particles_sum(&self->particles, ranks, add_spread, self, spread, 3, error));
    double radius = FIRST_RADIUS * sqrt(spread[0]);
    for (int pass = 0; pass < MOST_SHRINKS && sums[WEIGHT] > least && radius > 0;) {
        pass += !(radius > STRAY_RADIUS && isfinite(radius));
        TRY(shift_to_mean(self, ranks, radius, sums, error));
        radius *= SHRINK;
    }
    return ASCF_OK;
}

/* The mass, or for tracers the number, in bins of distance from the centre over `size`. */
static ascf_status centre_histogram(const component *self, const communicator *ranks,
                                    radial_histogram *radii, ascf_error *error) {
    memset(radii, 0, sizeof *radii);
    const span *local = &self->particles.local;
    for (int64_t i = 0; i < local->count; i++) {
        double d[3];
        FOR_AXES (k)
            d[k] = (local->points[i].position[k] - self->expansion->centre.position[k]) /
                   self->expansion->size;
        radii->weight[radial_bin(dot(d, d))] +=
            (int64_t)(RADIAL_WHOLE * component_share(self, &local->points[i]));
    }
    return comm_sum(ranks, radii, sizeof *radii, error);
}

static double default_share(const radial_histogram *radii, int64_t count) {
    const double enough = PARTICLES_PER_NEIGHBOUR * (double)FEWEST_NEIGHBOURS / (double)count;
    double share = MIN(LARGEST_SHARE, MAX(USUAL_SHARE, enough));
    while (share * WIDENING < WIDEST_SHARE &&
           pow(radial_quantile(radii, share * WIDENING) / radial_quantile(radii, share / WIDENING),
               CORE_POWER) < square(WIDENING))
        share *= WIDENING;
    return share;
}

/* A small window that is off a disc's axis would be carried round by the rotation, ever further
 * out. So a thick disc's takes in most of it. */
static double default_radius(const component *self, const radial_histogram *radii) {
    return self->expansion->size *
           (self->expansion->kind && solver_kind_has_axis(self->expansion->kind)
                ? DISC_WINDOW * radial_quantile(radii, 0.5)
                : radial_quantile(radii, default_share(radii, self->particles.total)));
}

static ascf_status settle(component *self, const communicator *ranks, double radius, double G,
                          ascf_error *error) {
    double sums[CENTRE_SUMS];
    self->expansion->centre.radius = radius;
    for (int pass = 0; pass < SETTLING_PASSES; pass++)
        TRY(shift_to_mean(self, ranks, radius, sums, error));
    centre_begin(&self->expansion->centre, sums, G * self->mass);
    return ASCF_OK;
}

static ascf_status start_once(component *self, const communicator *ranks, double radius, double G,
                              ascf_error *error) {
    double spread[3];
    radial_histogram radii;
    TRY(particles_sum(&self->particles, ranks, add_spread, self, spread, 3, error));
    self->expansion->size =
        spread[1] > 0 ? exp2(clamp(spread[2] / spread[1] / 2, -LARGEST_LOG_SIZE, LARGEST_LOG_SIZE))
                      : 1;
    TRY(centre_histogram(self, ranks, &radii, error));
    const double reach = isnan(radius) ? default_radius(self, &radii) : radius;
    if (spread[1] > 0.5)
        self->expansion->size *= radial_quantile(&radii, 0.5);
    return self->expansion->tracked ? settle(self, ranks, reach, G, error) : ASCF_OK;
}

/* A disc's densest place may be on a ring, far from where it settles, so its size is taken again.
 */
ascf_status centre_start(component *self, const communicator *ranks, double radius, double G,
                         ascf_error *error) {
    const bool is_disc = self->expansion->tracked && self->expansion->kind &&
                         solver_kind_has_axis(self->expansion->kind);
    for (int pass = 0; pass < (is_disc ? DISC_PASSES : 1); pass++)
        TRY(start_once(self, ranks, radius, G, error));
    return ASCF_OK;
}

ascf_status centre_narrow(component *self, const communicator *ranks, double G, ascf_error *error) {
    radial_histogram radii;
    TRY(centre_histogram(self, ranks, &radii, error));
    const double reach = default_radius(self, &radii);
    if (self->expansion->centre.dissolved ||
        !(reach < MUCH_NARROWER * self->expansion->centre.radius))
        return ASCF_OK;
    memset(self->expansion->centre.shift, 0, sizeof self->expansion->centre.shift);
    return settle(self, ranks, reach, G, error);
}

bool centre_is_displaced(const component *self) {
    const centre_state *c = &self->expansion->centre;
    const double noise = LEAST_DISPLACEMENT +
                         STANDARD_ERRORS / sqrt(c->first_weight * (double)self->particles.total);
    return dot(c->position, c->position) > square(noise * c->radius) ||
           dot(c->velocity, c->velocity) > square(noise) * c->first_heat * c->first_weight;
}

ascf_status centre_weigh(const component *self, const communicator *ranks, double G,
                         virial_balance *found, ascf_error *error) {
    const component_window all = {
        self, {self->expansion->centre.position, self->expansion->centre.velocity, INFINITY}};
    double sums[CENTRE_SUMS], inside = 0, binding = 0;
    radial_histogram radii;
    TRY(particles_sum(&self->particles, ranks, add_window, &all, sums, CENTRE_SUMS, error));
    TRY(centre_histogram(self, ranks, &radii, error));
    for (int bin = 0; bin < RADIAL_BINS; bin++) {
        const double share = (double)radii.weight[bin] / RADIAL_WHOLE;
        binding += inside * share / radial_edge(bin);
        inside += share;
    }
    const double virial_speed = sqrt(G * self->mass * binding / self->expansion->size);
    const double *offset = &sums[OFFSET], *velocity = &sums[VELOCITY_SUM];
    *found = (virial_balance){sums[SPEED_SQUARED] / square(virial_speed),
                              sqrt(dot(offset, offset)) / self->expansion->size +
                                  sqrt(dot(velocity, velocity)) / virial_speed};
    return ASCF_OK;
}

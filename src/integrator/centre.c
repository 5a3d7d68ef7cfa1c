#include "integrator/centre.h"

#include "integrator/moments.h"

/* The mean of 200 particles is good to a fourteenth of their spread. */
enum { FEWEST_NEIGHBOURS = 200 };

/* A sphere that shrinks this slowly keeps the densest place inside it. The passes then cover 28
 * decades of radius. Settling takes about half of the remaining offset each time. */
#define SHRINK 0.85
enum { MOST_SHRINKS = 400, SETTLING_PASSES = 12 };

/* A centre starts with about 0.03 of the mass as its weight. One that has lost nearly all of that
 * does not hand the whole recoil to its last few particles. */
#define LEAST_RECOIL_WEIGHT 0.003

/* The energy that settling drains falls with its rate, and at one offset in forty crossing times
 * it is below the leapfrog's error. A large offset, as a share of the radius, is well above the
 * noise in the mean of the fewest neighbours. Settling that drains less than the given share of
 * M sigma^2 in a crossing time is free. */
#define SETTLING_CROSSINGS 40.0
#define LARGE_OFFSET 0.2
#define PLAIN_LARGE_OFFSET 0.12
#define FREE_DRAIN 1e-6

/* In a core the mean of the neighbours hardly depends on where the window is, so the centre would
 * wander. The window is widened until the mass within it grows no faster than this power of its
 * radius, or it holds this share of the mass. */
#define CORE_POWER 1.9
#define WIDEST_SHARE 0.6
#define MUCH_NARROWER 0.7
#define DISC_WINDOW 2.0 /* Half-mass radii. */

/* A cycle lasts at most this share of a crossing time. Nor may the centre's parabola leave its
 * orbit by more than this share of its radius. */
#define CYCLE_CROSSINGS 0.25
#define PATH_TOLERANCE 1e-3

/* Heat is the neighbours' squared speed over their weight. Stripping lowers both alike, and in
 * equilibrium it is about BOUND_HEAT G M / h. */
#define BOUND_HEAT 4.0
#define DISSOLVED_HEAT 20.0
#define DISSOLVED_WEIGHT 0.2
#define DISSOLVED_NUMBER 4.0

typedef struct {
    const component *component;
    window about;
} component_window;

static void add_window(const span *block, const void *context, double *sums) {
    const component_window *w = context;
    moments_kernel_for(w->component->kernel)->add_window(w->component, &w->about, block, 1, sums);
}

static void add_spread(const span *block, const void *context, double *sums) {
    const component *self = context;
    for (int64_t i = 0; i < block->count; i++) {
        double d[3];
        FOR_AXES (k)
            d[k] = block->points[i].position[k] - self->centre.position[k];
        const double squared = dot(d, d), share = component_share(self, &block->points[i]);
        sums[0] += share * squared;
        if (squared > 0) { /* A logarithmic mean is deaf to outliers. */
            sums[1] += share;
            sums[2] += share * log2(squared);
        }
    }
}

/* Moves the centre to the weighted mean within `radius`, and gives the sums found there. */
static ascf_status shift_to_mean(component *self, const communicator *ranks, double radius,
                                 double sums[CENTRE_SUMS], ascf_error *error) {
    centre_state *centre = &self->centre;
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
    const double least = MIN(0.5, MAX(0.01, FEWEST_NEIGHBOURS / (double)total));
    double sums[CENTRE_SUMS], spread[3];
    TRY(shift_to_mean(self, ranks, INFINITY, sums, error));
    TRY(particles_sum(&self->particles, ranks, add_spread, self, spread, 3, error));
    double radius = 4 * sqrt(spread[0]);
    for (int pass = 0; pass < MOST_SHRINKS && sums[WEIGHT] > least && radius > 0; pass++) {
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
            d[k] = (local->points[i].position[k] - self->centre.position[k]) / self->size;
        radii->weight[radial_bin(dot(d, d))] +=
            (int64_t)(RADIAL_WHOLE * component_share(self, &local->points[i]));
    }
    return comm_sum(ranks, radii, sizeof *radii, error);
}

static double default_share(const radial_histogram *radii, int64_t count) {
    const double step = 1.25;
    double share = MIN(0.9, MAX(0.1, 4.0 * FEWEST_NEIGHBOURS / (double)count));
    while (share * step < WIDEST_SHARE &&
           pow(radial_quantile(radii, share * step) / radial_quantile(radii, share / step),
               CORE_POWER) < square(step))
        share *= step;
    return share;
}

/* A small window that is off a disc's axis would be carried round by the rotation, ever further
 * out. So a thick disc's takes in most of it. */
static double default_radius(const component *self, const radial_histogram *radii) {
    return self->size * (self->kind && solver_kind_has_axis(self->kind)
                             ? DISC_WINDOW * radial_quantile(radii, 0.5)
                             : radial_quantile(radii, default_share(radii, self->particles.total)));
}

static void limit_cycle(centre_state *centre, const double totals[CENTRE_SUMS]) {
    const double crossing = centre->radius / sqrt(totals[SPEED_SQUARED] / totals[WEIGHT]);
    centre->longest_cycle =
        fmin(CYCLE_CROSSINGS * crossing, cbrt(6 * PATH_TOLERANCE * centre->radius / centre->jerk));
}

static double heat_of(const double totals[CENTRE_SUMS]) {
    return totals[SPEED_SQUARED] / square(totals[WEIGHT]);
}

static ascf_status settle(component *self, const communicator *ranks, double radius, double G,
                          ascf_error *error) {
    double sums[CENTRE_SUMS];
    self->centre.radius = radius;
    for (int pass = 0; pass < SETTLING_PASSES; pass++)
        TRY(shift_to_mean(self, ranks, radius, sums, error));
    self->centre.first_weight = sums[WEIGHT];
    self->centre.first_heat = fmax(heat_of(sums), BOUND_HEAT * G * self->mass / radius);
    limit_cycle(&self->centre, sums);
    return ASCF_OK;
}

static ascf_status start_once(component *self, const communicator *ranks, double radius, double G,
                              ascf_error *error) {
    double spread[3];
    radial_histogram radii;
    TRY(particles_sum(&self->particles, ranks, add_spread, self, spread, 3, error));
    self->size = spread[1] > 0 ? exp2(clamp(spread[2] / spread[1] / 2, -400, 400)) : 1;
    TRY(centre_histogram(self, ranks, &radii, error));
    const double reach = isnan(radius) ? default_radius(self, &radii) : radius;
    if (spread[1] > 0.5)
        self->size *= radial_quantile(&radii, 0.5);
    return self->tracked ? settle(self, ranks, reach, G, error) : ASCF_OK;
}

/* A disc's densest place may be on a ring, far from where it settles, so its size is taken again.
 */
ascf_status centre_start(component *self, const communicator *ranks, double radius, double G,
                         ascf_error *error) {
    const bool is_disc = self->tracked && self->kind && solver_kind_has_axis(self->kind);
    for (int pass = 0; pass < (is_disc ? 3 : 1); pass++)
        TRY(start_once(self, ranks, radius, G, error));
    return ASCF_OK;
}

ascf_status centre_narrow(component *self, const communicator *ranks, double G, ascf_error *error) {
    radial_histogram radii;
    TRY(centre_histogram(self, ranks, &radii, error));
    const double reach = default_radius(self, &radii);
    if (self->centre.dissolved || !(reach < MUCH_NARROWER * self->centre.radius))
        return ASCF_OK;
    memset(self->centre.shift, 0, sizeof self->centre.shift);
    return settle(self, ranks, reach, G, error);
}

bool centre_is_displaced(const component *self) {
    const centre_state *c = &self->centre;
    const double noise = 0.01 + 2 / sqrt(c->first_weight * (double)self->particles.total);
    return dot(c->position, c->position) > square(noise * c->radius) ||
           dot(c->velocity, c->velocity) > square(noise) * c->first_heat * c->first_weight;
}

ascf_status centre_weigh(const component *self, const communicator *ranks, double G,
                         virial_balance *found, ascf_error *error) {
    const component_window all = {self, {self->centre.position, self->centre.velocity, INFINITY}};
    double sums[CENTRE_SUMS], inside = 0, binding = 0;
    radial_histogram radii;
    TRY(particles_sum(&self->particles, ranks, add_window, &all, sums, CENTRE_SUMS, error));
    TRY(centre_histogram(self, ranks, &radii, error));
    for (int bin = 0; bin < RADIAL_BINS; bin++) {
        const double share = (double)radii.weight[bin] / RADIAL_WHOLE;
        binding += inside * share / radial_edge(bin);
        inside += share;
    }
    const double virial_speed = sqrt(G * self->mass * binding / self->size);
    const double *offset = &sums[OFFSET], *velocity = &sums[VELOCITY_SUM];
    *found = (virial_balance){sums[SPEED_SQUARED] / square(virial_speed),
                              sqrt(dot(offset, offset)) / self->size +
                                  sqrt(dot(velocity, velocity)) / virial_speed};
    return ASCF_OK;
}

/* A dissolved centre has no neighbours to give it a velocity, so it closes a leapfrog's kick. */
void centre_accelerate(centre_state *centre, const double acceleration[3]) {
    double change[3];
    FOR_AXES (k) {
        change[k] = acceleration[k] - centre->acceleration[k];
        centre->acceleration[k] = acceleration[k];
        if (centre->dissolved)
            centre->velocity[k] += centre->last_cycle / 2 * change[k];
    }
    centre->jerk = centre->last_cycle > 0 ? sqrt(dot(change, change)) / centre->last_cycle : 0;
}

centre_state centre_during(const centre_state *centre, double elapsed, double step) {
    centre_state then = *centre;
    FOR_AXES (k) {
        then.position[k] = centre->position[k] + elapsed / step * centre->shift[k] +
                           elapsed * (centre->velocity[k] + elapsed / 2 * centre->acceleration[k]);
        then.velocity[k] += elapsed * centre->acceleration[k];
        then.axis[k] += elapsed / step * centre->axis_shift[k];
    }
    if (dot(centre->axis_shift, centre->axis_shift) > 0)
        normalise(then.axis);
    return then;
}

frame centre_frame_during(const centre_state *centre, double elapsed, double step) {
    const centre_state then = elapsed > 0 ? centre_during(centre, elapsed, step) : *centre;
    return centre_frame(&then);
}

void centre_add(const component *self, double step, double lag, const span *block, wide_sum *sums) {
    const centre_state end = centre_during(&self->centre, step, step);
    double share[CENTRE_SUMS] = {0};
    add_window(block, &(component_window){self, {end.position, end.velocity, end.radius}}, share);
    FOR_AXES (k)
        share[VELOCITY_SUM + k] += share[WEIGHT] * lag * end.acceleration[k];
    for (int k = 0; k < CENTRE_SUMS; k++)
        wide_sum_add(&sums[k], share[k]);
}

/* The share of its offset from the weighted mean that a centre which recoils takes up in one cycle.
 * The recoil pays for the centre's motion with its particles, but not for this shift. So a small
 * offset, which is mostly noise, goes only over many crossing times, and a large one at once. In a
 * core the force on the centre is weak, and any offset can go in one crossing time. */
static double share_taken_up(const centre_state *centre, const double totals[CENTRE_SUMS],
                             const double force[3], double step, bool plain) {
    const double crossings = step * sqrt(totals[SPEED_SQUARED] / totals[WEIGHT]) / centre->radius;
    const double offset = sqrt(dot(totals + OFFSET, totals + OFFSET)) / totals[WEIGHT];
    const double drain = sqrt(dot(force, force)) * offset * totals[WEIGHT] / totals[SPEED_SQUARED];
    const double large = (plain ? PLAIN_LARGE_OFFSET : LARGE_OFFSET) * centre->radius;
    const double unpaid = plain ? 0 : fmin(1, FREE_DRAIN / drain);
    return MIN(1, crossings / SETTLING_CROSSINGS + crossings * unpaid +
                      crossings * pow(offset / large, 4));
}

static bool has_dissolved(const centre_state *centre, const double totals[CENTRE_SUMS]) {
    return totals[WEIGHT] < DISSOLVED_WEIGHT * centre->first_weight &&
           (totals[NUMBER] < DISSOLVED_NUMBER ||
            heat_of(totals) > DISSOLVED_HEAT * centre->first_heat);
}

/* With no particle left near it, the centre coasts. */
void centre_update(centre_state *centre, const double totals[CENTRE_SUMS], const double *force,
                   double step, bool plain) {
    centre->dissolved |= !plain && has_dissolved(centre, totals);
    const double weight = centre->dissolved ? 0 : totals[WEIGHT];
    const double share =
        force && weight > 0 ? share_taken_up(centre, totals, force, step, plain) : 1;
    *centre = centre_during(centre, step, step);
    centre->last_cycle = step;
    centre->offset = weight > 0 ? sqrt(dot(totals + OFFSET, totals + OFFSET)) / weight : 0;
    limit_cycle(centre, totals);
    FOR_AXES (k) {
        centre->shift[k] = weight > 0 ? share * totals[OFFSET + k] / weight : 0;
        if (weight > 0)
            centre->velocity[k] = totals[VELOCITY_SUM + k] / weight;
    }
    if (!force)
        return;
    /* The force at the next step's start is not known yet, so this one stands in for it. The
     * closing kick also makes up for what the last stand-in fell short by. */
    const double receiving = centre->dissolved ? 1 : MAX(weight, LEAST_RECOIL_WEIGHT);
    FOR_AXES (k) {
        const double half = step / 2 * force[k], shortfall = step * (force[k] - centre->force[k]);
        centre->recoil[CLOSING][k] = (shortfall + half) / receiving;
        centre->recoil[OPENING][k] = half / receiving;
        centre->force[k] = force[k];
    }
}

void centre_kick(const centre_state *centre, int kick, const span *piece) {
    const centre_state c = *centre;
    const double inverse = c.dissolved ? 0 : 1 / square(c.radius);
    for (int64_t i = 0; i < piece->count; i++) {
        double d[3];
        FOR_AXES (k)
            d[k] = piece->points[i].position[k] - c.position[k];
        const double inside = 1 - dot(d, d) * inverse;
        if (inside > 0)
            FOR_AXES (k)
                piece->velocity[i][k] += square(inside) * c.recoil[kick][k];
    }
}

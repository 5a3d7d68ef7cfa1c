#include "integrator/step_control.h"

#include "system/energy.h"

/* In a cusp each level holds a quarter of the one before, or less. So when the deepest holds this
 * share, about one particle in a thousand would have gone deeper still. */
#define CROWDED 0.004
/* Then it takes two more levels; and with the next deepest, it can spare one. */
#define VERY_CROWDED (8 * CROWDED)
#define DESERTED (CROWDED / 2)

/* A step is about a tenth of a dynamical time, so this allows 1e-4 in each of those. A long run
 * would add that up to too much, so beyond the second error less and less is allowed. */
#define ERROR_PER_STEP 1e-5
#define ERROR_IN_ALL 3e-4

/* The error goes as the square of the step. Other causes do not, and one measurement is noisy, so
 * the step factor moves only within these bounds. Tracers alone always get the least. */
#define LEAST_STEP_FACTOR 0.3
#define FASTEST_FALL 0.6
#define FASTEST_RISE 1.2

/* The most by which an adaptive run lets a component's self-energy change in one cycle. */
#define CHANGE_PER_CYCLE 0.03

/* A field's rise or fall is spread over at least this many cycles. */
#define CYCLES_IN_A_RAMP 50

/* Local levels may hold this share of each component, or a little more if they are local already.
 * The share falls steeply once its field changes by more than a hundredth in a cycle, as it does in
 * a collapse, or in the noise of few particles. */
#define LOCAL_SHARE 0.1
#define LOCAL_HYSTERESIS 1.5
#define SMALL_CHANGE 0.01

/* The shared kicks heat a local particle as the square of its frequency. Unless each level holds
 * well under half of the one before, the fastest get nearly all of that, and leave the cusp. */
#define STEEP_CUSP 0.28

/* A body's lag errs several times more than its leapfrog, so it gets this much of the step fraction
 * in the particles' field. */
#define LAG_MARGIN 0.5

/* Bodies keep a depth for this many cycles after they last needed it, since a binary whose step
 * went up and down in each orbit would widen. */
enum { SHALLOW_CYCLES = 30 };

double step_control_ramp_limit(const simulation *sim, double time) {
    double longest = INFINITY;
    for (const external *e = sim->externals; e < sim->externals + sim->external_count; e++) {
        const double *ramps[] = {e->spec.grow, e->spec.fade};
        for (int i = 0; i < COUNT_OF(ramps); i++) {
            const double begins = ramps[i][0], ends = ramps[i][1];
            if (ends > begins && !(time >= ends))
                longest = fmin(longest, fmax((ends - begins) / CYCLES_IN_A_RAMP, begins - time));
        }
        longest = fmin(longest, history_longest_step(&e->history, time, CYCLES_IN_A_RAMP));
    }
    return longest;
}

/* Among tracers alone a level costs nothing, so all are kept. */
static schedule schedule_that_suits(const simulation *sim, int depth, double longest) {
    for (const expansion *c = sim->expansions; c < sim->expansions + sim->expansion_count; c++)
        if (c->tracked && expansion_has_field(c) && !c->centre.dissolved && !sim->plain_tracking)
            longest = fmin(longest, c->centre.longest_cycle);
    if (sim->adaptive)
        longest = fmin(longest, step_control_ramp_limit(sim, simulation_time(sim)));
    int least_split = 0;
    while (fmod(ldexp(sim->cycle_start, least_split), 1) != 0)
        least_split++;
    const double shortest = sim->step_fraction * encounters_shortest_time(sim);
    const int spare = simulation_field_count(sim) == 0
                          ? MAX_LEVELS
                          : MAX(schedule_depth_for(sim->step, shortest), sim->limits.body_depth);
    return schedule_for(sim->step,
                        (schedule_needs){depth, spare, sim->most_levels, longest, least_split});
}

void step_control_start(simulation *sim, int depth, double longest_cycle) {
    for (body *b = sim->bodies; b < sim->bodies + sim->body_count; b++)
        memcpy(b->drift_velocity, b->velocity, sizeof(vector3));
    if (sim->adaptive && simulation_field_count(sim) == 0)
        sim->limits.step_factor = LEAST_STEP_FACTOR;
    sim->schedule = schedule_that_suits(sim, depth, longest_cycle);
}

void step_control_begin_cycle(step_control *self, const simulation *sim) {
    *self = (step_control){{0}};
    for (int c = 0; c < sim->expansion_count; c++)
        self->compactness[c] = expansion_compactness(&sim->expansions[c]);
}

static int depth_for_frequency(const simulation *sim, double omega_squared) {
    return schedule_depth_for(sim->step, sim->step_fraction / sqrt(omega_squared));
}

int step_control_body_level(step_control *self, simulation *sim, const body_forces *known,
                            const encounters *near) {
    for (int b = 0; b < sim->body_count; b++) {
        const double omega_squared = MAX(known[b].omega_squared, encounters_of_body(near, sim, b));
        self->body_depth = MAX(self->body_depth, depth_for_frequency(sim, omega_squared));
        if (sim->adaptive && simulation_outruns_steps(sim, omega_squared))
            sim->unresolved_bodies |= UINT64_C(1) << b;
    }
    sim->limits.body_depth = MAX(sim->limits.body_depth, self->body_depth);
    return MIN(sim->limits.body_depth - sim->schedule.split, sim->schedule.levels) - 1;
}

/* The deepest level is judged only with the one before, since particles can leave it only when both
 * are active. */
void step_control_note(step_control *self, const simulation *sim, const substep *now,
                       const reduction *sums) {
    for (int b = 0; b < sim->body_count; b++)
        self->stiffness[b] += wide_sum_value(&sums->bodies[b].stiffness);
    if (now->tick == 0 || now->first_active < sim->schedule.bulk_levels - 1)
        for (int c = 0; c < sim->component_count; c++)
            memcpy(self->deep[c], sums->component[c].deep, sizeof self->deep[c]);
}

void step_control_answer_energy(simulation *sim) {
    const double change = simulation_energy_change(sim), scale = simulation_energy_scale(sim);
    if (!sim->adaptive || simulation_field_count(sim) == 0)
        return;
    if (scale > 0) {
        const double allowed = ERROR_PER_STEP / (1 + square(square(change / scale / ERROR_IN_ALL)));
        const double growth = fabs(change - sim->limits.last_change) / scale;
        const double factor = clamp(sqrt(allowed / growth), FASTEST_FALL, FASTEST_RISE);
        sim->limits.step_factor = clamp(sim->limits.step_factor * factor, LEAST_STEP_FACTOR, 1);
    }
    sim->limits.last_change = change;
}

/* How many levels the bulk should gain, from -1 to 2. The step factor is meant for the many, so it
 * must not move the shortest step. It fills the deepest levels as its inverse square in a shallow
 * cusp, and only as its inverse in a steep one. */
static int levels_to_add(const step_control *self, const simulation *sim) {
    const double factor = sim->limits.step_factor;
    int most = -1;
    for (int c = 0; c < sim->component_count; c++) {
        const double all = (double)sim->components[c].particles.total;
        const double deepest = square(factor) * (double)self->deep[c][0] / all;
        const double last_two = factor * (double)self->deep[c][1] / all;
        const int more = deepest > VERY_CROWDED ? 2
                         : deepest > CROWDED    ? 1
                         : last_two > DESERTED  ? 0
                                                : -1;
        most = MAX(most, more);
    }
    return most;
}

static double longest_adaptive_cycle(const step_control *self, const simulation *sim) {
    const double to_nearest = 1.5; /* A cycle is rounded down to a power of two. */
    double longest = to_nearest * sim->limits.step_factor * sim->step;
    for (int c = 0; c < sim->expansion_count; c++) {
        const double change = expansion_change_since(&sim->expansions[c], self->compactness[c]);
        longest = fmin(longest, simulation_cycle(sim) * CHANGE_PER_CYCLE / change);
    }
    return longest;
}

static void relax_bodies(const step_control *self, step_limits *limits) {
    limits->shallow_cycles =
        self->body_depth < limits->body_depth - 1 ? limits->shallow_cycles + 1 : 0;
    if (limits->shallow_cycles == SHALLOW_CYCLES) {
        limits->body_depth--;
        limits->shallow_cycles = 0;
    }
}

/* How many of the last cycle's deepest bulk levels could have been local. */
static int sparse_levels(const step_control *self, const simulation *sim) {
    const int present = sim->schedule.bulk_levels - 1 - schedule_last_shared(sim->schedule);
    int count = simulation_field_count(sim) > 0 ? DEEP_LEVELS : 0;
    for (int i = 0; i < sim->component_count; i++) {
        const component *c = &sim->components[i];
        const int64_t *deep = self->deep[i];
        const double change = self->squared_change[c->expansion->index] / square(SMALL_CHANGE);
        const double most = LOCAL_SHARE / square(MAX(change, 1)) * (double)c->particles.total;
        if ((double)deep[1] > STEEP_CUSP * (double)deep[2] + 1)
            return 0;
        while (count > 0 &&
               (double)deep[count - 1] + 1 > most * (count <= present ? LOCAL_HYSTERESIS : 1))
            count--;
    }
    return count;
}

/* The depth down to which the next cycle's levels are shared. A body must be kicked often enough
 * for the particles that hold it. One that needs all of the bulk's levels is a black hole in a
 * cusp, and its lag would heat whatever is bound to it, so nothing is then local. */
static int shared_depth(const step_control *self, const simulation *sim, schedule next) {
    const int lost = MAX(schedule_depth(sim->schedule) - schedule_depth(next), 0);
    const int local = sim->local_levels == LOCAL_LEVELS_AUTO ? sparse_levels(self, sim) - lost
                                                             : sim->local_levels;
    int depth = local > 0 ? schedule_depth(next) - local : MAX_LEVELS;
    for (int b = 0; b < sim->body_count; b++)
        depth = MAX(depth, depth_for_frequency(sim, self->stiffness[b] / simulation_cycle(sim) /
                                                        square(LAG_MARGIN)));
    return depth < schedule_depth(next) ? depth : MAX_LEVELS;
}

void step_control_plan(const step_control *self, simulation *sim) {
    int depth = schedule_depth(sim->schedule);
    double longest = INFINITY;
    relax_bodies(self, &sim->limits);
    if (sim->adaptive) {
        depth += levels_to_add(self, sim);
        longest = longest_adaptive_cycle(self, sim);
    }
    schedule next = schedule_that_suits(sim, depth, longest);
    next.local_levels = MAX(next.levels - MAX(shared_depth(self, sim, next) - next.split, 1), 0);
    sim->schedule = next;
}

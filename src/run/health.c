#include "run/health.h"

#include "analysis/diagnostics.h"
#include "integrator/coupling.h"
#include "run/arrival.h"
#include "system/energy.h"

/* Energy errors: of the whole, and of a component against its own binding energy. Sound runs stay
 * ten times below the first. Where a component is the only mass, the error is surely its own. */
#define DOUBTFUL_ERROR 5e-3
#define DOUBTFUL_OWN_ERROR 0.15
#define DOUBTFUL_LONE_ERROR 0.05
#define RUINOUS_ERROR 0.1

/* The jumps of all refits together. Part of each is only the particles' pull on themselves. */
#define DOUBTFUL_JUMPS 0.02

/* A step of this share of the dynamical time is a twelfth of a circular orbit. */
#define TOO_LONG_A_STEP 0.5

/* A tracked centre's distance from the mean of its neighbours, over its radius. */
#define LOST_OFFSET 0.35

/* The rms error of the forces that is not noise, if it is also well above the noise. */
#define POOR_FIT 0.05
#define NOISE_MARGIN 2.0
/* A satellite with under this share of the self-energy that it was fitted with is stripped. */
#define STRIPPED_ENERGY 0.5

/* The rise of a disc's plane over its half-mass radius, in units of its median |z|. */
#define LOST_TILT 1.5

/* With this share of its energy in the last orders, a disc's forces are wrong by about a tenth. */
#define UNRESOLVED_SHARE 1e-3
enum { FEWEST_JUDGED_ORDERS = 6 };

/* Noise alone puts up to this share there, over the number of particles. */
#define NOISE_IN_LAST_ORDERS 20.0
/* A disc's basis holds it while its radius and height are within these multiples of the basis's. */
#define LEAST_HELD_RADIUS 0.4
#define MOST_HELD_RADIUS 2.0
#define LEAST_HELD_HEIGHT 0.6
#define MOST_HELD_HEIGHT 4.0
/* Fewer unresolved passages, for each particle, hardly change a component's profile. */
#define MANY_PASSAGES 0.01
/* A message names the scale of an energy error, or the component that suffers most, only if that
 * changes the figure by these factors. */
#define OTHER_SCALE 1.5
#define MUCH_WORSE 2.0
/* A body sinks in about M(r) / m dynamical times. Below this m / M(r), no run is long enough. */
#define LEAST_SINKING_MASS 1e-5

/* A body rests at a centre if it is within these shares of the half-mass radius and its speed. */
#define RESTING_DISTANCE 0.02
#define RESTING_SPEED 0.1

/* True the first time. An index of -1 is the run as a whole. */
static bool raise_doubt(run *self, int index, int doubt) {
    int32_t *raised = index < 0 ? &self->health.doubts : &self->health.doubts_of[index];
    const bool is_new = !(*raised & doubt);
    *raised |= doubt;
    return is_new;
}

static int all_doubts(const run *self) {
    int doubts = self->health.doubts;
    for (int i = 0; i < self->sim.component_count; i++)
        doubts |= self->health.doubts_of[i];
    return doubts;
}

static const char *step_remedy(const simulation *sim) {
    if (sim->adaptive)
        return sim->most_levels < MAX_LEVELS ? "raise time.levels, or halve time.step_fraction"
                                             : "halve time.step_fraction";
    return sim->most_levels > 1 ? "raise time.levels, or leave out both it and time.step"
                                : "shorten time.step, or leave it out";
}

void health_check_steps(run *self, const dynamical_times *times) {
    const simulation *sim = &self->sim;
    const double shortest = ldexp(sim->step, 1 - sim->most_levels);
    for (int i = -1; i < sim->component_count; i++) {
        const double time = i < 0 ? times->of_bodies : times->hundredth_of[i];
        if (shortest > TOO_LONG_A_STEP * time && raise_doubt(self, i, DOUBT_STEP))
            log_note(self->log,
                     "warning: at t = %s, a step of %s is too long for %s%s, whose dynamical time "
                     "is %s or less; %s",
                     time_print(&self->settings.units, simulation_time(sim), 6).text,
                     time_print(&self->settings.units, shortest, 6).text,
                     i < 0 ? "a body" : "the innermost 1% of ",
                     i < 0 ? "" : sim->components[i].name,
                     time_print(&self->settings.units, time, 2).text, step_remedy(sim));
    }
}

/* An adaptive run shortens its cycles while a field grows or fades. */
void health_check_changes(run *self, double of_recordings) {
    const simulation *sim = &self->sim;
    double time = of_recordings;
    for (int e = 0; !sim->adaptive && e < sim->external_count; e++) {
        const double *ramps[] = {sim->externals[e].spec.grow, sim->externals[e].spec.fade};
        for (int i = 0; i < COUNT_OF(ramps); i++)
            if (ramps[i][1] > sim->start && !(ramps[i][0] >= self->settings.end))
                time = fmin(time, ramps[i][1] - ramps[i][0]);
        time = fmin(time, history_longest_step(&sim->externals[e].history, NAN, 1));
    }
    if (sim->step > time && raise_doubt(self, -1, DOUBT_STEP))
        log_note(self->log,
                 "warning: a step of %s is too long for an external field that changes within %s; "
                 "shorten time.step, or leave it out",
                 time_print(&self->settings.units, sim->step, 6).text,
                 time_print(&self->settings.units, time, 2).text);
}

static ascf_status measure_steps(run *self, ascf_error *error) {
    dynamical_times times;
    TRY(dynamical_times_at(&self->integrator.work.forces, simulation_time(&self->sim), &times,
                           error));
    health_check_steps(self, &times);
    return ASCF_OK;
}

ascf_status health_review_steps(run *self, ascf_error *error) {
    const bool at_its_limit = schedule_depth(self->sim.schedule) == self->sim.most_levels;
    return at_its_limit && health_review_is_due(self) ? measure_steps(self, error) : ASCF_OK;
}

void health_check_basis(run *self, int index, const force_errors *errors) {
    const component *c = &self->sim.components[index];
    const basis_settings *b = &self->settings.components[index].basis;
    const double noise = sqrt(MAX(square(errors->rms) - square(errors->truncation), 0));
    /* What is left of a stripped satellite is mostly streams, whose own gravity hardly matters. */
    const bool stripped =
        c->expansion->tracked && forces_are_several(&self->integrator.work.forces, index) &&
        expansion_compactness(c->expansion) < STRIPPED_ENERGY * self->fit[index].fitted_energy;
    if (stripped || c->expansion->centre.dissolved ||
        !(errors->truncation > POOR_FIT + NOISE_MARGIN * noise) ||
        !raise_doubt(self, index, DOUBT_BASIS))
        return;
    const bool refits = b->refit == ANSWER_YES || !isnan(b->refit_every);
    log_note(self->log,
             "warning: at t = %s, the basis does not fit %s, whose forces are wrong by %.0f%%; %s",
             time_print(&self->settings.units, simulation_time(&self->sim), 6).text, c->name,
             100 * errors->truncation,
             refits ? "check its centre, raise basis.nmax, or make each clump a component"
                    : "check its centre, and set basis.refit: true or raise basis.nmax");
}

/* The step may not have been chosen yet. */
static double present_time(const simulation *sim) {
    return isnan(sim->step) ? sim->start : simulation_time(sim);
}

/* A smooth disc has next to none of its energy in the last two radial orders of m = 0. */
void health_check_disc_orders(run *self, int index) {
    const component *c = &self->sim.components[index];
    const basis *functions = &c->expansion->solver.basis;
    if (!functions->thick || functions->nmax < FEWEST_JUDGED_ORDERS)
        return;
    double last = 0;
    for (ptrdiff_t row = basis_rows(functions) - 2 * THICK_LAYERS; row < basis_rows(functions);
         row++)
        last += square(c->expansion->measured[row * basis_terms(functions)]);
    const double share = last / diagnostics_power(functions, c->expansion->measured, 0);
    if (share > UNRESOLVED_SHARE + NOISE_IN_LAST_ORDERS / (double)c->particles.total &&
        raise_doubt(self, index, DOUBT_BASIS))
        log_note(
            self->log,
            "warning: at t = %s, %s has structure in radius, such as a ring or a cusp, that its "
            "basis cannot resolve; raise basis.nmax, or make a bulge a component of its own",
            time_print(&self->settings.units, present_time(&self->sim), 6).text, c->name);
}

void health_check_tilt(run *self, int index, double tilt) {
    if (tilt > LOST_TILT && raise_doubt(self, index, DOUBT_BASIS))
        log_note(self->log,
                 "warning: at t = %s, the plane of %s is tilted from its axis by more than its "
                 "basis can hold; set axis: track",
                 time_print(&self->settings.units, present_time(&self->sim), 6).text,
                 self->sim.components[index].name);
}

void health_check_disc(run *self, int index, double radius_ratio, double height_ratio) {
    const bool fits = radius_ratio > LEAST_HELD_RADIUS && radius_ratio < MOST_HELD_RADIUS &&
                      height_ratio > LEAST_HELD_HEIGHT && height_ratio < MOST_HELD_HEIGHT;
    if (!fits && raise_doubt(self, index, DOUBT_BASIS))
        log_note(self->log,
                 "warning: at t = %s, the basis does not fit %s, which has %.2g times its radius "
                 "and %.2g times its height; check its centre, and leave the basis to be fitted",
                 time_print(&self->settings.units, present_time(&self->sim), 6).text,
                 self->sim.components[index].name, radius_ratio, height_ratio);
}

static void check_component(run *self, int index) {
    const component *c = &self->sim.components[index];
    const double time = simulation_time(&self->sim);
    double share = 0;
    if ((double)c->unresolved_passages > MANY_PASSAGES * (double)c->particles.total &&
        raise_doubt(self, index, DOUBT_STEP))
        log_note(self->log,
                 "warning: by t = %s, particles of %s have passed a point mass or a cusp too "
                 "closely for the "
                 "shortest step; soften it, or %s",
                 time_print(&self->settings.units, time, 6).text, c->name, step_remedy(&self->sim));
    if (!component_has_field(c))
        return;
    if (c->expansion->centre.dissolved) {
        if (raise_doubt(self, index, NOTED_DISSOLVED))
            log_note(
                self->log,
                "%s has dissolved by t = %s; its debris goes on, and its centre now falls freely",
                c->name, time_print(&self->settings.units, time, 6).text);
    } else if (c->expansion->tracked) {
        if (c->expansion->centre.offset > LOST_OFFSET * c->expansion->centre.radius &&
            raise_doubt(self, index, DOUBT_CENTRE))
            log_note(self->log,
                     "warning: at t = %s, the centre of %s has lost its cusp; %s; or raise "
                     "centre_radius",
                     time_print(&self->settings.units, time, 6).text, c->name,
                     step_remedy(&self->sim));
    } else if (diagnostics_is_off_centre(c, c->report.measured, &share) &&
               raise_doubt(self, index, DOUBT_CENTRE)) {
        log_note(self->log,
                 "warning: at t = %s, %s is far off its fixed centre: the dipole has %.2g of the "
                 "monopole's energy; set centre: track",
                 time_print(&self->settings.units, time, 6).text, c->name, share);
    }
}

/* A refit that the user asked for may be replacing a poor first basis, so it cannot ruin a run. */
static void check_refits(run *self, double change, double scale) {
    const simulation *sim = &self->sim;
    const double jumps = simulation_refit_jumps(sim) / scale;
    bool asked = false;
    for (int i = 0; i < sim->component_count; i++)
        asked |= !isnan(self->settings.components[i].basis.refit_every);
    const double all = asked ? 0 : fabs(change / scale + jumps);
    self->health.worst_error = MAX(self->health.worst_error, all);
    if (fabs(jumps) > DOUBTFUL_JUMPS && raise_doubt(self, -1, DOUBT_BASIS))
        log_note(self->log,
                 "warning: by t = %s, refits have changed the energy by %.2g of itself; use more "
                 "particles, or raise basis.nmax",
                 time_print(&self->settings.units, simulation_time(sim), 6).text, jumps);
}

/* A component is charged its share of the whole error by mass, as far as its own budget bears that
 * out. Gives the error over its binding energy. Outputs do not move the budget on, so that they
 * leave no trace in it. */
static double own_error(run *self, int index, double change) {
    const simulation *sim = &self->sim;
    const component *c = &sim->components[index];
    const inner_budget budget = energy_follow_inner(sim, c, self->health.budget_of[index]);
    if (health_is_due_at(self, sim->report.step_count))
        self->health.budget_of[index] = budget;
    const double share = fabs(change) * c->mass / simulation_mass(sim);
    return MIN(share, fabs(energy_inner_change(c, &budget))) / energy_binding(c);
}

static ascf_status check_energy(run *self, ascf_error *error) {
    const simulation *sim = &self->sim;
    const double change = simulation_energy_change(sim), scale = simulation_energy_scale(sim);
    if (!(scale > 0))
        return ASCF_OK;
    const double whole = fabs(change) / scale;
    double own = 0;
    const char *worst = "";
    for (int i = 0; i < sim->component_count; i++) {
        const double of_this =
            component_has_field(&sim->components[i]) ? own_error(self, i, change) : 0;
        if (of_this > own) {
            own = of_this;
            worst = sim->components[i].name;
        }
    }
    self->health.worst_error = MAX(self->health.worst_error, whole);
    check_refits(self, change, scale);
    const bool is_lone = simulation_field_count(sim) == 1 && sim->body_count == 0;
    if (!(whole > DOUBTFUL_ERROR || own > (is_lone ? DOUBTFUL_LONE_ERROR : DOUBTFUL_OWN_ERROR)) ||
        !raise_doubt(self, -1, DOUBT_ENERGY))
        return ASCF_OK;
    TRY(measure_steps(self, error));
    char against[NAME_SIZE + 128] = "", cause[200] = "the warning above gives the likely cause";
    const double first = fabs(sim->conserved.first_energy);
    if (scale < first / OTHER_SCALE)
        FORMAT(against, " of the energy without the common motion and the fastest particles");
    else if (scale > OTHER_SCALE * first)
        FORMAT(against, " of the energies in play, whose sum is near zero");
    if (own > MUCH_WORSE * whole)
        APPEND(against, ", which for %s is %.2g of its binding energy", worst, own);
    if (!(all_doubts(self) & (DOUBT_STEP | DOUBT_CENTRE | DOUBT_BASIS)))
        FORMAT(cause, "the step may be too long, so %s; if that does not help, use more particles",
               step_remedy(sim));
    log_note(self->log, "warning: by t = %s, the energy error has grown to %.1e%s; %s",
             time_print(&self->settings.units, simulation_time(sim), 6).text, whole, against,
             cause);
    return ASCF_OK;
}

/* The mass inside its orbit is taken from the host's pull. */
static bool should_sink(const simulation *sim, const body *b, const component *host) {
    const frame about = centre_frame(&host->expansion->centre);
    const field_value pull = solver_evaluate(&host->expansion->solver, host->expansion->measured,
                                             &about, b->position, NULL);
    double x[3], v[3];
    FOR_AXES (k) {
        x[k] = b->position[k] - host->expansion->centre.position[k];
        v[k] = b->velocity[k] - host->expansion->centre.velocity[k];
    }
    const bool rests =
        dot(x, x) < square(RESTING_DISTANCE * host->expansion->size) &&
        dot(v, v) < square(RESTING_SPEED) * sim->G * host->mass / host->expansion->size;
    const double inside = sqrt(dot(pull.acceleration, pull.acceleration)) * dot(x, x) / sim->G;
    const energy_reference *reference = &sim->conserved.reference;
    const bool flies_past =
        reference->outlier_speed > 0 && energy_excess(reference, b->velocity, pull.potential) > 0;
    return !rests && !flies_past && b->mass > LEAST_SINKING_MASS * inside;
}

/* Particles that are nearly as heavy as a body kick it about as much as they drag it. */
static void check_friction(run *self, int index) {
    const simulation *sim = &self->sim;
    const body *b = &sim->bodies[index];
    for (const component *c = sim->components; c < sim->components + sim->component_count; c++) {
        if (!component_has_field(c))
            continue;
        const double resolution = b->mass / c->mass * (double)c->particles.total;
        if (resolution >= (double)COUPLING_LEAST_RESOLUTION || !should_sink(sim, b, c))
            continue;
        log_note(self->log,
                 "warning: %s weighs only as much as %.3g particles of %s, so its dynamical "
                 "friction is not resolved, and it may not sink as it should; for that, give %s "
                 "%.2g particles or more",
                 self->body_names[index], resolution, c->name, c->name,
                 (double)COUPLING_LEAST_RESOLUTION * c->mass / b->mass);
        self->health.doubts |= DOUBT_FRICTION;
        return;
    }
}

/* A component that feels another's particles one by one is heated by them, as in a tree code. */
void health_check_grainy_hosts(run *self) {
    const component *first = self->sim.components, *end = first + self->sim.component_count;
    if (!simulation_is_coupled(&self->sim) || self->is_sample)
        return;
    for (const component *light = first; light < end; light++)
        for (const component *host = first; host < end; host++) {
            if (host == light || !component_has_field(light) || !component_has_field(host) ||
                coupling_resolution(host->expansion, light->expansion) >=
                    (double)COUPLING_LEAST_RESOLUTION)
                continue;
            log_note(self->log,
                     "warning: %s weighs only as much as %.3g particles of %s, which would heat "
                     "it. It feels only their smooth field, and so too little dynamical friction; "
                     "for that, give %s %.2g particles or more",
                     light->name, coupling_resolution(host->expansion, light->expansion),
                     host->name, host->name,
                     (double)COUPLING_LEAST_RESOLUTION * host->mass / light->mass);
            self->health.doubts |= DOUBT_FRICTION;
            break;
        }
}

void health_check_sinking_bodies(run *self) {
    for (int b = 0; b < simulation_plain_body_count(&self->sim) && !self->is_sample; b++)
        check_friction(self, b);
}

ascf_status health_begin(run *self, ascf_error *error) {
    if (!isnan(self->sim.conserved.first_energy))
        return ASCF_OK;
    TRY(energy_find_outliers(&self->sim, error));
    health_check_sinking_bodies(self);
    return ASCF_OK;
}

static void check_bodies(run *self) {
    const simulation *sim = &self->sim;
    if (sim->unresolved_bodies && raise_doubt(self, -1, DOUBT_STEP))
        log_note(self->log,
                 "warning: by t = %s, %s has passed a point mass or a cusp too closely for the "
                 "shortest step; soften that, or shorten time.step and set time.adaptive: true",
                 time_print(&self->settings.units, simulation_time(sim), 6).text,
                 self->body_names[__builtin_ctzll(sim->unresolved_bodies)]);
}

/* Only its component's gravity keeps a field on the centre that it follows. With few particles, a
 * centre's radius holds most of them. */
static void check_follower(run *self, int index) {
    const external_settings *given = &self->settings.externals[index];
    const component *c = &self->sim.components[given->followed];
    const body *carrier = &self->sim.report.bodies[self->sim.externals[index].carrier];
    const double middle = MIN(c->expansion->centre.radius, c->expansion->size / 2);
    const double reach = MAX(middle, carrier->softening);
    if (squared_distance(carrier->position, c->report.frame.centre) > square(reach) &&
        !c->expansion->centre.dissolved && raise_doubt(self, given->followed, DOUBT_CENTRE))
        log_note(self->log,
                 "warning: by t = %s, the field %s has left the centre of %s, which no longer "
                 "holds it; if no tide tore it away, use more particles",
                 time_print(&self->settings.units, self->sim.report.time, 6).text, given->name,
                 c->name);
}

ascf_status health_check(run *self, ascf_error *error) {
    for (int e = 0; e < self->settings.external_count; e++)
        if (self->sim.externals[e].is_carried)
            check_follower(self, e);
    check_bodies(self);
    for (int i = 0; i < self->sim.component_count; i++)
        check_component(self, i);
    bool misses = false;
    TRY(run_misses_a_target(self, &misses, error));
    self->health.doubts = (self->health.doubts & ~DOUBT_ARRIVAL) | (misses ? DOUBT_ARRIVAL : 0);
    return check_energy(self, error);
}

bool health_must_stop(const run *self) {
    return self->health.worst_error > RUINOUS_ERROR && self->settings.stop_if_ruined;
}

verdict health_verdict(const run *self) {
    static const char *const names[] = {"the energy",     "the time step",      "a centre",
                                        "a basis",        "dynamical friction", "",
                                        "a missed target"};
    const int doubts = all_doubts(self) & ~NOTED_DISSOLVED;
    verdict result = {"healthy"};
    if (doubts)
        FORMAT(result.text, "%s, because of",
               self->health.worst_error > RUINOUS_ERROR ? "ruined" : "doubtful");
    const char *between = " ";
    for (int i = 0; i < COUNT_OF(names); i++)
        if (doubts >> i & 1) {
            APPEND(result.text, "%s%s", between, names[i]);
            between = " and ";
        }
    return result;
}

#include "run/health.h"

#include "analysis/diagnostics.h"
#include "integrator/energy.h"

/* Energy errors: of the whole, and of a component against its own binding energy. Sound runs stay
 * ten times below the first. */
#define DOUBTFUL_ERROR 5e-3
#define DOUBTFUL_OWN_ERROR 0.15
#define RUINOUS_ERROR 0.1

/* The jumps of all refits together. Part of each is only the particles' pull on themselves. */
#define DOUBTFUL_JUMPS 0.02

/* A step of this share of the dynamical time is a twelfth of a circular orbit. */
#define TOO_LONG_A_STEP 0.5

/* A tracked centre's distance from the mean of its neighbours, over its radius. */
#define LOST_OFFSET 0.35

/* The rms error of the forces that is not noise, if it is also well above the noise. */
#define POOR_FIT 0.05

/* The rise of a disc's plane over its half-mass radius, in units of its median |z|. */
#define LOST_TILT 1.5

/* With this share of its energy in the last orders, a disc's forces are wrong by about a tenth. */
#define UNRESOLVED_SHARE 1e-3
enum { FEWEST_JUDGED_ORDERS = 6 };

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
            log_note(
                self->log,
                "warning: at t = %g, a step of %g is too long for %s%s, whose dynamical time is "
                "%.2g or less; %s",
                simulation_time(sim), shortest, i < 0 ? "a body" : "the innermost 1% of ",
                i < 0 ? "" : sim->components[i].name, time, step_remedy(sim));
    }
}

static ascf_status measure_steps(run *self, ascf_error *error) {
    dynamical_times times;
    TRY(dynamical_times_at(&self->integrator.forces, simulation_time(&self->sim), &times, error));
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
    const bool stripped = c->tracked && forces_are_several(&self->integrator.forces, index) &&
                          component_compactness(c) < 0.5 * self->fit[index].fitted_energy;
    if (stripped || c->centre.dissolved || !(errors->truncation > POOR_FIT + 2 * noise) ||
        !raise_doubt(self, index, DOUBT_BASIS))
        return;
    const bool refits = b->refit == ANSWER_YES || !isnan(b->refit_every);
    log_note(self->log,
             "warning: at t = %g, the basis does not fit %s, whose forces are wrong by %.0f%%; %s",
             simulation_time(&self->sim), c->name, 100 * errors->truncation,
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
    const basis *functions = &c->solver.basis;
    if (!functions->thick || functions->nmax < FEWEST_JUDGED_ORDERS)
        return;
    double last = 0;
    for (ptrdiff_t row = basis_rows(functions) - 2 * THICK_LAYERS; row < basis_rows(functions);
         row++)
        last += square(c->measured[row * basis_terms(functions)]);
    const double share = last / diagnostics_power(functions, c->measured, 0);
    if (share > UNRESOLVED_SHARE + 20 / (double)c->particles.total &&
        raise_doubt(self, index, DOUBT_BASIS))
        log_note(
            self->log,
            "warning: at t = %g, %s has structure in radius, such as a ring or a cusp, that "
            "its basis cannot resolve; raise basis.nmax, or make a bulge a component of its own",
            present_time(&self->sim), c->name);
}

void health_check_tilt(run *self, int index, double tilt) {
    if (tilt > LOST_TILT && raise_doubt(self, index, DOUBT_BASIS))
        log_note(self->log,
                 "warning: at t = %g, the plane of %s is tilted from its axis by more than "
                 "its basis can hold; set axis: track",
                 present_time(&self->sim), self->sim.components[index].name);
}

void health_check_disc(run *self, int index, double radius_ratio, double height_ratio) {
    const bool fits =
        radius_ratio > 0.4 && radius_ratio < 2 && height_ratio > 0.6 && height_ratio < 4;
    if (!fits && raise_doubt(self, index, DOUBT_BASIS))
        log_note(
            self->log,
            "warning: at t = %g, the basis does not fit %s, which has %.2g times its "
            "radius and %.2g times its height; check its centre, and leave the basis to be fitted",
            present_time(&self->sim), self->sim.components[index].name, radius_ratio, height_ratio);
}

static void check_component(run *self, int index) {
    const component *c = &self->sim.components[index];
    const double time = simulation_time(&self->sim);
    double share = 0;
    if ((double)c->botched_steps > 0.01 * (double)c->particles.total &&
        raise_doubt(self, index, DOUBT_STEP))
        log_note(self->log,
                 "warning: by t = %g, particles of %s have passed a point mass too closely for the "
                 "shortest step; soften it, or %s",
                 time, c->name, step_remedy(&self->sim));
    if (!component_has_field(c))
        return;
    if (c->centre.dissolved) {
        if (raise_doubt(self, index, NOTED_DISSOLVED))
            log_note(
                self->log,
                "%s has dissolved by t = %g; its debris goes on, and its centre now falls freely",
                c->name, time);
    } else if (c->tracked) {
        if (c->centre.offset > LOST_OFFSET * c->centre.radius &&
            raise_doubt(self, index, DOUBT_CENTRE))
            log_note(self->log,
                     "warning: at t = %g, the centre of %s has lost its cusp; %s; or raise "
                     "centre_radius",
                     time, c->name, step_remedy(&self->sim));
    } else if (diagnostics_is_off_centre(c, c->report.measured, &share) &&
               raise_doubt(self, index, DOUBT_CENTRE)) {
        log_note(self->log,
                 "warning: at t = %g, %s is far off its fixed centre: the "
                 "dipole has %.2g of the monopole's energy; set centre: track",
                 time, c->name, share);
    }
}

/* Its self-energy holds it together; or, if it sits in another's well, as much as its particles'
 * motion about their mean. */
static double binding_energy(const component *c) {
    const double *sums = c->report.sums, *momentum = &sums[SUM_MOMENTUM];
    const double inner_motion = sums[SUM_KINETIC] - dot(momentum, momentum) / (2 * c->mass);
    double power = 0;
    for (int l = 0; l <= c->solver.basis.lmax; l++)
        power += diagnostics_power(&c->solver.basis, c->report.measured, l);
    return MAX(c->solver.G / (4 * c->solver.basis.scale) * power, inner_motion);
}

typedef struct {
    double change, scale;
    bool is_internal;
} energy_budget;

/* External fields and fixed centres single out a frame. */
static bool is_alike_in_any_frame(const simulation *sim) {
    for (const component *c = sim->components; c < sim->components + sim->component_count; c++)
        if (component_has_field(c) && !c->tracked)
            return false;
    return sim->external_count == 0;
}

/* The kinetic energy of a fast common motion would hide the errors of an isolated system, so that
 * is judged in the frame of its centre of mass. */
static energy_budget budget_of(const simulation *sim) {
    const energy_budget whole = {simulation_energy_change(sim), simulation_energy_scale(sim)};
    const double mass = simulation_mass(sim);
    if (!is_alike_in_any_frame(sim) || !(mass > 0))
        return whole;
    const double *first = sim->conserved.first_momentum, *now = sim->report.momentum;
    const double common = dot(first, first) / (2 * mass);
    const double scale =
        MAX(fabs(sim->conserved.first_energy - common), fabs(sim->report.potential) / 4);
    if (!(scale < whole.scale / 2 && scale > 0 && common > scale))
        return whole;
    return (energy_budget){whole.change - (dot(now, now) / (2 * mass) - common), scale, true};
}

/* A refit that the user asked for may be mending a poor first basis, so it cannot ruin a run. */
static void check_refits(run *self, energy_budget budget) {
    const simulation *sim = &self->sim;
    const double jumps = sim->conserved.refit_energy / budget.scale;
    bool asked = false;
    for (int i = 0; i < sim->component_count; i++)
        asked |= !isnan(self->settings.components[i].basis.refit_every);
    const double all = asked ? 0 : fabs(budget.change / budget.scale + jumps);
    self->health.worst_error = MAX(self->health.worst_error, all);
    if (fabs(jumps) > DOUBTFUL_JUMPS && raise_doubt(self, -1, DOUBT_BASIS))
        log_note(self->log,
                 "warning: by t = %g, refits have changed the energy by %.2g of itself; use more "
                 "particles, or raise basis.nmax",
                 simulation_time(sim), jumps);
}

/* The error cannot be traced to a component, so each is charged its share by mass. Gives the one
 * to which that matters most. */
static const component *most_affected(const simulation *sim, double change, double *own) {
    const double per_mass = fabs(change) / simulation_mass(sim);
    const component *worst = NULL;
    for (const component *c = sim->components; c < sim->components + sim->component_count; c++)
        if (component_has_field(c) && per_mass * c->mass > *own * binding_energy(c)) {
            *own = per_mass * c->mass / binding_energy(c);
            worst = c;
        }
    return worst;
}

static ascf_status check_energy(run *self, ascf_error *error) {
    const simulation *sim = &self->sim;
    const energy_budget budget = budget_of(sim);
    if (!(budget.scale > 0))
        return ASCF_OK;
    const double whole = fabs(budget.change) / budget.scale;
    double own = 0;
    const component *worst = most_affected(sim, budget.change, &own);
    self->health.worst_error = MAX(self->health.worst_error, whole);
    check_refits(self, budget);
    if (!(whole > DOUBTFUL_ERROR || own > DOUBTFUL_OWN_ERROR) ||
        !raise_doubt(self, -1, DOUBT_ENERGY))
        return ASCF_OK;
    TRY(measure_steps(self, error));
    char against[NAME_SIZE + 128] = "", cause[200] = "the warning above gives the likely cause";
    if (budget.is_internal)
        FORMAT(against, " in the frame of the centre of mass");
    else if (budget.scale > fabs(sim->conserved.first_energy))
        FORMAT(against, " of the energies in play, whose sum is near zero");
    if (worst && own > 2 * whole)
        APPEND(against, ", which for %s would be %.2g of its binding energy", worst->name, own);
    if (!(all_doubts(self) & (DOUBT_STEP | DOUBT_CENTRE | DOUBT_BASIS)))
        FORMAT(cause, "the step may be too long, so %s; if that does not help, use more particles",
               step_remedy(sim));
    log_note(self->log, "warning: by t = %g, the energy error has grown to %.1e%s; %s",
             simulation_time(sim), whole, against, cause);
    return ASCF_OK;
}

ascf_status health_check(run *self, ascf_error *error) {
    for (int i = 0; i < self->sim.component_count; i++)
        check_component(self, i);
    return check_energy(self, error);
}

bool health_must_stop(const run *self) {
    return self->health.worst_error > RUINOUS_ERROR && self->settings.stop_if_ruined;
}

verdict health_verdict(const run *self) {
    static const char *const names[] = {"the energy", "the time step", "a centre", "a basis",
                                        "dynamical friction"};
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

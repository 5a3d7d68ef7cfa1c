#include "run/choices/step_choice.h"

#include "replay/change_time.h"
#include "run/health.h"

/* A Hubble time is some thousands of a star cluster's dynamical times, and fewer of a galaxy's. */
#define VERY_LONG_DYNAMICAL_TIMES 3e4
#define VERY_LONG_STEPS 1e8
#define SECONDS_PER_PARTICLE_STEP 1e-7
/* Relative errors that are only rounding: of a round number, and of a whole number of steps. */
#define VALUE_ROUNDING 1e-12
#define COUNT_ROUNDING 1e-9
/* The first cycle lasts at most this many dynamical times of a component's innermost 1%. */
#define FIRST_CYCLE_TIMES 2.0

/* The largest of 1, 2 and 5 times a power of ten that is not above `value`. */
static double round_down(double value) {
    value *= 1 + VALUE_ROUNDING;
    const int exponent = (int)floor(log10(value));
    const double leading = value / pow(10, exponent);
    char text[32];
    FORMAT(text, "%de%d", leading >= 5 ? 5 : leading >= 2 ? 2 : 1, exponent);
    return strtod(text, NULL);
}

/* The dynamical times cannot tell how fast an external field turns, grows or fades. An adaptive run
 * can cut its step into cycles while a field grows or fades. */
static double longest_for_externals(const simulation *sim) {
    double longest =
        ldexp(step_control_ramp_limit(sim, NAN), sim->adaptive ? sim->most_levels - 1 : 0);
    for (const external *e = sim->externals; e < sim->externals + sim->external_count; e++)
        longest = fmin(longest, sim->step_fraction / fabs(e->spec.pattern_speed));
    return longest;
}

static ascf_status time_recordings(const run *self, double *shortest, ascf_error *error) {
    for (int e = 0; e < self->settings.external_count; e++)
        TRY(recorded_change_time(&self->recordings[e], self->sim.start, shortest, error));
    return ASCF_OK;
}

/* The first step must not outlast a recorded field. */
static double suit_recordings(const run *self, double step) {
    for (int e = 0; e < self->settings.external_count; e++) {
        const recording *file = &self->recordings[e].file;
        if (file->count > 0 && recording_end(file) > self->sim.start)
            step = MIN(step, recording_end(file) - self->sim.start);
    }
    return step;
}

static double output_interval(const settings *s) {
    return fmin(s->snapshot_every, s->coefficients_every);
}

/* Outputs come only at the ends of steps, so a whole number of those must make their interval. The
 * end has no say, since a run that is extended must have the bits of one that was not. */
static double suit_outputs(const settings *s, double step) {
    const double interval = output_interval(s), steps = interval / step;
    return fabs(steps - round(steps)) > COUNT_ROUNDING * steps ? interval / ceil(steps) : step;
}

/* The shortest times of now, and of the external fields at their full strength. */
static ascf_status include_grown_fields(run *self, dynamical_times *times, ascf_error *error) {
    bool grows = false;
    for (int e = 0; e < self->settings.external_count; e++)
        grows |= external_may_deepen(&self->sim.externals[e], self->sim.start);
    if (!grows)
        return ASCF_OK;
    dynamical_times grown;
    TRY(dynamical_times_when_grown(&self->integrator.work.forces, self->sim.start, &grown, error));
    times->thousandth = MIN(times->thousandth, grown.thousandth);
    times->median = MIN(times->median, grown.median);
    return ASCF_OK;
}

ascf_status run_check_step_count(const run *self, const char *origin, ascf_error *error) {
    const simulation *sim = &self->sim;
    const double length = fmax(self->settings.end - sim->start, 0);
    if (!isnormal(sim->step) || length / sim->step > MOST_STEPS)
        return REFUSE("time.step is %s, as %s, so the run would take more than 1e15 steps",
                      time_print(&self->settings.units, sim->step, 6).text, origin);
    return ASCF_OK;
}

/* The longest step is no longer than half of the particles can take. With given levels, the
 * shortest suits all but one particle in a thousand. It is a round number, in Gyr if the units are
 * physical, so that it is the same in all of those and round times fall on it. */
static ascf_status choose_step(run *self, dynamical_times times, double of_recordings,
                               ascf_error *error) {
    simulation *sim = &self->sim;
    const settings *s = &self->settings;
    TRY(include_grown_fields(self, &times, error));
    const double fastest = MIN(times.thousandth, times.of_bodies);
    const double for_orbits =
        sim->step_fraction * MIN(ldexp(fastest, sim->most_levels - 1), times.median);
    const double longest =
        fmin(fmin(for_orbits, longest_for_externals(sim)), sim->step_fraction * of_recordings);
    const double gyr = units_gyr(&s->units);
    if (!isnormal(longest))
        return REFUSE("time.step: there is no force from which to choose it; set it");
    sim->step = gyr * round_down(longest / gyr);
    if (sim->adaptive)
        sim->step = suit_recordings(self, suit_outputs(s, sim->step));
    const char *origin = sim->step == s->snapshot_every       ? "output.snapshot_every needs"
                         : sim->step == s->coefficients_every ? "output.coefficients_every needs"
                         : longest < for_orbits               ? "the external fields need"
                                                              : "the orbits need";
    TRY(run_check_step_count(self, origin, error));
    log_note(self->log,
             "chose time.step: %s%s; the dynamical time is %s for the innermost 0.1%% of the "
             "particles, and %s for the median one%s",
             time_print(&self->settings.units, sim->step, 6).text,
             longest < for_orbits ? ", for the change of the external fields" : "",
             time_print(&self->settings.units, times.thousandth, 3).text,
             time_print(&self->settings.units, times.median, 3).text,
             sim->adaptive ? "; the levels will follow them" : "");
    if (s->end > sim->start && s->end < sim->start + (1 - STEP_SLACK) * sim->step)
        log_note(self->log,
                 "warning: time.end falls within the first step, so the run ends at t = %s; to end "
                 "sooner, set %s",
                 time_print(&self->settings.units, sim->start + sim->step, 6).text,
                 sim->adaptive ? "output.snapshot_every" : "time.step");
    return ASCF_OK;
}

void run_note_kept_step(const run *self, const settings *old) {
    const bool was_cut = old->adaptive == ANSWER_YES && old->step == output_interval(old);
    if (was_cut && isnan(self->settings.step) && !(output_interval(&self->settings) <= old->step))
        log_note(self->log,
                 "warning: the run keeps the time.step of %s that suited its first outputs; a new "
                 "run may take longer steps",
                 time_print(&self->settings.units, old->step, 6).text);
}

static int first_depth(const simulation *sim, const dynamical_times *times) {
    double fastest = times->of_bodies;
    for (int c = 0; c < sim->component_count; c++)
        fastest = MIN(fastest, times->thousandth_of[c]);
    return 1 + schedule_depth_for(sim->step, sim->step_fraction * fastest);
}

/* Levels are added only between cycles, and nothing is known yet of how fast a centre will change.
 */
static double first_cycle(const simulation *sim, const dynamical_times *times) {
    double longest = INFINITY;
    for (int c = 0; c < sim->component_count; c++)
        if (sim->adaptive && component_has_field(&sim->components[c]))
            longest = MIN(longest, FIRST_CYCLE_TIMES * times->hundredth_of[c]);
    return longest;
}

static void warn_of_length(const run *self, const dynamical_times *times) {
    const simulation *sim = &self->sim;
    const double length = self->settings.end - sim->start, steps = length / sim->step;
    if (!(length > VERY_LONG_DYNAMICAL_TIMES * times->median || steps > VERY_LONG_STEPS))
        return;
    log_note(self->log,
             "warning: this run is very long: %.2g dynamical times, in %.2g steps, for %.2g "
             "core-hours or more. Check time.end, time.step and the masses; a bare number is in "
             "the run's units, so write `mass: 1e12 Msun` if that is what you mean",
             length / times->median, steps,
             steps * simulation_particle_count(sim) * SECONDS_PER_PARTICLE_STEP / 3600);
}

void run_take_step_settings(run *self) {
    settings_settle_steps(&self->settings);
    self->sim.adaptive = self->settings.adaptive == ANSWER_YES;
    self->sim.most_levels = (int)self->settings.levels;
    self->sim.schedule = (schedule){0, self->sim.most_levels, self->sim.most_levels};
    self->sim.local_levels = (int)self->settings.local_levels;
    self->sim.step_fraction = self->settings.step_fraction;
}

ascf_status run_choose_steps(run *self, ascf_error *error) {
    simulation *sim = &self->sim;
    dynamical_times times;
    TRY(dynamical_times_at(&self->integrator.work.forces, sim->start, &times, error));
    double of_recordings = INFINITY;
    ON_ROOT(self->ranks, time_recordings(self, &of_recordings, error));
    TRY(comm_broadcast(self->ranks, 0, &of_recordings, sizeof of_recordings, error));
    if (isnan(sim->step))
        TRY(choose_step(self, times, of_recordings, error));
    if (fabs(sim->start) / sim->step > MOST_STEPS)
        return REFUSE(
            "time.start is %s, so a step of %s is lost in its rounding; start nearer to 0",
            time_print(&self->settings.units, sim->start, 6).text,
            time_print(&self->settings.units, sim->step, 6).text);
    health_check_changes(self, of_recordings);
    step_control_start(sim, sim->adaptive ? first_depth(sim, &times) : sim->most_levels,
                       first_cycle(sim, &times));
    warn_of_length(self, &times);
    health_check_steps(self, &times);
    return ASCF_OK;
}

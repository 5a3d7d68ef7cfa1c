#include "integrator/reduction.h"
#include "integrator/coupling.h"
#include "integrator/level_slope.h"

/* Before there are words to hand out, this only counts them. */
static void *take(reduction *self, size_t count, size_t size) {
    int64_t *entry = self->words && count ? self->words + self->used : NULL;
    self->used += count * size / sizeof(int64_t);
    return entry;
}

#define TAKE(pointer, count) ((pointer) = take(self, (size_t)(count), sizeof *(pointer)))

static wide_sum *take_wide(reduction *self, int count) {
    wide_sum *entry = self->wide && count ? self->wide + self->wide_used : NULL;
    self->wide_used += (size_t)count;
    return entry;
}

static void lay_out(reduction *self, const simulation *sim, const substep *advancing,
                    bool measure) {
    const int sets = advancing ? substep_set_count(advancing) : 0;
    const int coupled_sets = advancing && coupling_is_due(sim, advancing) ? sets : 0;
    const bool starts_step = advancing && advancing->tick == 0;
    const int digits = simulation_digits(sim);
    self->used = self->wide_used = 0;
    TAKE(self->lost_digits, 1);
    TAKE(self->votes, VOTES);
    TAKE(self->troubles, 1);
    TAKE(self->particle_steps, 1);
    TAKE(self->population, sim->most_levels);
    for (int kick = 0; kick < KICKS; kick++) {
        self->work[kick] = take_wide(self, sim->external_count > 0);
        self->body_kick[kick] = take_wide(self, 3 * sim->body_count);
    }
    for (int c = 0; c < sim->component_count; c++) {
        component_sums *sums = &self->component[c];
        const int size = component_size(&sim->components[c]);
        if (self->has_slopes)
            sums->coefficients = self->trimmed[c].slope;
        else
            TAKE(sums->coefficients, digits * sets * size);
        TAKE(sums->others, digits * coupled_sets * coupling_width(sim, &sim->components[c]));
        const bool pulled =
            sim->components[c].tracked && size > 0 &&
            (simulation_is_coupled(sim) || simulation_recoils(sim, &sim->components[c]));
        sums->net_force = take_wide(self, starts_step && pulled ? 3 * FORCE_SHARES : 0);
        TAKE(sums->deep, sim->adaptive ? DEEP_LEVELS : 0);
        TAKE(sums->botched, sim->external_count + sim->body_count > 0);
        sums->centre = take_wide(self, sets > 0 && sim->components[c].tracked ? CENTRE_SUMS : 0);
        sums->axis = take_wide(self, sets > 0 && sim->components[c].tracks_axis ? AXIS_SUMS : 0);
        sums->measurement = take_wide(self, measure ? component_sum_count(&sim->components[c]) : 0);
        sums->radii = measure && sim->with_profiles ? &self->trimmed[c].radii : NULL;
        TAKE(sums->variance, measure && sim->with_variance ? size : 0);
    }
}

ascf_status reduction_create(reduction *self, const simulation *sim, ascf_error *error) {
    *self = (reduction){0};
    ALLOCATE(self->trimmed, sim->component_count);
    self->component_count = sim->component_count;
    lay_out(self, sim, &(substep){sim->most_levels, 0, 0}, true);
    size_t longest = self->used + self->wide_used * WIDE_DIGITS;
    for (int c = 0; c < sim->component_count; c++) {
        trimmed_sums *part = &self->trimmed[c];
        part->slope_size = (size_t)component_size(&sim->components[c]);
        ALLOCATE(part->slope, part->slope_size);
        ALLOCATE(part->last_slope, part->slope_size);
        longest += trimmed_histogram_size((sent_range){0, RADIAL_BINS}) +
                   trimmed_slope_size(part->slope_size);
    }
    ALLOCATE(self->wide, self->wide_used);
    ALLOCATE(self->words, longest);
    return ASCF_OK;
}

void reduction_release(reduction *self) {
    for (int c = 0; self->trimmed && c < self->component_count; c++) {
        memory_release(&self->trimmed[c].slope);
        memory_release(&self->trimmed[c].last_slope);
    }
    memory_release(&self->trimmed);
    memory_release(&self->words);
    memory_release(&self->wide);
}

/* The coupling needs each set by itself. Slopes allow no substep to be skipped, and with local
 * levels hardly any could be. */
static bool can_send_slopes(const simulation *sim) {
    return sim->schedule.local_levels > 0 && !simulation_is_coupled(sim) &&
           simulation_digits(sim) == 1 && schedule_last_shared(sim->schedule) < SLOPE_MOST_LEVELS;
}

void reduction_begin(reduction *self, const simulation *sim, const substep *advancing,
                     bool measure) {
    self->has_slopes = advancing && can_send_slopes(sim);
    lay_out(self, sim, advancing, measure);
    memset(self->words, 0, self->used * sizeof *self->words);
    memset(self->wide, 0, self->wide_used * sizeof *self->wide);
    for (trimmed_sums *part = self->trimmed; part < self->trimmed + self->component_count; part++) {
        if (measure)
            memset(&part->radii, 0, sizeof part->radii);
        if (self->has_slopes)
            memset(part->slope, 0, part->slope_size * sizeof *part->slope);
    }
}

static ascf_status sum_over_ranks(void *data, size_t bytes, const communicator *ranks,
                                  stopwatch *watch, ascf_error *error) {
    watch->messages++;
    watch->bytes += (double)bytes;
    return comm_sum(ranks, data, bytes, error);
}

static ascf_status finish_wide_sums(reduction *self, const int64_t *words,
                                    const communicator *ranks, stopwatch *watch,
                                    ascf_error *error) {
    if (*self->lost_digits == 0) {
        untrim_wide_sums(self->sent_digits, words, self->wide, self->wide_used);
        return ASCF_OK;
    }
    TRY(sum_over_ranks(self->wide, self->wide_used * sizeof *self->wide, ranks, watch, error));
    self->sent_digits = range_for_wide_sums(self->sent_digits, self->wide, self->wide_used);
    return ASCF_OK;
}

/* Adds to the message, and gives its new end. */
static int64_t *trim_component(reduction *self, int index, int64_t *end) {
    trimmed_sums *part = &self->trimmed[index];
    part->sent_radii = part->sent_slope = NULL;
    if (self->component[index].radii) {
        part->sent_radii = end;
        trim_histogram(part->bins, &part->radii, end);
        end += trimmed_histogram_size(part->bins);
    }
    if (self->has_slopes && part->slope_size > 0) {
        part->sent_slope = end;
        trim_slope(part->slope, part->slope_size, end);
        end += trimmed_slope_size(part->slope_size);
    }
    return end;
}

static ascf_status finish_component(trimmed_sums *part, const communicator *ranks, stopwatch *watch,
                                    ascf_error *error) {
    const size_t bytes = part->slope_size * sizeof *part->slope;
    if (part->sent_radii) {
        if (!untrim_histogram(part->bins, part->sent_radii, &part->radii))
            TRY(sum_over_ranks(&part->radii, sizeof part->radii, ranks, watch, error));
        part->bins = range_for_histogram(&part->radii);
    }
    if (!part->sent_slope)
        return ASCF_OK;
    if (untrim_slope(part->sent_slope, part->last_slope, part->slope_size)) {
        memcpy(part->slope, part->last_slope, bytes);
    } else {
        TRY(sum_over_ranks(part->slope, bytes, ranks, watch, error));
        memcpy(part->last_slope, part->slope, bytes);
    }
    return ASCF_OK;
}

ascf_status reduction_sum(reduction *self, const communicator *ranks, stopwatch *watch,
                          ascf_error *error) {
    int64_t *digits = self->words + self->used;
    int64_t *end = digits + self->wide_used * (size_t)self->sent_digits.count;
    *self->lost_digits = !trim_wide_sums(self->sent_digits, self->wide, self->wide_used, digits);
    for (int c = 0; c < self->component_count; c++)
        end = trim_component(self, c, end);
    TRY(sum_over_ranks(self->words, (size_t)(end - self->words) * sizeof *end, ranks, watch,
                       error));
    TRY(finish_wide_sums(self, digits, ranks, watch, error));
    for (int c = 0; c < self->component_count; c++)
        TRY(finish_component(&self->trimmed[c], ranks, watch, error));
    return ASCF_OK;
}

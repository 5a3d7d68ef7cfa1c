#include "integrator/message/reduction.h"

#include "integrator/coupling.h"

/* Before there are words to hand out, this only counts them. */
static void *take(reduction *self, size_t count, size_t size) {
    int64_t *entry = self->words && count ? self->words + self->used : NULL;
    self->used += count * size / sizeof(int64_t);
    return entry;
}

#define TAKE(pointer, count) ((pointer) = take(self, (size_t)(count), sizeof *(pointer)))

static void *take_wide(reduction *self, int count) {
    wide_sum *entry = self->wide && count ? self->wide + self->wide_used : NULL;
    self->wide_used += (size_t)count;
    return entry;
}

static void lay_out(reduction *self, const simulation *sim, const substep *advancing,
                    bool measure) {
    const bool starts_cycle = advancing && advancing->tick == 0;
    self->used = self->wide_used = 0;
    TAKE(self->lost_digits, 1);
    TAKE(self->votes, VOTES);
    TAKE(self->fingerprint, 1);
    TAKE(self->failures, 1);
    TAKE(self->particle_steps, 1);
    TAKE(self->local_particles, 1);
    TAKE(self->is_busy, sim->most_levels);
    if (self->trimmed_slope)
        self->slope = advancing ? self->trimmed_slope : NULL;
    else
        TAKE(self->slope, advancing ? self->slope_size : 0);
    self->work = take_wide(self, sim->external_count > 0 ? KICKS : 0);
    self->bodies = take_wide(self, sim->body_count * (int)(sizeof(body_sums) / sizeof(wide_sum)));
    for (const expansion *e = sim->expansions; e < sim->expansions + sim->expansion_count; e++) {
        expansion_sums *sums = &self->expansion[e->index];
        const bool pulled = e->tracked && expansion_has_field(e) &&
                            (simulation_is_coupled(sim) || simulation_recoils(sim, e));
        sums->net_force = take_wide(self, starts_cycle && pulled ? 3 * FORCE_SHARES : 0);
        sums->centre = take_wide(self, advancing && e->tracked ? CENTRE_SUMS : 0);
        sums->axis = take_wide(self, advancing && e->tracks_axis ? AXIS_SUMS : 0);
    }
    for (int i = 0; i < sim->component_count; i++) {
        const component *c = &sim->components[i];
        component_sums *sums = &self->component[i];
        TAKE(sums->deep, sim->most_levels > 1 ? DEEP_LEVELS : 0);
        TAKE(sums->unresolved,
             sim->external_count + sim->body_count > 0 || !component_has_field(c));
        sums->measurement = take_wide(self, measure ? component_sum_count(c) : 0);
        sums->radii = measure && sim->with_profiles ? &self->trimmed[i].radii : NULL;
        TAKE(sums->variance, measure && sim->with_variance ? expansion_size(c->expansion) : 0);
    }
}

/* A second digit's upper half cannot be predicted, so a slope that has two is sent whole. */
ascf_status reduction_create(reduction *self, const simulation *sim, size_t slope_size,
                             ascf_error *error) {
    *self = (reduction){.component_count = sim->component_count, .slope_size = slope_size};
    ALLOCATE(self->trimmed, sim->component_count);
    if (simulation_digits(sim) == 1) {
        ALLOCATE(self->trimmed_slope, slope_size);
        ALLOCATE(self->last_slope, slope_size);
    }
    lay_out(self, sim, &(substep){0}, true);
    const size_t radii = trimmed_histogram_size((sent_range){0, RADIAL_BINS});
    ALLOCATE(self->wide, self->wide_used);
    ALLOCATE(self->words, self->used + self->wide_used * WIDE_DIGITS +
                              trimmed_slope_size(slope_size) +
                              (size_t)sim->component_count * radii);
    return ASCF_OK;
}

void reduction_release(reduction *self) {
    memory_release(&self->trimmed_slope);
    memory_release(&self->last_slope);
    memory_release(&self->trimmed);
    memory_release(&self->words);
    memory_release(&self->wide);
}

void reduction_begin(reduction *self, const simulation *sim, const substep *advancing,
                     bool measure) {
    lay_out(self, sim, advancing, measure);
    memset(self->words, 0, self->used * sizeof *self->words);
    memset(self->wide, 0, self->wide_used * sizeof *self->wide);
    for (int c = 0; measure && c < self->component_count; c++)
        memset(&self->trimmed[c].radii, 0, sizeof(radial_histogram));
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

static ascf_status finish_radii(trimmed_radii *part, const communicator *ranks, stopwatch *watch,
                                ascf_error *error) {
    if (!untrim_histogram(part->bins, part->sent, &part->radii))
        TRY(sum_over_ranks(&part->radii, sizeof part->radii, ranks, watch, error));
    part->bins = range_for_histogram(&part->radii);
    return ASCF_OK;
}

static ascf_status finish_slope(reduction *self, const int64_t *words, const communicator *ranks,
                                stopwatch *watch, ascf_error *error) {
    const size_t bytes = self->slope_size * sizeof *self->slope;
    if (untrim_slope(words, self->last_slope, self->slope_size)) {
        memcpy(self->slope, self->last_slope, bytes);
    } else {
        TRY(sum_over_ranks(self->slope, bytes, ranks, watch, error));
        memcpy(self->last_slope, self->slope, bytes);
    }
    return ASCF_OK;
}

ascf_status reduction_sum(reduction *self, const communicator *ranks, stopwatch *watch,
                          ascf_error *error) {
    const bool trims_slope = self->slope && self->trimmed_slope;
    int64_t *digits = self->words + self->used;
    int64_t *slope = digits + self->wide_used * (size_t)self->sent_digits.count;
    int64_t *end = slope + (trims_slope ? trimmed_slope_size(self->slope_size) : 0);
    *self->lost_digits = !trim_wide_sums(self->sent_digits, self->wide, self->wide_used, digits);
    if (trims_slope)
        trim_slope(self->slope, self->slope_size, slope);
    for (int c = 0; c < self->component_count && self->component[c].radii; c++) {
        trimmed_radii *part = &self->trimmed[c];
        trim_histogram(part->bins, &part->radii, end);
        part->sent = end;
        end += trimmed_histogram_size(part->bins);
    }
    TRY(sum_over_ranks(self->words, (size_t)(end - self->words) * sizeof *end, ranks, watch,
                       error));
    TRY(finish_wide_sums(self, digits, ranks, watch, error));
    for (int c = 0; c < self->component_count && self->component[c].radii; c++)
        TRY(finish_radii(&self->trimmed[c], ranks, watch, error));
    return trims_slope ? finish_slope(self, slope, ranks, watch, error) : ASCF_OK;
}

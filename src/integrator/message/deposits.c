#include "integrator/message/deposits.h"

ascf_status deposits_create(deposits *self, const simulation *sim, const coupling *pairs,
                            reduction *sums, ascf_error *error) {
    ptrdiff_t count = 0;
    *self = (deposits){sim, pairs, sums};
    for (int i = 0; i < sim->expansion_count; i++) {
        const expansion *c = &sim->expansions[i];
        const ptrdiff_t size = expansion_size(c);
        if (!expansion_has_field(c))
            continue;
        self->sets[i][OWN_SET] =
            (coefficient_set){count, size, expansion_mass_unit(c), c->measured};
        self->sets[i][OTHERS_SET] =
            (coefficient_set){count + size, pairs->origins * size, pairs->mass_unit,
                              expansion_coupling(c, COUPLING_DEPOSITS, FROM_LIVE)};
        count += (1 + pairs->origins) * size;
    }
    return level_lines_create(&self->lines, sim->most_levels, count, simulation_digits(sim), error);
}

void deposits_reset(deposits *self) {
    const ptrdiff_t words = self->sim->most_levels * level_lines_words(&self->lines);
    memset(self->lines.end, 0, (size_t)words * sizeof *self->lines.end);
    self->last_level = 0;
}

void deposits_begin(deposits *self, const substep *now) {
    for (int i = 0; now->tick == 0 && i < self->sim->expansion_count; i++)
        for (const coefficient_set *set = self->sets[i]; set < self->sets[i] + SETS; set++)
            for (ptrdiff_t j = 0; j < set->count; j++)
                self->lines.first[set->first + j] = set->values[j] / set->mass_unit;
    level_lines_begin(&self->lines, now, self->last_level);
}

void deposits_finish(deposits *self, const substep *now) {
    level_lines_find_slope(&self->lines, now, self->sums->slope);
    self->last_level = now->last_shared;
}

/* Adds the listed particles to a row of the lines. The expansions stand as they will `elapsed` into
 * the cycle. */
static bool deposit(deposits *self, projector *tool, int index, particle_list list, double elapsed,
                    int64_t *row) {
    const simulation *sim = self->sim;
    bool finite = true;
    for (int i = 0; i < sim->expansion_count; i++) {
        const expansion *onto = &sim->expansions[i];
        if (i != index && !expansion_is_coupled_to(onto, index))
            continue;
        const coefficient_set *set = &self->sets[i][i == index ? OWN_SET : OTHERS_SET];
        const ptrdiff_t origin = i == index ? 0 : self->coupling->origin_of[index];
        int64_t *sums = row + (set->first + origin * expansion_size(onto)) * self->lines.digits;
        list.frame = centre_frame_during(&onto->centre, elapsed, simulation_cycle(sim));
        finite &= projector_add(tool, &onto->solver, &list, set->mass_unit, sums);
        list.upcoming = NULL;
    }
    return finite;
}

void deposits_add_changes(deposits *self, projector *tool, int index, const level_plan *plan,
                          const substep *now) {
    const simulation *sim = self->sim;
    if (!expansion_has_field(&sim->expansions[index]))
        return;
    for (int k = now->first_active + 1; k <= now->last_shared; k++) {
        const span crossing = level_plan_crossing(plan, k);
        if (crossing.count == 0)
            continue;
        const particle_list list = {crossing.points, (int)crossing.count,
                                    .resolution = RESOLUTION_COARSE};
        self->sums->is_busy[k] = true;
        *self->sums->failures +=
            !deposit(self, tool, index, list, simulation_elapsed(sim, now, now->tick),
                     self->lines.gain + k * level_lines_words(&self->lines));
    }
}

static bool is_finite(const span *some) {
    double sum = 0;
    for (int64_t i = 0; i < some->count; i++)
        sum += dot(some->points[i].position, some->points[i].position);
    return isfinite(sum);
}

/* Tracers have no deposit that would show a position which is not finite. */
static bool add_end(deposits *self, projector *tool, int index, const span *group, int level,
                    particle_list list, double elapsed) {
    if (!expansion_has_field(&self->sim->expansions[index]))
        return is_finite(group);
    list.points = group->points;
    list.count = (int)group->count;
    return deposit(self, tool, index, list, elapsed,
                   self->lines.end + level * level_lines_words(&self->lines));
}

/* Only the coefficients at the end of a cycle are written out, and so need the fine cells. */
void deposits_add_end(deposits *self, projector *tool, int index, const span *group, int level,
                      const substep *now, const void *upcoming) {
    const particle_list list = {.resolution = substep_is_last_of(now, level) ? RESOLUTION_FINE
                                                                             : RESOLUTION_COARSE,
                                .upcoming = upcoming};
    self->sums->is_busy[level] = true;
    *self->sums->failures +=
        !add_end(self, tool, index, group, level, list,
                 simulation_elapsed(self->sim, now, substep_end_of(now, level)));
}

bool deposits_restore_end(deposits *self, projector *tool, int index, const span *group,
                          int level) {
    return add_end(self, tool, index, group, level, (particle_list){0}, 0);
}

void deposits_follow(deposits *self, const substep *now, const substep *next) {
    level_lines_follow(&self->lines, now, next, self->sums->slope);
    for (int i = 0; i < self->sim->expansion_count; i++)
        for (const coefficient_set *set = self->sets[i]; set < self->sets[i] + SETS; set++)
            for (ptrdiff_t j = 0; j < set->count; j++)
                set->values[j] =
                    set->mass_unit * level_lines_value(&self->lines, next, set->first + j);
}

double deposits_squared_change(const deposits *self, int index) {
    const coefficient_set *own = &self->sets[index][OWN_SET];
    double change = 0, whole = 0;
    for (ptrdiff_t j = 0; j < own->count; j++) {
        const double value = own->values[j] / own->mass_unit;
        change += square(value - self->lines.first[own->first + j]);
        whole += square(value);
    }
    return whole > 0 ? change / whole : 0;
}

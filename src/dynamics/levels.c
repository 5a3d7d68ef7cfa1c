/* Time-step levels: each particle takes the longest step, step / 2^k, that its orbit allows.
 *
 * A step is cut into 2^(levels - 1) ticks. At a tick, the levels whose steps end there are active.
 * Their particles are kicked, may change level, and drift straight to the end of their next step,
 * where they are deposited. So each level's coefficients are known at both ends of its step, and
 * the field at any tick is the sum of straight lines between them. A particle that changes level
 * takes its share with it.
 *
 * A whole step starts and ends with all particles synchronised, and levels are chosen afresh. So
 * snapshots need not hold them.
 */
#include "dynamics/workspace.h"

typedef struct {
    int64_t tick, ticks;
    int first_level; /* The shallowest that is active. */
    bool measure;
} moment;

static double step_of(const simulation *self, int level) {
    return ldexp(self->step, -level);
}

static double elapsed(const simulation *self, const moment *now) {
    return self->step * (double)now->tick / (double)now->ticks;
}

ascf_status levels_create(simulation *self, ascf_error *error) {
    struct workspace *w = self->work;
    int64_t largest = 0;
    for (int c = 0; c < self->component_count; c++) {
        const particles *all = &self->components[c].particles;
        largest = MAX(largest, all->block_size);
        ALLOCATE(w->book[c].roster, all->local.count);
        ALLOCATE(w->book[c].active, all->local_blocks);
        ALLOCATE(w->book[c].ends, 2 * self->levels * component_size(&self->components[c]));
    }
    ALLOCATE(w->level, 2 * largest);
    ALLOCATE(w->changed, largest);
    TRY(span_create(&w->gathered, largest, error));
    TRY(span_create(&w->regrouped, largest, error));
    return span_create(&w->movers, largest, error);
}

/* The step is a fraction of the dynamical time. It also may not carry a particle far compared with
 * its distance from its own centre, since one that plunges meets the cusp sooner than its present
 * dynamical time says. */
static int level_for(const simulation *self, const double centre[3], const double drift[3],
                     const point_mass *point, const double velocity[3], double frequency,
                     int shallowest) {
    double x[3], v[3];
    FOR_AXES (k) {
        x[k] = point->position[k] - centre[k];
        v[k] = velocity[k] - drift[k];
    }
    const double crossing = dot(v, v) / (4 * dot(x, x) + 1e-300);
    double excess = MAX(frequency, crossing) * square(step_of(self, shallowest) / self->fraction);
    int level = shallowest;
    for (; excess > 1 && level + 1 < self->levels; level++)
        excess /= 4;
    return level;
}

static void deposit_at(simulation *self, component *c, const span *group, double at,
                       narrow_sum *sums) {
    struct workspace *w = self->work;
    if (group->count == 0)
        return;
    double centre[3];
    centre_predict(&c->centre, at, self->step, centre);
    expansion_set_centre(&c->field, centre);
    lap(self, PHASE_KICK);
    expansion_sort(&c->field, group->points, (int)group->count, &w->order);
    lap(self, PHASE_SORT);
    *w->ledger.troubles += !component_deposit(c, group->points, &w->order, sums);
    lap(self, PHASE_DEPOSIT);
}

/* The particles that join a level, and with negative mass those that leave it. */
static span list_movers(struct workspace *w, const unsigned char *old, const unsigned char *new,
                        const int *changed, int changes, int level) {
    span movers = span_part(&w->movers, 0, 0);
    for (int j = 0; j < changes; j++) {
        const int i = changed[j];
        if (old[i] != level && new[i] != level)
            continue;
        movers.points[movers.count] = w->gathered.points[i];
        movers.points[movers.count++].mass *= new[i] == level ? 1 : -1;
    }
    return movers;
}

/* One block at one tick. */
typedef struct {
    int index; /* Of the component. */
    span block, active;
    uint16_t *roster;
    int *deeper; /* deeper[k] particles are on level k or deeper. */
    unsigned char *old, *new;
} visit;

static span group_of(const span *all, const int *deeper, int level) {
    return span_part(all, deeper[level + 1], deeper[level] - deeper[level + 1]);
}

/* Copies the active particles out, finds their forces, and ends their steps. */
static void close_steps(simulation *self, const moment *now, visit *v) {
    struct workspace *w = self->work;
    component *c = &self->components[v->index];
    for (int i = 0; i < v->active.count; i++) {
        v->active.points[i] = v->block.points[v->roster[i]];
        memcpy(v->active.velocity[i], v->block.velocity[v->roster[i]], sizeof(vector3));
    }
    lap(self, PHASE_KICK);
    const double time = simulation_time(self) + elapsed(self, now);
    const double interaction = forces_on_block(self, c, &v->active, NULL, time, true);
    for (int k = now->first_level; k < self->levels && now->tick > 0; k++) {
        const span group = group_of(&v->active, v->deeper, k);
        const int first = v->deeper[k + 1];
        const double half[2] = {step_of(self, k) / 2, 0};
        memset(v->old + first, k, (size_t)group.count);
        forces_book_kicks(self, &group, w->rate + first, half);
        leapfrog_kick(&group, w->total + first, half[CLOSING]);
    }
    if (now->measure)
        census_add(self, v->index, &v->active, interaction);
}

/* Chooses new levels, and sorts the active particles and their forces by them. */
static void regroup(simulation *self, const moment *now, visit *v) {
    struct workspace *w = self->work;
    const component *c = &self->components[v->index];
    double centre[3];
    centre_predict(&c->centre, elapsed(self, now), self->step, centre);
    int next[MAX_LEVELS + 1] = {0};
    for (int i = 0; i < v->active.count; i++) {
        v->new[i] =
            (unsigned char)level_for(self, centre, c->centre.velocity, &v->active.points[i],
                                     v->active.velocity[i], w->frequency[i], now->first_level);
        next[v->new[i]]++;
    }
    for (int k = self->levels - 1; k >= now->first_level; k--) {
        w->ledger.population[k] += next[k];
        v->deeper[k] = v->deeper[k + 1] + next[k];
        next[k] = v->deeper[k + 1];
    }
    for (int i = 0; i < v->active.count; i++) {
        const int j = next[v->new[i]]++;
        w->regrouped.points[j] = v->active.points[i];
        memcpy(w->regrouped.velocity[j], v->active.velocity[i], sizeof(vector3));
        w->regrouped.id[j] = v->roster[i];
        w->others[j] = w->total[i];
        w->other_rate[j] = w->rate[i];
    }
}

/* Starts the new steps, deposits each level at both ends of its step, and copies the particles
 * back. Within a whole step, a level's start differs from its last end only by the movers. */
static void open_steps(simulation *self, const moment *now, visit *v) {
    struct workspace *w = self->work;
    component *c = &self->components[v->index];
    const double none[3] = {0}, at = elapsed(self, now);
    const ptrdiff_t size = component_size(c);
    int changes = 0;
    for (int i = 0; i < v->active.count && now->tick > 0; i++)
        if (v->old[i] != v->new[i])
            w->changed[changes++] = i;
    for (int k = now->first_level; k < self->levels; k++) {
        const span group = group_of(&w->regrouped, v->deeper, k);
        const int first = v->deeper[k + 1];
        const double half[2] = {0, step_of(self, k) / 2};
        const ptrdiff_t set = 2 * (ptrdiff_t)(k - now->first_level);
        narrow_sum *sums = w->ledger.component[v->index].coefficients;
        if (size > 0) {
            const span movers = list_movers(w, v->old, v->new, w->changed, changes, k);
            deposit_at(self, c, now->tick > 0 ? &movers : &group, at, sums + set * size);
        }
        forces_book_kicks(self, &group, w->other_rate + first, half);
        leapfrog_move(&group, w->others + first, 0, half[OPENING],
                      now->tick > 0 ? none : self->accounts.velocity_shift);
        if (size > 0)
            deposit_at(self, c, &group, at + step_of(self, k), sums + (set + 1) * size);
    }
    for (int j = 0; j < v->active.count; j++) {
        const uint16_t i = v->roster[j] = (uint16_t)w->regrouped.id[j];
        v->block.points[i] = w->regrouped.points[j];
        memcpy(v->block.velocity[i], w->regrouped.velocity[j], sizeof(vector3));
    }
}

static void visit_block(simulation *self, const moment *now, int index, int b) {
    struct workspace *w = self->work;
    component *c = &self->components[index];
    visit v = {.index = index,
               .block = particles_block(&c->particles, b),
               .roster = w->book[index].roster + b * c->particles.block_size,
               .deeper = w->book[index].active[b],
               .old = w->level,
               .new = w->level + w->gathered.count};
    for (int i = 0; now->tick == 0 && i < v.block.count; i++)
        v.roster[i] = (uint16_t)i;
    v.active =
        span_part(&w->gathered, 0, now->tick == 0 ? v.block.count : v.deeper[now->first_level]);
    if (v.active.count == 0)
        return;
    close_steps(self, now, &v);
    if (now->tick < now->ticks) {
        regroup(self, now, &v);
        open_steps(self, now, &v);
    } else {
        for (int i = 0; i < v.active.count; i++)
            memcpy(v.block.velocity[v.roster[i]], v.active.velocity[i], sizeof(vector3));
    }
    double centre[3];
    centre_predict(&c->centre, elapsed(self, now), self->step, centre);
    expansion_set_centre(&c->field, centre);
    if (c->tracked && now->tick == now->ticks)
        centre_add(c, centre, &v.block, w->ledger.component[index].centre);
    lap(self, PHASE_KICK);
}

static void take_level_ends(simulation *self, const moment *now, int index) {
    component *c = &self->components[index];
    const ptrdiff_t size = component_size(c);
    const narrow_sum *sums = self->work->ledger.component[index].coefficients;
    for (ptrdiff_t k = now->first_level; k < self->levels; k++, sums += 2 * size) {
        double *start = self->work->book[index].ends + 2 * k * size, *end = start + size;
        component_read_sums(c, sums, start);
        for (int i = 0; i < size && now->tick > 0; i++)
            start[i] += end[i];
        component_read_sums(c, sums + size, end);
    }
}

/* The field at a later tick, which no level's step has passed. */
static void interpolate_field(simulation *self, const moment *then, int index) {
    component *c = &self->components[index];
    const ptrdiff_t size = component_size(c);
    memset(c->measured, 0, (size_t)size * sizeof(double));
    for (ptrdiff_t k = 0; k < self->levels; k++) {
        const double *start = self->work->book[index].ends + 2 * k * size, *end = start + size;
        const int64_t length = then->ticks >> k;
        const double share = (double)((then->tick - 1) % length + 1) / (double)length;
        for (int i = 0; i < size && self->population[k] > 0; i++)
            c->measured[i] += (1 - share) * start[i] + share * end[i];
    }
    double centre[3];
    centre_predict(&c->centre, elapsed(self, then), self->step, centre);
    expansion_set_centre(&c->field, centre);
    component_apply(c, false);
}

/* The next tick at which anything is active. Bodies move on the deepest level. */
static moment next_moment(const simulation *self, const moment *now) {
    int deepest = self->levels - 1;
    while (deepest > 0 && self->population[deepest] == 0 && self->body_count == 0)
        deepest--;
    const int64_t stride = now->ticks >> deepest, tick = (now->tick / stride + 1) * stride;
    return (moment){tick, now->ticks, self->levels - 1 - __builtin_ctzll((uint64_t)tick), false};
}

static ascf_status visit_all(simulation *self, const moment *now, ascf_error *error) {
    const bool last = now->tick == now->ticks;
    const int sets = last ? 0 : 2 * (self->levels - now->first_level);
    ledger_open(self, (ledger_needs){now->measure, sets, last});
    for (int c = 0; c < self->component_count; c++)
        for (int b = 0; b < self->components[c].particles.local_blocks; b++)
            visit_block(self, now, c, b);
    TRY(ledger_settle(self, error));
    const double time = simulation_time(self) + elapsed(self, now);
    const double half = step_of(self, self->levels);
    if (now->tick > 0)
        bodies_kick(self, CLOSING, half, time);
    if (now->measure)
        census_report(self);
    if (!last) {
        bodies_kick(self, OPENING, half, time);
        bodies_drift(self, 2 * half);
    }
    return ASCF_OK;
}

ascf_status levels_advance(simulation *self, bool measure, ascf_error *error) {
    moment now = {0, INT64_C(1) << (self->levels - 1), 0, measure};
    forces_on_centres(self);
    while (now.tick < now.ticks) {
        TRY(visit_all(self, &now, error));
        for (int k = now.first_level; k < self->levels; k++) {
            self->population[k] = self->work->ledger.population[k];
            self->particle_steps += (double)self->population[k];
        }
        if (now.tick == 0)
            leapfrog_correct_momentum(self);
        const moment then = next_moment(self, &now);
        for (int c = 0; c < self->component_count; c++)
            if (component_has_field(&self->components[c])) {
                take_level_ends(self, &now, c);
                interpolate_field(self, &then, c);
            }
        now = then;
    }
    TRY(visit_all(self, &now, error));
    for (int c = 0; c < self->component_count; c++) {
        centre_state *centre = &self->components[c].centre;
        double position[3];
        centre_predict(centre, self->step, self->step, position);
        if (self->components[c].tracked)
            centre_update(centre, position, self->work->ledger.component[c].centre, self->step, 0);
    }
    self->step_count++;
    return ASCF_OK;
}

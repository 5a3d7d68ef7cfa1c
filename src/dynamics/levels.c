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

        ALLOCATE(w->book[c].active, all->local_blocks);
        ALLOCATE(w->book[c].ends, 2 * self->levels * component_size(&self->components[c]));
    }
    ALLOCATE(w->level, largest);
    ALLOCATE(w->old_level, largest);
    ALLOCATE(w->changed, largest);
    ALLOCATE(w->movers, largest);
    return ASCF_OK;
}

/* A step is a fraction of the dynamical time. It also may not carry a particle far compared with
 * its distance from its own centre, since one that plunges meets the cusp sooner than its present
 * dynamical time says.
 *
 * Both are judged at the middle of the step. Judged at its start, they would give a particle longer
 * steps on its way in than on its way out, and its energy would drift. The squared frequency goes
 * as 1/r in a cusp and as 1/r^3 outside, and |a| r / |Phi| tells which is nearer. `limit` is the
 * squared frequency that `step` allows. */
static inline int halvings_for(const double x[3], const double v[3], const pull *field,
                               double frequency, double step, double limit, int most) {
    const double *a = field->acceleration, squared = dot(x, x), speed = dot(v, v);
    const double outward = dot(x, v), bend = speed + dot(x, a), gain = dot(v, a);
    const double depth = fabs(field->potential) + 1e-300;
    const double power = depth / 2 + MIN(frequency * squared, depth); /* Times the depth. */
    int halvings = 0;
    /* The middle of a step that is far too long cannot be foreseen. */
    for (; halvings < most && (frequency > 4 * limit || speed > 16 * limit * squared); halvings++)
        step /= 2, limit *= 4;
    for (; halvings < most; halvings++) {
        const double growth = step * (outward + step / 4 * bend); /* Of r^2, up to the middle. */
        if ((frequency - limit) * depth * (2 * squared + growth) <=
                (frequency + limit) * power * growth &&
            speed + step * gain <= 4 * limit * (squared + growth))
            break;
        step /= 2, limit *= 4;
    }
    return halvings;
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

/* One block at one tick. Its particles are kept deepest level first, so the active ones lead. */
typedef struct {
    int index; /* Of the component. */
    span active;
    int *deeper; /* deeper[k] particles are on level k or deeper. */
    double centre[3];
} visit;

static span group_of(const visit *v, int level) {
    return span_part(&v->active, v->deeper[level + 1], v->deeper[level] - v->deeper[level + 1]);
}

/* Finds the active particles' forces, and ends their steps. */
static void close_steps(simulation *self, const moment *now, const visit *v) {
    struct workspace *w = self->work;
    const double time = simulation_time(self) + elapsed(self, now);
    const double interaction = forces_on_block(self, &self->components[v->index], &v->active, NULL,
                                               time, now->tick < now->ticks);
    for (int k = now->first_level; k < self->levels && now->tick > 0; k++) {
        const span group = group_of(v, k);
        const int first = v->deeper[k + 1];
        const double half[2] = {step_of(self, k) / 2, 0};
        memset(w->old_level + first, k, (size_t)group.count);
        forces_book_kicks(self, &group, w->rate + first, half);
        leapfrog_kick(&group, w->total + first, half[CLOSING]);
    }
    if (now->measure)
        census_add(self, v->index, &v->active, interaction);
}

static void choose_levels(simulation *self, const moment *now, const visit *v) {
    struct workspace *w = self->work;
    const double *drift = self->components[v->index].centre.velocity;
    const double longest = step_of(self, now->first_level),
                 limit = square(self->fraction / longest);
    const int most = self->levels - 1 - now->first_level;
    int count[MAX_LEVELS] = {0};
    for (int i = 0; i < v->active.count; i++) {
        double x[3], speed[3];
        FOR_AXES (k) {
            x[k] = v->active.points[i].position[k] - v->centre[k];
            speed[k] = v->active.velocity[i][k] - drift[k];
        }
        w->level[i] =
            (unsigned char)(now->first_level + halvings_for(x, speed, &w->total[i], w->frequency[i],
                                                            longest, limit, most));
        count[w->level[i]]++;
    }
    for (int k = self->levels - 1; k >= now->first_level; k--) {
        w->ledger.population[k] += count[k];
        v->deeper[k] = v->deeper[k + 1] + count[k];
    }
}

#define SWAP(array, i, j)                                                                          \
    do {                                                                                           \
        char held_[sizeof *(array)];                                                               \
        memcpy(held_, &(array)[i], sizeof held_);                                                  \
        memcpy(&(array)[i], &(array)[j], sizeof held_);                                            \
        memcpy(&(array)[j], held_, sizeof held_);                                                  \
    } while (0)

/* Sorts the active particles and their forces by level, moving only those that are out of place. */
static void regroup(simulation *self, const moment *now, const visit *v) {
    struct workspace *w = self->work;
    int next[MAX_LEVELS];
    memcpy(next, v->deeper + 1, sizeof next);
    for (int k = self->levels - 1; k > now->first_level; k--)
        for (int i = next[k]; i < v->deeper[k]; i++)
            while (w->level[i] != k) {
                const int home = w->level[i];
                while (w->level[next[home]] == home)
                    next[home]++;
                const int j = next[home]++;
                SWAP(v->active.points, i, j);
                SWAP(v->active.velocity, i, j);
                SWAP(v->active.id, i, j);
                SWAP(w->total, i, j);
                SWAP(w->rate, i, j);
                SWAP(w->level, i, j);
                SWAP(w->old_level, i, j);
            }
}

/* The particles that join a level, and with negative mass those that leave it. */
static span list_movers(struct workspace *w, const visit *v, int changes, int level) {
    span movers = {0, w->movers};
    for (int j = 0; j < changes; j++) {
        const int i = w->changed[j];
        if (w->old_level[i] != level && w->level[i] != level)
            continue;
        movers.points[movers.count] = v->active.points[i];
        movers.points[movers.count++].mass *= w->level[i] == level ? 1 : -1;
    }
    return movers;
}

/* Deposits each level at the start of its new step. Within a whole step, that differs from its last
 * end only by the movers. */
static void deposit_starts(simulation *self, const moment *now, const visit *v) {
    struct workspace *w = self->work;
    component *c = &self->components[v->index];
    narrow_sum *sums = w->ledger.component[v->index].coefficients;
    int changes = 0;
    for (int i = 0; i < v->active.count && now->tick > 0; i++) {
        w->changed[changes] = i;
        changes += w->old_level[i] != w->level[i];
    }
    for (int k = now->first_level; k < self->levels;
         k++, sums += 2 * (ptrdiff_t)component_size(c)) {
        const span group = now->tick > 0 ? list_movers(w, v, changes, k) : group_of(v, k);
        deposit_at(self, c, &group, elapsed(self, now), sums);
    }
}

/* Starts the new steps, and deposits each level at the end of its own. */
static void open_steps(simulation *self, const moment *now, const visit *v) {
    struct workspace *w = self->work;
    component *c = &self->components[v->index];
    const double none[3] = {0};
    const ptrdiff_t size = component_size(c);
    for (int k = now->first_level; k < self->levels; k++) {
        const span group = group_of(v, k);
        const int first = v->deeper[k + 1];
        const double half[2] = {0, step_of(self, k) / 2};
        forces_book_kicks(self, &group, w->rate + first, half);
        leapfrog_move(&group, w->total + first, 0, half[OPENING],
                      now->tick > 0 ? none : self->accounts.velocity_shift);
        if (size > 0)
            deposit_at(self, c, &group, elapsed(self, now) + step_of(self, k),
                       w->ledger.component[v->index].coefficients +
                           (2 * (k - now->first_level) + 1) * size);
    }
}

static void visit_block(simulation *self, const moment *now, int index, int b) {
    struct workspace *w = self->work;
    component *c = &self->components[index];
    visit v = {index, particles_block(&c->particles, b), w->book[index].active[b]};
    if (now->tick > 0)
        v.active.count = v.deeper[now->first_level];
    if (v.active.count == 0)
        return;
    centre_predict(&c->centre, elapsed(self, now), self->step, v.centre);
    close_steps(self, now, &v);
    if (now->tick < now->ticks) {
        choose_levels(self, now, &v);
        regroup(self, now, &v);
        if (component_has_field(c))
            deposit_starts(self, now, &v);
        open_steps(self, now, &v);
        expansion_set_centre(&c->field, v.centre);
    } else if (c->tracked) {
        centre_add(c, v.centre, &v.active, w->ledger.component[index].centre);
    }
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

#include "integrator/forces.h"

#include "gravity/rigid/carrier.h"

static ascf_status make_fields(forces *self, resolution cells, ascf_error *error) {
    const simulation *sim = self->sim;
    int largest = 0;
    ALLOCATE(self->expansions, sim->expansion_count);
    if (simulation_is_coupled(sim) && cells == RESOLUTION_FINE)
        ALLOCATE(self->corrected, sim->expansion_count);
    for (int c = 0; c < sim->expansion_count; c++) {
        const solver *of = &sim->expansions[c].solver;
        if (!expansion_has_field(&sim->expansions[c]))
            continue;
        TRY(solver_field_create(&self->expansions[c].field, of, cells, error));
        if (self->corrected)
            TRY(solver_field_create(&self->corrected[c], of, cells, error));
        TRY(solver_scratch_fit(&self->scratch, of, error));
        self->sources[c] = source_of_expansion(&self->expansions[c]);
        largest = MAX(largest, solver_size(of));
    }
    ALLOCATE(self->own_coefficients, largest);
    return ASCF_OK;
}

ascf_status forces_create(forces *self, simulation *sim, int64_t most_points, resolution cells,
                          ascf_error *error) {
    self->sim = sim;
    ALLOCATE(self->sources, sim->expansion_count + sim->external_count);
    self->source_count = sim->expansion_count;
    TRY(make_fields(self, cells, error));
    ALLOCATE(self->placed, sim->external_count);
    self->rigid = (rigid_fields){
        self->placed, 0, sim->bodies, simulation_plain_body_count(sim), sim->G, sim->carrier_count};
    self->placed_time = NAN;
    for (external *e = sim->externals; e < sim->externals + sim->external_count; e++) {
        self->do_work |= external_changes(e);
        if (e->source)
            self->sources[self->source_count++] = source_of_external(e);
        else if (!e->is_carried)
            self->placed[self->rigid.external_count++].field = e;
    }
    self->uncarried_count = self->rigid.external_count;
    for (external *e = sim->externals; e < sim->externals + sim->external_count; e++)
        if (e->is_carried)
            self->placed[self->rigid.external_count++].field = e;
    ALLOCATE(self->own, most_points);
    ALLOCATE(self->part, most_points);
    ALLOCATE(self->sum, most_points);
    ALLOCATE(self->potential_rate, most_points);
    ALLOCATE(self->omega_squared, most_points);
    return ASCF_OK;
}

void forces_release(forces *self) {
    if (self->expansions)
        for (int c = 0; c < self->sim->expansion_count; c++)
            solver_field_release(&self->expansions[c].field);
    if (self->corrected)
        for (int c = 0; c < self->sim->expansion_count; c++)
            solver_field_release(&self->corrected[c]);
    solver_scratch_release(&self->scratch);
    void *arrays[] = {self->corrected,     self->own_coefficients,
                      self->expansions,    self->sources,
                      self->own,           self->part,
                      self->sum,           self->potential_rate,
                      self->omega_squared, self->placed};
    for (int i = 0; i < COUNT_OF(arrays); i++)
        free(arrays[i]);
    memset(self, 0, sizeof *self);
}

void forces_load(forces *self, int index, const double *coefficients, frame about) {
    placed_field *placed = &self->expansions[index];
    placed->frame = about;
    solver_field_load(&placed->field, coefficients);
    if (self->corrected) {
        expansion_add_correction(&self->sim->expansions[index], coefficients,
                                 self->own_coefficients);
        solver_field_load(&self->corrected[index], self->own_coefficients);
    }
}

static bool has_rigid_fields(const forces *self) {
    return self->rigid.external_count + self->rigid.body_count > 0;
}

static ascf_status place_externals(forces *self, double time, ascf_error *error) {
    if (time != self->placed_time)
        for (placed_external *p = self->placed; p < self->placed + self->rigid.external_count; p++)
            TRY(external_place(p->field, time, p, error));
    self->placed_time = time;
    carriers_place(self->placed + self->uncarried_count,
                   self->rigid.external_count - self->uncarried_count, self->rigid.bodies);
    return ASCF_OK;
}

static double add_rigid(const forces *self, const rigid_fields *fields, rigid_request request) {
    return rigid_kernel_for(self->sim->kernel)->add_fields(fields, &request);
}

/* Whether a source acts on what is itself source number `own`. */
static bool acts_on(const forces *self, int source, int own) {
    return source != own && self->sources[source].evaluate;
}

bool forces_are_several(const forces *self, int own) {
    for (int s = 0; s < self->source_count; s++)
        if (acts_on(self, s, own))
            return true;
    return has_rigid_fields(self);
}

bool forces_set_omega(const forces *self, int own) {
    return forces_are_several(self, own) || self->sim->expansions[own].kind->methods->raise_omega;
}

static void find_own_field(forces *self, const force_request *request, const field_request *points,
                           const field_answer *answer) {
    placed_field *placed = &self->expansions[request->own];
    const particle_list list = {points->points, points->count, placed->frame, RESOLUTION_FINE,
                                request->particles->velocity};
    solver_field *own = self->corrected ? &self->corrected[request->own] : &placed->field;
    solver_field_accelerate(own, &list, answer->values, &self->scratch);
    source_raise_omega(points, answer, placed->frame.centre);
    solver_field_raise_omega(own, &list, answer->omega_squared);
}

static void sum_force(const span *some, const field_value *values, double net[3]) {
    double sum[3] = {0};
    for (int64_t i = 0; i < some->count; i++)
        FOR_AXES (k)
            sum[k] += some->points[i].mass * values[i].acceleration[k];
    memcpy(net, sum, sizeof sum);
}

/* sum = before + part. Gives the particles' energy in `part`. */
WITH_WIDE_VECTORS static double add_fields(const span *some, const field_value *before,
                                           const field_value *part, field_value *sum) {
    double energy = 0;
    for (int64_t i = 0; i < some->count; i++) {
        FOR_AXES (k)
            sum[i].acceleration[k] = before[i].acceleration[k] + part[i].acceleration[k];
        sum[i].potential = before[i].potential + part[i].potential;
        energy += some->points[i].mass * part[i].potential;
    }
    return energy;
}

/* Tracers have no field of their own, so the first of the others is written straight to the sum. */
static ascf_status add_sources(forces *self, const force_request *request,
                               const field_request *points, field_answer answer,
                               particle_forces *result, ascf_error *error) {
    const span *some = request->particles;
    for (int s = 0; s < self->source_count; s++) {
        if (!acts_on(self, s, request->own))
            continue;
        const gravity_source *source = &self->sources[s];
        answer.values = result->total ? self->part : self->sum;
        TRY(source->evaluate(source->context, points, &answer, error));
        if (request->net_force && s < self->sim->expansion_count)
            sum_force(some, answer.values, request->net_force[s]);
        if (result->total)
            result->interaction +=
                source->energy_share * add_fields(some, result->total, self->part, self->sum);
        result->total = self->sum;
    }
    return ASCF_OK;
}

ascf_status forces_on_particles(forces *self, const force_request *request, particle_forces *result,
                                ascf_error *error) {
    const span *some = request->particles;
    const expansion *owner = &self->sim->expansions[request->own];
    const field_request points = {request->time, some->points, (int)some->count, false,
                                  &self->scratch};
    const field_answer answer = {self->own,
                                 self->do_work && owner->mass > 0 ? self->potential_rate : NULL,
                                 request->with_omega ? self->omega_squared : NULL};
    if (answer.potential_rate)
        memset(answer.potential_rate, 0, (size_t)some->count * sizeof(double));
    if (answer.omega_squared)
        memset(answer.omega_squared, 0, (size_t)some->count * sizeof(double));
    *result = (particle_forces){NULL, NULL, answer.potential_rate, answer.omega_squared, 0};
    if (expansion_has_field(owner)) {
        find_own_field(self, request, &points, &answer);
        result->own = result->total = self->own;
        if (request->net_force)
            sum_force(some, self->own, request->net_force[request->own]);
    }
    TRY(add_sources(self, request, &points, answer, result, error));
    if (has_rigid_fields(self) || !result->total) {
        TRY(place_externals(self, request->time, error));
        result->interaction += add_rigid(self, &self->rigid,
                                         (rigid_request){points.points, points.count, result->total,
                                                         self->sum, answer.potential_rate,
                                                         answer.omega_squared, request->on_bodies});
        result->total = self->sum;
    }
    if (result->total == self->sum)
        for (int k = owner->kind->dimensions; k < 3; k++)
            for (int64_t i = 0; i < some->count; i++)
                self->sum[i].acceleration[k] = 0;
    return ASCF_OK;
}

ascf_status forces_on_body(forces *self, int index, double time, body_forces *result,
                           ascf_error *error) {
    const simulation *sim = self->sim;
    point_mass point = {{0}, 0};
    field_value sum = {{0}, 0}, value;
    memcpy(point.position, sim->bodies[index].position, sizeof point.position);
    *result = (body_forces){{0}, 0, 0};
    const rigid_request rigid = {
        &point, 1, &sum, &sum, &result->potential_rate, &result->omega_squared};
    for (int b = 0; index < self->rigid.body_count && b < self->rigid.body_count; b++) {
        body other = sim->bodies[b];
        other.softening = MAX(other.softening, sim->bodies[index].softening);
        if (b != index)
            (void)add_rigid(self, &(rigid_fields){NULL, 0, &other, 1, sim->G}, rigid);
    }
    sum.potential /= 2;
    TRY(place_externals(self, time, error));
    (void)add_rigid(self, &(rigid_fields){self->placed, self->uncarried_count}, rigid);
    const field_request request = {time, &point, 1, true, &self->scratch};
    const field_answer answer = {&value, &result->potential_rate, &result->omega_squared};
    for (int s = sim->expansion_count; s < self->source_count; s++) {
        TRY(self->sources[s].evaluate(self->sources[s].context, &request, &answer, error));
        (void)add_fields(&(span){1, &point}, &sum, &value, &sum);
    }
    memcpy(result->acceleration, sum.acceleration, sizeof sum.acceleration);
    result->potential = sum.potential;
    carriers_add_pairs(rigid_kernel_for(sim->kernel), &self->rigid, index, result);
    return ASCF_OK;
}

ascf_status forces_about_centre(forces *self, int own, double time, double radius,
                                outside_forces *result, ascf_error *error) {
    enum { SIDES = 6 };
    const centre_state *centre = &self->sim->expansions[own].centre;
    const int dimensions = self->sim->expansions[own].kind->dimensions;
    point_mass points[SIDES] = {{{0}, 0}};
    field_value values[SIDES], total[SIDES];
    double squared = 0;
    for (int side = 0; side < SIDES; side++) {
        memcpy(points[side].position, centre->position, sizeof centre->position);
        points[side].position[side / 2] += side % 2 ? radius : -radius;
    }
    const field_request request = {time, points, SIDES, true, &self->scratch};
    TRY(place_externals(self, time, error));
    (void)add_rigid(self, &self->rigid, (rigid_request){points, SIDES, NULL, total});
    for (int s = 0; s < self->source_count; s++) {
        if (!acts_on(self, s, own))
            continue;
        TRY(self->sources[s].evaluate(self->sources[s].context, &request, &(field_answer){values},
                                      error));
        (void)add_fields(&(span){SIDES, points}, total, values, total);
    }
    *result = (outside_forces){{0}};
    for (int k = 0; k < dimensions; k++) {
        for (int side = 0; side < SIDES; side++)
            result->acceleration[k] += total[side].acceleration[k] / (double)SIDES;
        for (int side = 0; side < SIDES; side++)
            squared +=
                square(total[side].acceleration[k] - result->acceleration[k]) / (double)SIDES;
    }
    result->tide = sqrt(squared);
    return ASCF_OK;
}

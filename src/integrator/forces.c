#include "integrator/forces.h"

static ascf_status make_corrected_fields(forces *self, ascf_error *error) {
    const simulation *sim = self->sim;
    int largest = 0;
    ALLOCATE(self->corrected, sim->component_count);
    for (int c = 0; c < sim->component_count; c++) {
        if (component_has_field(&sim->components[c]))
            TRY(solver_field_create(&self->corrected[c], &sim->components[c].solver, error));
        largest = MAX(largest, component_size(&sim->components[c]));
    }
    ALLOCATE(self->own_coefficients, largest);
    return ASCF_OK;
}

ascf_status forces_create(forces *self, simulation *sim, int64_t most_points, ascf_error *error) {
    self->sim = sim;
    ALLOCATE(self->expansions, sim->component_count);
    ALLOCATE(self->sources, sim->component_count + sim->external_count + sim->body_count);
    self->source_count = sim->component_count;
    if (simulation_is_coupled(sim))
        TRY(make_corrected_fields(self, error));
    for (int c = 0; c < sim->component_count; c++) {
        if (!component_has_field(&sim->components[c]))
            continue;
        TRY(solver_field_create(&self->expansions[c].field, &sim->components[c].solver, error));
        TRY(solver_scratch_fit(&self->scratch, &sim->components[c].solver, error));
        self->sources[c] = source_of_expansion(&self->expansions[c]);
    }
    for (int e = 0; e < sim->external_count; e++)
        self->sources[self->source_count++] = source_of_external(&sim->externals[e]);
    for (int b = 0; b < sim->body_count; b++) {
        self->bodies[b] = (body_field){&sim->bodies[b], sim->G};
        self->sources[self->source_count++] = source_of_body(&self->bodies[b]);
    }
    ALLOCATE(self->own, most_points);
    ALLOCATE(self->part, most_points);
    ALLOCATE(self->sum, most_points);
    ALLOCATE(self->potential_rate, most_points);
    ALLOCATE(self->omega_squared, most_points);
    return ASCF_OK;
}

void forces_release(forces *self) {
    if (self->expansions)
        for (int c = 0; c < self->sim->component_count; c++)
            solver_field_release(&self->expansions[c].field);
    if (self->corrected)
        for (int c = 0; c < self->sim->component_count; c++)
            solver_field_release(&self->corrected[c]);
    solver_scratch_release(&self->scratch);
    void *arrays[] = {self->corrected,    self->own_coefficients,
                      self->expansions,   self->sources,
                      self->own,          self->part,
                      self->sum,          self->potential_rate,
                      self->omega_squared};
    for (int i = 0; i < COUNT_OF(arrays); i++)
        free(arrays[i]);
    memset(self, 0, sizeof *self);
}

void forces_load(forces *self, int component, frame about) {
    placed_field *placed = &self->expansions[component];
    placed->frame = about;
    solver_field_load(&placed->field, self->sim->components[component].coefficients);
    if (self->corrected) {
        component_own_coefficients(&self->sim->components[component], self->own_coefficients);
        solver_field_load(&self->corrected[component], self->own_coefficients);
    }
}

/* Whether a source acts on what is itself source number `own`. */
static bool acts_on(const forces *self, int source, int own) {
    return source != own && self->sources[source].evaluate;
}

bool forces_are_several(const forces *self, int component) {
    for (int s = 0; s < self->source_count; s++)
        if (acts_on(self, s, component))
            return true;
    return false;
}

bool forces_set_omega(const forces *self, int component) {
    return forces_are_several(self, component) ||
           self->sim->components[component].kind->methods->raise_omega;
}

static void find_own_field(forces *self, const force_request *request, const field_request *points,
                           const field_answer *answer) {
    placed_field *placed = &self->expansions[request->component];
    if (!placed->field.solver) {
        memset(answer->values, 0, (size_t)points->count * sizeof *answer->values);
        return;
    }
    const particle_list list =
        request->order ? (particle_list){points->points, points->count, placed->frame,
                                         RESOLUTION_FINE, *request->order}
                       : solver_sort(placed->field.solver, points->points, points->count,
                                     placed->frame, RESOLUTION_FINE, NULL, &self->scratch);
    solver_field *own = self->corrected ? &self->corrected[request->component] : &placed->field;
    solver_field_accelerate(own, &list, answer->values, &self->scratch);
    source_raise_omega(points, answer, placed->frame.centre);
    if (answer->omega_squared && own->solver->kind->methods->raise_omega)
        own->solver->kind->methods->raise_omega(own, &list, answer->omega_squared);
}

static void sum_force(const span *some, const field_value *values, double net[3]) {
    double sum[3] = {0};
    for (int64_t i = 0; i < some->count; i++)
        FOR_AXES (k)
            sum[k] += some->points[i].mass * values[i].acceleration[k];
    memcpy(net, sum, sizeof sum);
}

/* sum = before + part. Gives the particles' energy in `part`. */
static double add_fields(const span *some, const field_value *before, const field_value *part,
                         field_value *sum) {
    double energy = 0;
    for (int64_t i = 0; i < some->count; i++) {
        FOR_AXES (k)
            sum[i].acceleration[k] = before[i].acceleration[k] + part[i].acceleration[k];
        sum[i].potential = before[i].potential + part[i].potential;
        energy += some->points[i].mass * part[i].potential;
    }
    return energy;
}

ascf_status forces_on_particles(forces *self, const force_request *request, particle_forces *result,
                                ascf_error *error) {
    const span *some = request->particles;
    const field_request points = {request->time, some->points, (int)some->count, false,
                                  &self->scratch};
    field_answer answer = {self->own, self->sim->external_count > 0 ? self->potential_rate : NULL,
                           request->with_omega ? self->omega_squared : NULL};
    if (answer.potential_rate)
        memset(answer.potential_rate, 0, (size_t)some->count * sizeof(double));
    if (answer.omega_squared)
        memset(answer.omega_squared, 0, (size_t)some->count * sizeof(double));
    find_own_field(self, request, &points, &answer);
    *result =
        (particle_forces){self->own, self->own, answer.potential_rate, answer.omega_squared, 0};

    if (request->net_force)
        sum_force(some, self->own, request->net_force[request->component]);
    answer.values = self->part;
    for (int s = 0; s < self->source_count; s++) {
        if (!acts_on(self, s, request->component))
            continue;
        const gravity_source *source = &self->sources[s];
        TRY(source->evaluate(source->context, &points, &answer, error));
        if (request->net_force && s < self->sim->component_count)
            sum_force(some, self->part, request->net_force[s]);
        result->interaction +=
            source->energy_share * add_fields(some, result->total, self->part, self->sum);
        result->total = self->sum;
    }
    const int dimensions = self->sim->components[request->component].kind->dimensions;
    if (result->total == self->sum)
        for (int k = dimensions; k < 3; k++)
            for (int64_t i = 0; i < some->count; i++)
                self->sum[i].acceleration[k] = 0;
    return ASCF_OK;
}

ascf_status forces_on_body(forces *self, int index, double time, body_forces *result,
                           ascf_error *error) {
    const simulation *sim = self->sim;
    const int first_body = sim->component_count + sim->external_count;
    point_mass point = {{0}, 0};
    field_value value;
    memcpy(point.position, sim->bodies[index].position, sizeof point.position);
    *result = (body_forces){{0}, 0, 0};
    const field_request request = {time, &point, 1, true, &self->scratch};
    const field_answer answer = {&value, &result->potential_rate, &result->omega_squared};
    for (int s = sim->component_count; s < self->source_count; s++) {
        if (!acts_on(self, s, first_body + index))
            continue;
        TRY(self->sources[s].evaluate(self->sources[s].context, &request, &answer, error));
        FOR_AXES (k)
            result->acceleration[k] += value.acceleration[k];
        result->potential += (s >= first_body ? 0.5 : 1) * value.potential;
    }
    return ASCF_OK;
}

ascf_status forces_about_centre(forces *self, int component, double time, double radius,
                                outside_forces *result, ascf_error *error) {
    enum { SIDES = 6 };
    const centre_state *centre = &self->sim->components[component].centre;
    const int dimensions = self->sim->components[component].kind->dimensions;
    point_mass points[SIDES] = {{{0}, 0}};
    field_value values[SIDES];
    double unused_rate[SIDES] = {0}, total[SIDES][3] = {{0}}, squared = 0;
    for (int side = 0; side < SIDES; side++) {
        memcpy(points[side].position, centre->position, sizeof centre->position);
        points[side].position[side / 2] += side % 2 ? radius : -radius;
    }
    const field_request request = {time, points, SIDES, true, &self->scratch};
    const field_answer answer = {values, unused_rate, NULL};
    *result = (outside_forces){{0}};
    for (int s = 0; s < self->source_count; s++) {
        if (!acts_on(self, s, component))
            continue;
        TRY(self->sources[s].evaluate(self->sources[s].context, &request, &answer, error));
        for (int side = 0; side < SIDES; side++)
            for (int k = 0; k < dimensions; k++) {
                total[side][k] += values[side].acceleration[k];
                result->acceleration[k] += values[side].acceleration[k] / SIDES;
            }
    }
    for (int side = 0; side < SIDES; side++)
        FOR_AXES (k)
            squared += square(total[side][k] - result->acceleration[k]) / SIDES;
    result->tide = sqrt(squared);
    return ASCF_OK;
}

#include "integrator/workspace.h"

#include "integrator/levels/step_criterion.h"

ascf_status workspace_create(workspace *self, simulation *sim, ascf_error *error) {
    const int64_t largest = simulation_largest_block(sim);
    TRY(forces_create(&self->forces, sim, MAX(largest, PROBES), RESOLUTION_FINE, error));
    self->projector.digits = simulation_digits(sim);
    for (const expansion *e = sim->expansions; e < sim->expansions + sim->expansion_count; e++)
        if (expansion_has_field(e))
            TRY(projector_fit(&self->projector, &e->solver, error));
    if (sim->most_levels == 1)
        return ASCF_OK;
    TRY(forces_create(&self->known, sim, largest, RESOLUTION_COARSE, error));
    self->known.rigid.bodies = self->predicted;
    TRY(pool_create(&self->pool, sim, self->known.do_work || sim->body_count > 0, error));
    return level_plan_create(&self->plan, largest, error);
}

void workspace_release(workspace *self) {
    forces_release(&self->forces);
    forces_release(&self->known);
    pool_release(&self->pool);
    projector_release(&self->projector);
    level_plan_release(&self->plan);
}

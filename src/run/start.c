#include "run/start.h"

#include <inttypes.h>

#include "base/words.h"
#include "run/arrival.h"
#include "run/choices/basis_choice.h"
#include "run/choices/centre_choice.h"
#include "run/choices/disc_choice.h"
#include "run/choices/refit.h"
#include "run/choices/step_choice.h"
#include "run/health.h"
#include "run/initial/external_fields.h"
#include "run/initial/following.h"

static ascf_status choose_kernel(run *self, const char *preferred, ascf_error *error) {
    const settings *s = &self->settings;
    int64_t lacking[KERNEL_AVX512 + 1];
    for (int k = 0; k < COUNT_OF(lacking); k++)
        lacking[k] = !kernel_runs_here((instruction_set)k);
    TRY(comm_sum(self->ranks, lacking, sizeof lacking, error));
    int choice = (int)s->kernel;
    if (lacking[choice]) {
        char name[NAME_SIZE];
        word_at(KERNEL_NAMES, choice, name);
        return REFUSE("forces.kernel: %" PRId64 " of the ranks' processors cannot run %s",
                      lacking[choice], name);
    }
    const int earlier = word_index(KERNEL_NAMES, preferred);
    if (choice == KERNEL_AUTO && earlier > 0 && !lacking[earlier])
        choice = earlier;
    for (int k = KERNEL_AVX512; choice == KERNEL_AUTO; k--)
        choice = lacking[k] ? KERNEL_AUTO : k;
    self->kernel = (kernel_choice){
        (instruction_set)choice, s->precision == PRECISION_UNSET ? PRECISION_MIXED : s->precision};
    if (*preferred && choice != earlier)
        log_note(self->log,
                 "warning: the run began with the kernel %s and goes on with %s, "
                 "which rounds differently",
                 preferred, kernel_name(self->kernel));
    return ASCF_OK;
}

ascf_status run_begin(run *self, const char *preferred, ascf_error *error) {
    const settings *s = &self->settings;
    simulation *sim = &self->sim;
    run_clear(self);
    TRY(choose_kernel(self, preferred, error));
    TOGETHER(self->ranks, simulation_create(sim, self->ranks, s->component_count,
                                            s->external_count + self->added_count, error));
    sim->kernel = self->kernel.set;
    sim->G = units_G(&s->units);
    sim->start = s->start;
    sim->step = s->step;
    sim->coupling = s->coupling == COUPLING_UNSET ? COUPLING_MUTUAL : s->coupling;
    sim->conserve_momentum = s->conserve_momentum;
    sim->with_profiles = s->profiles;
    sim->with_variance = s->variance;
    for (int i = 0; i < s->component_count; i++) {
        component *c = &sim->components[i];
        FORMAT(c->name, "%s", s->components[i].name);
        c->expansion->kind = solver_kind_for(&s->components[i].basis.model);
        c->kernel = sim->kernel;
        c->expansion->tracked = s->components[i].tracked;
        memcpy(c->expansion->centre.position, s->components[i].centre, sizeof(vector3));
        self->fit[i] = (fit_history){NAN};
    }
    return run_add_external_fields(self, error);
}

static ascf_status weigh_component(const run *self, component *c, ascf_error *error) {
    if (self->sim.most_levels > 1)
        TRY(particles_interleave(&c->particles, self->ranks, error));
    return component_weigh(c, self->ranks, error);
}

static ascf_status launch_component(run *self, int index, ascf_error *error) {
    const component *c = &self->sim.components[index];
    basis_settings *b = &self->settings.components[index].basis;
    b->refit = b->refit == ANSWER_NO ? ANSWER_NO : ANSWER_YES;
    return component_has_field(c) ? run_choose_basis(self, index, error) : ASCF_OK;
}

ascf_status run_launch(run *self, ascf_error *error) {
    self->will_evolve = true;
    run_take_step_settings(self);
    for (component *c = self->sim.components; c < self->sim.components + self->sim.component_count;
         c++)
        TRY_IN(weigh_component(self, c, error), "%s", c->name);
    for (int i = 0; i < self->sim.component_count; i++)
        TRY_IN(run_choose_geometry(self, i, error), "%s", self->sim.components[i].name);
    TRY(run_choose_centres(self, error));
    TRY(run_seat_carriers(self, error));
    for (int i = 0; i < self->sim.component_count; i++)
        TRY_IN(launch_component(self, i, error), "%s", self->sim.components[i].name);
    TRY(run_check_ranks_agree(self, error));
    health_check_grainy_hosts(self);
    TRY(integrator_prepare(&self->integrator, &self->sim, FIELDS_FROM_PARTICLES, error));
    TRY(run_warn_of_held_components(self, error));
    TRY(run_choose_steps(self, error));
    return run_begin_reviews(self, error);
}

ascf_status run_start(run *self, const particle_source *sources, ascf_error *error) {
    run_warn_of_unaimed(self);
    TRY(run_begin(self, "", error));
    TRY(run_make_particles(self, sources, false, error));
    for (int i = 0; sources && i < self->sim.component_count; i++)
        self->has_given_particles |= sources[i].memory || sources[i].file;
    return run_launch(self, error);
}

#include "run/stepping.h"

#include "run/choices/refit.h"
#include "run/health.h"

static ascf_status review(run *self, ascf_error *error) {
    TRY(run_review_bases(self, error));
    return integrator_review_pairs(&self->integrator, error);
}

ascf_status run_step(run *self, const run_observer *observer, ascf_error *error) {
    const bool measure = observer || health_is_due(self);
    TRY(health_begin(self, error));
    TRY(integrator_cycle(&self->integrator, measure, error));
    if (observer)
        observer->measured(observer->context);
    if (measure)
        TRY(health_check(self, error));
    TRY(review(self, error));
    while (self->sim.cycle_start > 0) {
        TRY(integrator_cycle(&self->integrator, false, error));
        TRY(review(self, error));
    }
    return health_review_steps(self, error);
}

ascf_status run_synchronise(run *self, ascf_error *error) {
    TRY(health_begin(self, error));
    TRY(integrator_synchronise(&self->integrator, error));
    return health_check(self, error);
}

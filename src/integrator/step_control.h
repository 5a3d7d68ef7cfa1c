/* Choosing each cycle's schedule from what the last one showed; see schedule.h.
 *
 * A run that is given its levels keeps its shortest step. An adaptive one halves that when too many
 * particles crowd the deepest level, and doubles it when they have left. It also keeps its cycles
 * short while a field is changing fast, and shortens all steps while the energy error is growing.
 *
 * Levels may be local while they hold few particles, in a field that changes little. What is fast
 * and collective, such as a collapse or a black hole in a cusp, keeps them shared.
 */
#ifndef ASCF_INTEGRATOR_STEP_CONTROL_H
#define ASCF_INTEGRATOR_STEP_CONTROL_H

#include "integrator/forces.h"
#include "integrator/levels/encounter.h"
#include "integrator/message/reduction.h"

/* What the cycle in hand has shown so far. */
typedef struct {
    double compactness[MAX_EXPANSIONS];        /* As it began. */
    int64_t deep[MAX_COMPONENTS][DEEP_LEVELS]; /* As the reduction last had them. */
    double squared_change[MAX_EXPANSIONS];     /* Of each field in the cycle, over its square. */
    int body_depth;                            /* The most levels that the bodies have needed. */
    double stiffness[MAX_BODIES];              /* Summed over time; see body.h. */
} step_control;

/* Sets the first cycle's schedule. `depth` counts the bulk's levels from the whole step. */
void step_control_start(simulation *sim, int depth, double longest_cycle);

void step_control_begin_cycle(step_control *self, const simulation *sim);

/* Before a shared substep: deepens the bodies' level if their own orbits need that, and gives it.
 */
int step_control_body_level(step_control *self, simulation *sim, const body_forces *known,
                            const encounters *near);
/* After its message. */
void step_control_note(step_control *self, const simulation *sim, const substep *now,
                       const reduction *sums);

/* After the first cycle of a step, which has measured the energy. */
void step_control_answer_energy(simulation *sim);
/* Once the clock has moved on to the next cycle. */
void step_control_plan(const step_control *self, simulation *sim);

/* The longest cycle that a field's growth, fading or history allows at a time; or with NAN, at any
 * time. */
double step_control_ramp_limit(const simulation *sim, double time);

#endif

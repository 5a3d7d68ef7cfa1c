#include "integrator/centres/tracking.h"

void tracking_add(const simulation *sim, const component *c, const span *group, double step,
                  reduction *sums) {
    const int index = c->expansion->index;
    if (c->expansion->tracked)
        centre_add(c, simulation_cycle(sim), step / 2, group, sums->expansion[index].centre);
    if (c->expansion->tracks_axis)
        axis_add(c, simulation_cycle(sim), group, sums->expansion[index].axis);
}

void tracking_add_net_forces(const simulation *sim, int index, vector3 *net_force,
                             reduction *sums) {
    const expansion *c = sim->expansions;
    for (int i = 0; i < sim->expansion_count; i++) {
        wide_sum *shares = sums->expansion[i].net_force;
        if (!shares || !(i == index || expansion_is_coupled_to(&c[index], i)))
            continue;
        const int share = coupling_share_of(&c[index], &c[i]);
        FOR_AXES (k)
            wide_sum_add(&shares[3 * share + k], net_force[i][k]);
    }
}

/* Moving a centre moves its field, which acts on the particles, and in the term -W(a, b) on the
 * other expansions. The force on the centre is the reaction to both. */
void tracking_find_forces(tracking *all, simulation *sim, const coupling *pairs,
                          const reduction *sums) {
    vector3 on_expansion[MAX_EXPANSIONS][FORCE_SHARES];
    coupling_find_forces(pairs, on_expansion);
    for (int i = 0; i < sim->expansion_count; i++) {
        const expansion *c = &sim->expansions[i];
        const wide_sum *on_particles = sums->expansion[i].net_force;
        if (!on_particles)
            continue;
        for (int k = 0; k < c->kind->dimensions; k++) {
            double force[FORCE_SHARES];
            for (int share = 0; share < FORCE_SHARES; share++)
                force[share] =
                    -(wide_sum_value(&on_particles[3 * share + k]) + on_expansion[i][share][k]);
            const double moved = simulation_cycle(sim) * c->centre.velocity[k] + c->centre.shift[k];
            all[i].on_centre[k] = force[FORCE_HANDED_ON] / c->mass;
            sim->conserved.work -= force[FORCE_WITHHELD] * moved;
        }
    }
}

static void gather(const wide_sum *sums, int count, double *totals) {
    for (int k = 0; sums && k < count; k++)
        totals[k] += wide_sum_value(&sums[k]);
}

void tracking_update(tracking *all, simulation *sim, const reduction *sums, bool ends_cycle) {
    const double cycle = simulation_cycle(sim);
    for (int i = 0; i < sim->expansion_count; i++) {
        expansion *c = &sim->expansions[i];
        tracking *own = &all[i];
        gather(sums->expansion[i].centre, CENTRE_SUMS, own->about_centre);
        gather(sums->expansion[i].axis, AXIS_SUMS, own->about_axis);
        if (!ends_cycle)
            continue;
        if (c->tracked)
            centre_update(&c->centre, own->about_centre,
                          simulation_recoils(sim, c) ? own->on_centre : NULL, cycle,
                          sim->plain_tracking);
        else if (c->tracks_axis)
            c->centre = centre_during(&c->centre, cycle, cycle);
        if (c->tracks_axis)
            axis_steer(&c->centre, own->about_axis);
        *own = (tracking){{0}};
    }
}

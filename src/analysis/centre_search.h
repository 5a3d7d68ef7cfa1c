/* Finding a component's centre and size from its particles alone. Every function that has the ranks
 * is collective. integrator/centres/centre.h then follows that centre. */
#ifndef ASCF_ANALYSIS_CENTRE_SEARCH_H
#define ASCF_ANALYSIS_CENTRE_SEARCH_H

#include "system/component.h"

/* Finds the densest place by shrinking spheres. */
ascf_status centre_find(component *self, const communicator *ranks, ascf_error *error);

/* Sets the component's size to its half-mass radius about the centre, and readies a tracked
 * centre. Unless its radius is given, it holds a tenth of the mass, or all of a core. */
ascf_status centre_start(component *self, const communicator *ranks, double radius, double G,
                         ascf_error *error);

/* Starts a tracked centre afresh if its default radius would now be much smaller, as after a
 * collapse. Velocities must be level with positions. */
ascf_status centre_narrow(component *self, const communicator *ranks, double G, ascf_error *error);

/* Whether a started centre is further from the origin, or faster, than its noise explains. */
bool centre_is_displaced(const component *self);

/* How a component stands about a started centre, with its own mass in spherical shells. */
typedef struct {
    double virial_ratio; /* 2 K / |W| */
    /* Of its centre of mass: the distance over its size, plus the speed over the virial one. */
    double displacement;
} virial_balance;

ascf_status centre_weigh(const component *self, const communicator *ranks, double G,
                         virial_balance *found, ascf_error *error);

#endif

/* One kernel of the rigid fields. The build compiles this once for each instruction set, and
 * defines KERNEL_SYMBOL and VECTOR_BYTES. */
#include "gravity/rigid/kernel/shapes.h"

typedef struct {
    field_vector field;
    dvec rate, omega_squared;
} sums;

/* Particles that stay in the nearest cache while each field goes through them. */
enum { CHUNK_VECTORS = 16 };

typedef struct {
    int vectors;
    dvec x[CHUNK_VECTORS][4]; /* Lanes past the last particle have no mass. */
    sums total[CHUNK_VECTORS];
} chunk;

INLINE dvec larger(dvec a, dvec b) {
    return choose(a > b, a, b);
}

static void stretched_fields(const placed_external *restrict now, dvec (*d)[3], int vectors,
                             field_vector *restrict found) {
    const double per_stretch = 1 / now->stretch;
    dvec shrunk[CHUNK_VECTORS][3];
    for (int v = 0; v < vectors; v++)
        FOR_AXES (k)
            shrunk[v][k] = per_stretch * d[v][k];
    fields_at_rest(now->field, shrunk, vectors, found);
    for (int v = 0; v < vectors; v++) {
        FOR_AXES (k)
            found[v].a[k] *= square(per_stretch);
        found[v].potential *= per_stretch;
    }
}

/* A field in its own axes and at full strength, at up to a chunk of points. `d` gets their offsets.
 */
INLINE void find_own_field(const placed_external *restrict now, dvec (*x)[4], int vectors,
                           dvec (*d)[3], field_vector *restrict found) {
    const double c = now->cosine, s = now->sine;
    const bool is_turned = s != 0 || c != 1;
    for (int v = 0; v < vectors; v++) {
        UNROLLED for (int k = 0; k < 3; k++) {
            d[v][k] = x[v][k] - now->position[k];
        }
        if (is_turned) {
            const dvec along = d[v][0], across = d[v][1];
            d[v][0] = c * along + s * across;
            d[v][1] = c * across - s * along;
        }
    }
    if (now->stretch == 1)
        fields_at_rest(now->field, d, vectors, found);
    else
        stretched_fields(now, d, vectors, found);
}

/* `force` is that of its own field on some particles. */
INLINE void add_to_carrier(const placed_external *now, const dvec force[3], double sum[3]) {
    const double x = sum_lanes(force[0]), y = sum_lanes(force[1]);
    sum[0] -= now->strength_per_mass * (now->cosine * x - now->sine * y);
    sum[1] -= now->strength_per_mass * (now->sine * x + now->cosine * y);
    sum[2] -= now->strength_per_mass * sum_lanes(force[2]);
}

/* The fields at rest of all the chunk are found first, so that none waits for another. */
static void add_external(const placed_external *restrict now, const rigid_request *restrict request,
                         chunk *restrict some) {
    const double c = now->cosine, s = now->sine;
    const bool is_turned = s != 0 || c != 1;
    dvec d[CHUNK_VECTORS][3];
    field_vector rest[CHUNK_VECTORS];
    find_own_field(now, some->x, some->vectors, d, rest);
    if (request->on_bodies && now->field->is_carried) {
        dvec force[3] = {{0}};
        for (int v = 0; v < some->vectors; v++)
            FOR_AXES (k)
                force[k] += some->x[v][3] * rest[v].a[k];
        add_to_carrier(now, force, request->on_bodies[now->field->carrier]);
    }
    if (request->potential_rate && now->stretch_rate != 0)
        for (int v = 0; v < some->vectors; v++)
            some->total[v].rate += now->strength * now->stretch_rate *
                                   (rest[v].a[0] * d[v][0] + rest[v].a[1] * d[v][1] +
                                    rest[v].a[2] * d[v][2] - rest[v].potential);
    for (int v = 0; v < some->vectors; v++) {
        sums *total = &some->total[v];
        const dvec *own = rest[v].a;
        dvec a[3] = {own[0], own[1], own[2]};
        if (is_turned) {
            a[0] = c * own[0] - s * own[1];
            a[1] = s * own[0] + c * own[1];
        }
        UNROLLED for (int k = 0; k < 3; k++) {
            total->field.a[k] += now->strength * a[k];
        }
        total->field.potential += now->strength * rest[v].potential;
        if (request->potential_rate) {
            const double *u = now->velocity;
            const dvec moving = a[0] * u[0] + a[1] * u[1] + a[2] * u[2] +
                                now->pattern_speed * (d[v][0] * own[1] - d[v][1] * own[0]);
            total->rate += now->strength * moving + now->strength_rate * rest[v].potential;
        }
        if (request->omega_squared) {
            const dvec pull = squared_length(a);
            const dvec here =
                now->strength * pull * inverse_root(pull * squared_length(d[v]) + TINY_SQUARE);
            total->omega_squared = larger(here, total->omega_squared);
        }
    }
}

/* Adds the particles' pull on it to `pull`. */
INLINE void add_body(const body *restrict one, double G, bool with_omega, chunk *restrict some,
                     dvec pull[restrict 3]) {
    const double gm = G * one->mass;
    dvec sum[3] = {pull[0], pull[1], pull[2]};
    for (int v = 0; v < some->vectors; v++) {
        sums *total = &some->total[v];
        const dvec *x = some->x[v];
        const dvec d[3] = {x[0] - one->position[0], x[1] - one->position[1],
                           x[2] - one->position[2]};
        const dvec inverse =
            inverse_root(square(one->softening) + d[0] * d[0] + d[1] * d[1] + d[2] * d[2]);
        const dvec cube = inverse * inverse * inverse, on_particle = gm * cube,
                   on_body = x[3] * cube;
        UNROLLED for (int k = 0; k < 3; k++) {
            total->field.a[k] -= on_particle * d[k];
            sum[k] += on_body * d[k];
        }
        total->field.potential -= gm * inverse;
        if (with_omega)
            total->omega_squared = larger(on_particle, total->omega_squared);
    }
    memcpy(pull, sum, sizeof sum);
}

/* Gives the particles' energy. */
INLINE dvec hand_over(const rigid_request *request, int first, const chunk *some) {
    dvec energy = {0};
    for (int v = 0; v < some->vectors; v++, first += DLANES) {
        const int count = request->count - first;
        const sums *total = &some->total[v];
        dvec value[4] = {{0}};
        if (request->before)
            read_records(request->before + first, count, value);
        UNROLLED for (int k = 0; k < 3; k++) {
            value[k] += total->field.a[k];
        }
        value[3] += total->field.potential;
        write_records(value, count, request->sum + first);
        energy += first_lanes(some->x[v][3] * total->field.potential, count);
        if (request->potential_rate)
            store_some(request->potential_rate + first, count,
                       load_some(request->potential_rate + first, count) + total->rate);
        if (request->omega_squared)
            store_some(
                request->omega_squared + first, count,
                larger(total->omega_squared, load_some(request->omega_squared + first, count)));
    }
    return energy;
}

static double add_fields(const rigid_fields *fields, const rigid_request *request) {
    dvec energy = {0}, pull[MAX_BODIES][3];
    memset(pull, 0, (size_t)fields->body_count * sizeof *pull);
    if (request->on_bodies)
        memset(request->on_bodies + fields->body_count, 0,
               (size_t)fields->carrier_count * sizeof *request->on_bodies);
    for (int first = 0; first < request->count; first += CHUNK_VECTORS * DLANES) {
        chunk some;
        some.vectors = MIN((request->count - first + DLANES - 1) / DLANES, CHUNK_VECTORS);
        for (int v = 0, at = first; v < some.vectors; v++, at += DLANES) {
            read_records(request->points + at, request->count - at, some.x[v]);
            some.x[v][3] = first_lanes(some.x[v][3], request->count - at);
            some.total[v] = (sums){{{{0}}}};
        }
        for (int e = 0; e < fields->external_count; e++)
            add_external(&fields->externals[e], request, &some);
        for (int b = 0; b < fields->body_count; b++)
            if (request->omega_squared)
                add_body(&fields->bodies[b], fields->G, true, &some, pull[b]);
            else
                add_body(&fields->bodies[b], fields->G, false, &some, pull[b]);
        energy += hand_over(request, first, &some);
    }
    for (int b = 0; request->on_bodies && b < fields->body_count; b++)
        FOR_AXES (k)
            request->on_bodies[b][k] = fields->G * sum_lanes(pull[b][k]);
    return sum_lanes(energy);
}

/* For up to a chunk of particles. As for a softened mass, the stiffness is the inward pull over the
 * distance. */
static void add_carried_reaction(const placed_external *now, dvec (*x)[4], int vectors,
                                 const dvec *const impulse[2], body_reaction reaction[2]) {
    dvec d[CHUNK_VECTORS][3], sum[2][3] = {{{0}}}, stiffness[2] = {{0}};
    field_vector own[CHUNK_VECTORS];
    find_own_field(now, x, vectors, d, own);
    for (int v = 0; v < vectors; v++) {
        const dvec *a = own[v].a;
        const dvec force_over_r = -(a[0] * d[v][0] + a[1] * d[v][1] + a[2] * d[v][2]) /
                                  (squared_length(d[v]) + TINY_SQUARE);
        UNROLLED for (int kick = 0; kick < 2; kick++) {
            stiffness[kick] += impulse[kick][v] * force_over_r;
            UNROLLED for (int k = 0; k < 3; k++) {
                sum[kick][k] += impulse[kick][v] * a[k];
            }
        }
    }
    for (int kick = 0; kick < 2; kick++) {
        reaction[kick].stiffness += now->strength_per_mass * sum_lanes(stiffness[kick]);
        add_to_carrier(now, sum[kick], reaction[kick].kick);
    }
}

static void add_reactions(const rigid_fields *fields, const point_mass *points, int count,
                          const kick_times times[2], body_reaction (*reaction)[2]) {
    enum { VECTORS = RIGID_PIECE / DLANES };
    dvec x[VECTORS][4], impulse[2][VECTORS]; /* Each particle's mass times its kick's time. */
    const int vectors = (count + DLANES - 1) / DLANES;
    for (int v = 0; v < vectors; v++)
        read_records(points + (ptrdiff_t)v * DLANES, count - v * DLANES, x[v]);
    for (int kick = 0; kick < 2; kick++)
        for (int i = 0; i < vectors * DLANES; i++)
            ((double *)impulse[kick])[i] =
                i < count ? points[i].mass * kick_time(times[kick], i) : 0;
    for (const placed_external *now = fields->externals;
         now < fields->externals + fields->external_count; now++)
        for (int v = 0; now->field->is_carried && v < vectors; v += CHUNK_VECTORS)
            add_carried_reaction(now, x + v, MIN(vectors - v, CHUNK_VECTORS),
                                 (const dvec *[2]){impulse[0] + v, impulse[1] + v},
                                 reaction[now->field->carrier]);
    for (int b = 0; b < fields->body_count; b++) {
        const body *one = &fields->bodies[b];
        dvec sum[2][3] = {{{0}}}, stiffness[2] = {{0}};
        for (int v = 0; v < vectors; v++) {
            const dvec d[3] = {x[v][0] - one->position[0], x[v][1] - one->position[1],
                               x[v][2] - one->position[2]};
            dvec force_over_r;
            (void)softened_mass(1, one->softening, d, &force_over_r);
            UNROLLED for (int kick = 0; kick < 2; kick++) {
                const dvec weight = impulse[kick][v] * force_over_r;
                stiffness[kick] += weight;
                UNROLLED for (int k = 0; k < 3; k++) {
                    sum[kick][k] += weight * d[k];
                }
            }
        }
        for (int kick = 0; kick < 2; kick++) {
            reaction[b][kick].stiffness += fields->G * sum_lanes(stiffness[kick]);
            FOR_AXES (k)
                reaction[b][kick].kick[k] += fields->G * sum_lanes(sum[kick][k]);
        }
    }
}

extern const rigid_kernel KERNEL_SYMBOL;
const rigid_kernel KERNEL_SYMBOL = {add_fields, add_reactions};

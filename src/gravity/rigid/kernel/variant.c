/* One kernel of the rigid fields. The build compiles this once for each instruction set, and
 * defines KERNEL_SYMBOL and VECTOR_BYTES. */
#include "gravity/rigid/kernel/shapes.h"

typedef struct {
    field_vector field;
    dvec rate, omega_squared;
} sums;

INLINE dvec larger(dvec a, dvec b) {
    return choose(a > b, a, b);
}

INLINE void add_external(const placed_external *now, const rigid_request *request, const dvec x[3],
                         sums *total) {
    const double c = now->cosine, s = now->sine;
    const bool is_turned = s != 0 || c != 1;
    const dvec d[3] = {x[0] - now->position[0], x[1] - now->position[1], x[2] - now->position[2]};
    dvec turned[3] = {d[0], d[1], d[2]};
    if (is_turned) {
        turned[0] = c * d[0] + s * d[1];
        turned[1] = c * d[1] - s * d[0];
    }
    const field_vector rest = field_at_rest(now->field, turned);
    dvec a[3] = {rest.a[0], rest.a[1], rest.a[2]};
    if (is_turned) {
        a[0] = c * rest.a[0] - s * rest.a[1];
        a[1] = s * rest.a[0] + c * rest.a[1];
    }
    UNROLLED for (int k = 0; k < 3; k++) {
        total->field.a[k] += now->strength * a[k];
    }
    total->field.potential += now->strength * rest.potential;
    if (request->potential_rate) {
        const double *v = now->velocity;
        const dvec moving = a[0] * v[0] + a[1] * v[1] + a[2] * v[2] +
                            now->field->spec.pattern_speed * (d[0] * a[1] - d[1] * a[0]);
        total->rate += now->strength * moving + now->strength_rate * rest.potential;
    }
    if (request->omega_squared) {
        const dvec pull = squared_length(a);
        const dvec here =
            now->strength * pull * inverse_root(pull * squared_length(d) + TINY_SQUARE);
        total->omega_squared = larger(here, total->omega_squared);
    }
}

INLINE void add_body(const body *one, double G, const dvec x[3], sums *total) {
    const dvec d[3] = {x[0] - one->position[0], x[1] - one->position[1], x[2] - one->position[2]};
    dvec force_over_r;
    const field_vector field = softened_mass(G * one->mass, one->softening, d, &force_over_r);
    UNROLLED for (int k = 0; k < 3; k++) {
        total->field.a[k] += field.a[k];
    }
    total->field.potential += field.potential;
    total->omega_squared = larger(force_over_r, total->omega_squared);
}

static double add_fields(const rigid_fields *fields, const rigid_request *request) {
    dvec energy = {0};
    for (int first = 0; first < request->count; first += DLANES) {
        const int count = request->count - first;
        dvec x[4], value[4] = {{0}};
        sums total = {{{{0}}}};
        read_records(request->points + first, count, x);
        for (int e = 0; e < fields->external_count; e++)
            add_external(&fields->externals[e], request, x, &total);
        for (int b = 0; b < fields->body_count; b++)
            add_body(&fields->bodies[b], fields->G, x, &total);
        if (request->before)
            read_records(request->before + first, count, value);
        UNROLLED for (int k = 0; k < 3; k++) {
            value[k] += total.field.a[k];
        }
        value[3] += total.field.potential;
        write_records(value, count, request->sum + first);
        energy += first_lanes(x[3] * total.field.potential, count);
        if (request->potential_rate)
            store_some(request->potential_rate + first, count,
                       load_some(request->potential_rate + first, count) + total.rate);
        if (request->omega_squared)
            store_some(
                request->omega_squared + first, count,
                larger(total.omega_squared, load_some(request->omega_squared + first, count)));
    }
    return sum_lanes(energy);
}

static void add_reactions(const rigid_fields *fields, const point_mass *points, int count,
                          const kick_times times[2], double (*change)[2][3]) {
    enum { VECTORS = RIGID_PIECE / DLANES };
    dvec x[VECTORS][4], impulse[2][VECTORS]; /* Each particle's mass times its kick's time. */
    const int vectors = (count + DLANES - 1) / DLANES;
    for (int v = 0; v < vectors; v++)
        read_records(points + (ptrdiff_t)v * DLANES, count - v * DLANES, x[v]);
    for (int kick = 0; kick < 2; kick++)
        for (int i = 0; i < vectors * DLANES; i++)
            ((double *)impulse[kick])[i] =
                i < count ? points[i].mass * kick_time(times[kick], i) : 0;
    for (int b = 0; b < fields->body_count; b++) {
        const body *one = &fields->bodies[b];
        dvec sum[2][3] = {{{0}}};
        for (int v = 0; v < vectors; v++) {
            const dvec d[3] = {x[v][0] - one->position[0], x[v][1] - one->position[1],
                               x[v][2] - one->position[2]};
            dvec force_over_r;
            (void)softened_mass(1, one->softening, d, &force_over_r);
            UNROLLED for (int j = 0; j < 6; j++) {
                sum[j / 3][j % 3] += impulse[j / 3][v] * force_over_r * d[j % 3];
            }
        }
        for (int j = 0; j < 6; j++)
            change[b][j / 3][j % 3] += fields->G * sum_lanes(sum[j / 3][j % 3]);
    }
}

extern const rigid_kernel KERNEL_SYMBOL;
const rigid_kernel KERNEL_SYMBOL = {add_fields, add_reactions};

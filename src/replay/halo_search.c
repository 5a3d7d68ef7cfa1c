#include "replay/halo_search.h"

#include <gsl/gsl_statistics_double.h>

#include "analysis/centre_search.h"
#include "base/checksum.h"

enum { MOST_CUTS = 4, SETTLINGS = 3 };

/* A window that may grow no faster than this does not reach for a neighbour that enters the cut. */
#define WINDOW_GROWTH 1.2

static int by_id(const void *one, const void *other) {
    const uint64_t a = *(const uint64_t *)one, b = *(const uint64_t *)other;
    return (a > b) - (a < b);
}

/* The IDs are dealt into slots, and each slot keeps the particle nearest the centre. Ties go to the
 * higher ID, whose halves are compared in turn because a double cannot hold it. */
static ascf_status pick_core(halo_place *place, const component *c, const communicator *ranks,
                             ascf_error *error) {
    enum { KEYS = 3 };
    double best[KEYS][CORE_PARTICLES];
    const span *local = &c->particles.local;
    for (int key = 0; key < KEYS; key++) {
        for (int slot = 0; slot < CORE_PARTICLES; slot++)
            best[key][slot] = -INFINITY;
        for (int64_t i = 0; i < local->count; i++) {
            const uint64_t id = local->id[i], slot = checksum_mix(id) % CORE_PARTICLES;
            double d[3];
            FOR_AXES (k)
                d[k] = local->points[i].position[k] - c->expansion->centre.position[k];
            const double keys[KEYS] = {-dot(d, d), (double)(id >> 32), (double)(uint32_t)id};
            bool leads = true;
            for (int earlier = 0; earlier < key; earlier++)
                leads &= keys[earlier] == best[earlier][slot];
            if (leads)
                best[key][slot] = MAX(best[key][slot], keys[key]);
        }
        TRY(comm_maximum(ranks, best[key], CORE_PARTICLES, error));
    }
    place->core_count = 0;
    for (int slot = 0; slot < CORE_PARTICLES; slot++)
        if (best[2][slot] >= 0)
            place->core[place->core_count++] =
                (uint64_t)best[1][slot] << 32 | (uint64_t)best[2][slot];
    qsort(place->core, (size_t)place->core_count, sizeof *place->core, by_id);
    return ASCF_OK;
}

/* Moves the cut to the median place of the last core's particles, if they are still together. */
static ascf_status follow_core(const halo_place *last, particle_input *input, bool *together,
                               ascf_error *error) {
    vector3 found[CORE_PARTICLES];
    double offset[3][CORE_PARTICLES], distance[CORE_PARTICLES], middle[3];
    double *centre = input->request.cut_centre;
    TRY(input_locate(input, last->core, last->core_count, found, error));
    size_t count = 0;
    for (int i = 0; i < last->core_count; i++) {
        if (!isfinite(found[i][0]))
            continue;
        FOR_AXES (k)
            offset[k][count] = nearest_image(found[i][k] - centre[k], input->box[k]);
        memmove(found[count++], found[i], sizeof(vector3));
    }
    *together = 2 * (int)count > last->core_count;
    if (!*together)
        return ASCF_OK;
    FOR_AXES (k)
        middle[k] = centre[k] + gsl_stats_median(offset[k], 1, count);
    for (size_t i = 0; i < count; i++) {
        double d[3];
        FOR_AXES (k)
            d[k] = nearest_image(found[i][k] - middle[k], input->box[k]);
        distance[i] = input->scale.length * sqrt(dot(d, d));
    }
    *together = gsl_stats_median(distance, 1, count) < last->half_mass_radius / 2;
    if (*together)
        memcpy(centre, middle, sizeof middle);
    return ASCF_OK;
}

static ascf_status guess(const halo_place *last, particle_input *input, bool *is_close,
                         ascf_error *error) {
    const scaling *scale = &input->scale;
    const double drift =
        (scale->time - last->time) / sqrt(scale->scale_factor * last->scale_factor);
    FOR_AXES (k)
        input->request.cut_centre[k] =
            (last->position[k] + drift * last->velocity[k]) / comoving_length(scale);
    TRY(follow_core(last, input, is_close, error));
    if (!*is_close)
        log_note(input->log,
                 "warning: %s: the particles of the halo's core are not together under their IDs, "
                 "so it was looked for where its velocity leads; --centres can give its places",
                 input->request.file);
    return ASCF_OK;
}

/* Loads the cut without a word to the log, and finds the cusp in it. */
static ascf_status find_cusp(particle_input *input, bool is_close, double widest, component *c,
                             ascf_error *error) {
    const logger *log = input->log;
    const double G = units_G(&input->scale.units);
    input->log = NULL;
    span_release(&c->particles.local);
    TRY_IN(input_select(input, error), "the halo is not where it was looked for");
    TRY(input_load(input, &c->particles, error));
    input->log = log;
    TRY(component_weigh(c, input->ranks, error));
    c->expansion->centre = (centre_state){0};
    if (!is_close)
        TRY(centre_find(c, input->ranks, error));
    const centre_state start = c->expansion->centre;
    TRY(centre_start(c, input->ranks, NAN, G, error));
    const bool too_wide = c->expansion->centre.radius > widest;
    if (too_wide)
        c->expansion->centre = start;
    for (int pass = 0; pass < SETTLINGS; pass++)
        TRY(centre_start(c, input->ranks, too_wide ? widest : NAN, G, error));
    return ASCF_OK;
}

ascf_status halo_search(halo_place *found, const halo_place *last, bool is_close,
                        particle_input *input, component *scratch, ascf_error *error) {
    const scaling *scale = &input->scale;
    const centre_state *centre = &scratch->expansion->centre;
    double *cut = input->request.cut_centre;
    if (last)
        TRY(guess(last, input, &is_close, error));
    const double widest = last && is_close ? WINDOW_GROWTH * last->window : INFINITY;
    /* A cusp near the edge of the cut is seen from one side only, so the cut is made again. */
    double moved = INFINITY;
    for (int cuts = 0; cuts < MOST_CUTS && moved > input->request.cut_radius / 4; cuts++) {
        TRY(find_cusp(input, is_close, widest, scratch, error));
        FOR_AXES (k)
            cut[k] += centre->position[k] / scale->length;
        moved = sqrt(dot(centre->position, centre->position)) / scale->length;
    }
    *found = (halo_place){scale->time, scale->scale_factor, .mass = scratch->mass,
                          .half_mass_radius = scratch->expansion->size, .window = centre->radius};
    FOR_AXES (k) {
        found->position[k] = cut[k] * comoving_length(scale);
        found->velocity[k] = centre->velocity[k] - scale->hubble_rate * centre->position[k];
    }
    if (last && fabs(log(found->mass / last->mass)) > log(3))
        log_note(input->log,
                 "warning: %s: the cut holds %.3g times the mass that it did in the neighbouring "
                 "snapshot, so this may be another halo; --centres can give its places",
                 input->request.file, found->mass / last->mass);
    return pick_core(found, scratch, input->ranks, error);
}

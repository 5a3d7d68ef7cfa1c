#include "files/particles/input.h"
#include "parallel/memory_check.h"

#include <inttypes.h>

#include "files/particles/own_snapshot.h"
#include "files/particles/series_epoch.h"
#include "files/particles/types.h"

enum { CHUNK = 1 << 17 };

input_request input_request_for(const char *file) {
    input_request request = {.first_id = -1,
                             .last_id = -1,
                             .snapshot = -1,
                             .h = NAN,
                             .omega_matter = NAN,
                             .omega_lambda = NAN,
                             .scale_factor = NAN,
                             .box = NAN,
                             .cut_centre = {NAN, NAN, NAN},
                             .cut_radius = NAN,
                             .comoving = COMOVING_AS_HEADER,
                             .mass = NAN,
                             .caller_verifies = true};
    FORMAT(request.file, "%s", file);
    return request;
}

static bool is_cut(const input_request *request) {
    return !isnan(request->cut_radius);
}

static ascf_status choose_types(particle_input *self, ascf_error *error) {
    const piece_header *header = &self->catalogue.header;
    const char *file = self->request.file;
    const bool named = *self->request.types;
    char present[512] = "";
    int kinds = 0;
    for (int type = 0; type < MAX_TYPES; type++)
        if (header->total[type] > 0 && !header->absent[type])
            APPEND(present, "%s%" PRId64 " of type %d", kinds++ ? ", " : "", header->total[type],
                   type);
    for (int type = 0; type < MAX_TYPES; type++) {
        if (!self->wanted[type])
            continue;
        if (named && header->total[type] == 0)
            return REFUSE("%s has no particles of type %d; it has %s", file, type,
                          kinds ? present : "none at all");
        if (header->absent[type] && (named || kinds == 0))
            return REFUSE("%s: the header counts %" PRId64 " particles of type %d, but there is "
                          "no /PartType%d/Coordinates",
                          file, header->total[type], type, type);
        if (header->absent[type])
            log_note(self->log,
                     "warning: %s: left out the %" PRId64 " of type %d, which have no "
                     "coordinates",
                     file, header->total[type], type);
        self->wanted[type] = !header->absent[type];
        self->stored += self->wanted[type] ? header->total[type] : 0;
    }
    if (kinds > 1 && !named)
        log_note(self->log, "%s: took all types (%s); `type` picks some", file, present);
    return ASCF_OK;
}

/* Centres the particles on the origin of a halo's frame, and gives them velocities in it. */
static ascf_status enter_frame(particle_input *self, ascf_error *error) {
    const halo_frame *frame = self->request.frame;
    const scaling *scale = &self->scale;
    const double first = frame->time[0], last = frame->time[frame->count - 1];
    double expected = scale->time;
    (void)series_time_at(frame, scale->scale_factor, &expected);
    if (fabs(scale->lambda_term - frame->lambda_term) > 1e-3 * fabs(frame->lambda_term) ||
        fabs(expected / scale->time - 1) > 2e-3)
        log_note(self->log,
                 "warning: %s has another cosmology than the recorded halo, so its particles are "
                 "misplaced in time and space",
                 self->request.file);
    if (scale->time < first * (1 - 1e-9) || scale->time > last * (1 + 1e-9))
        return REFUSE("%s is at t = %g, but the halo was followed from t = %g to %g",
                      self->request.file, scale->time, first, last);
    if (frame->count == 1)
        return REFUSE("%s is cosmological, and one snapshot does not show how its halo moves; "
                      "expand several, or give particles that are relative to the halo",
                      self->request.file);
    const frame_origin origin = halo_frame_origin(frame, scale->time);
    FOR_AXES (k) {
        const double place = origin.position[k] * scale->scale_factor / scale->length;
        if (!is_cut(&self->request))
            self->request.cut_centre[k] = place;
        self->frame_offset[k] = nearest_image(self->request.cut_centre[k] - place, self->box[k]);
        self->frame_velocity[k] = origin.velocity[k];
    }
    self->in_frame = true;
    log_note(self->log, "%s: put its particles in the frame of the recorded halo",
             self->request.file);
    return ASCF_OK;
}

/* Reads the wanted types as one list, from its particle `first`, up to the end of a type. */
static ascf_status read_stored(particle_input *self, int64_t first, span *chunk,
                               ascf_error *error) {
    const int64_t *total = self->catalogue.header.total;
    int type = 0;
    for (; type + 1 < MAX_TYPES && (!self->wanted[type] || first >= total[type]); type++)
        first -= self->wanted[type] ? total[type] : 0;
    chunk->count = MIN(chunk->count, total[type] - first);
    TRY(catalogue_read(&self->catalogue, type, first, chunk, error));
    for (int64_t i = 0; i < chunk->count; i++) {
        const char *fault = particle_fault(&chunk->points[i], chunk->velocity[i]);
        if (fault && self->catalogue.header.is_table)
            return REFUSE("%s: the particle with ID %" PRIu64 " has %s", self->request.file,
                          chunk->id[i], fault);
        if (fault)
            return REFUSE("%s: particle %" PRId64 " of type %d (ID %" PRIu64 ") has %s",
                          self->request.file, first + i, type, chunk->id[i], fault);
    }
    return ASCF_OK;
}

/* Keeps the selected particles at the front of the chunk, about the cut's centre. */
static int64_t select_from(const particle_input *self, const span *chunk) {
    const input_request *request = &self->request;
    int64_t kept = 0;
    for (int64_t i = 0; i < chunk->count; i++) {
        double *x = chunk->points[i].position;
        if (!isnan(request->cut_centre[0]))
            FOR_AXES (k)
                x[k] = nearest_image(x[k] - request->cut_centre[k], self->box[k]);
        if (dot(x, x) > square(request->cut_radius) ||
            chunk->id[i] < (uint64_t)MAX(request->first_id, 0) ||
            chunk->id[i] > (uint64_t)request->last_id)
            continue;
        chunk->points[kept] = chunk->points[i];
        memmove(chunk->velocity[kept], chunk->velocity[i], sizeof(vector3));
        chunk->id[kept++] = chunk->id[i];
    }
    return kept;
}

static int64_t share_start(const particle_input *self, int rank) {
    return MIN((self->stored / self->ranks->size + 1) * rank, self->stored);
}

static ascf_status count_matches(particle_input *self, ascf_error *error) {
    SCOPED(span_release) span buffer = {0};
    memory_release(&self->matches);
    ALLOCATE(self->matches, self->ranks->size);
    TRY(span_create(&buffer, MIN(CHUNK, self->stored), error));
    const int rank = self->ranks->rank;
    for (int64_t at = share_start(self, rank), end = share_start(self, rank + 1); at < end;) {
        span chunk = span_part(&buffer, 0, end - at);
        TRY(read_stored(self, at, &chunk, error));
        self->matches[rank] += select_from(self, &chunk);
        at += chunk.count;
    }
    return ASCF_OK;
}

static ascf_status check_contents(const particle_input *self, bool needs_velocities,
                                  ascf_error *error) {
    const piece_header *header = &self->catalogue.header;
    const input_request *request = &self->request;
    if (is_cut(request) == !!isnan(request->cut_centre[0]))
        return REFUSE("cut_centre and cut_radius go together");
    if (self->box[0] > 0 && 2 * request->cut_radius > self->box[0])
        return REFUSE("%s: cut_radius is more than half of the box, which is %g", request->file,
                      self->box[0]);
    if (header->snapshots > 1 && request->snapshot < 0)
        return REFUSE("%s holds %d snapshots; pick one with `snapshot`, from 0 to %d. `ascf info` "
                      "lists their times",
                      request->file, header->snapshots, header->snapshots - 1);
    if (needs_velocities && header->lacks_velocities)
        return REFUSE("%s has no velocities, so it can be expanded but not run", request->file);
    if (header->lacks_masses && isnan(request->mass) && !request->massless &&
        request->purpose != TO_INSPECT)
        return REFUSE("%s has no masses%s; give their total as `mass`", request->file,
                      *request->types ? "" : ", or one of its types has none");
    return ASCF_OK;
}

ascf_status input_describe(particle_input *self, const input_request *request,
                           const unit_system *units, const communicator *ranks, const logger *log,
                           ascf_error *error) {
    *self = (particle_input){.ranks = ranks, .log = log, .request = *request};
    reader_options options = {.snapshot = MAX(request->snapshot, 0),
                              .columns = self->request.columns,
                              .needs_units = units && units_are_physical(units) &&
                                             !units_are_physical(&request->file_units),
                              .log = log};
    TRY(types_parse(request->types, self->wanted, error));
    memcpy(options.wanted, self->wanted, sizeof options.wanted);
    TRY(catalogue_open(&self->catalogue, request->file, &options, ranks, error));
    const piece_header *header = &self->catalogue.header;
    if (request->snapshot >= MAX(header->snapshots, 1))
        return REFUSE("%s has no snapshot number %" PRId64 "; it holds %d, numbered from 0",
                      request->file, request->snapshot, MAX(header->snapshots, 1));
    FOR_AXES (k)
        self->box[k] = isnan(request->box) ? header->box[k] : request->box;
    return ASCF_OK;
}

ascf_status input_interpret(particle_input *self, const unit_system *units, bool needs_velocities,
                            ascf_error *error) {
    const input_request *request = &self->request;
    TRY(choose_types(self, error));
    TRY(check_contents(self, needs_velocities, error));
    if (!request->caller_verifies)
        TRY(own_snapshot_verify(&self->catalogue, self->ranks, self->log, error));
    TRY(scaling_choose(&self->scale, &self->catalogue.header, request, units, self->log, error));
    if (!self->scale.comoving)
        return ASCF_OK;
    if (!(self->box[0] > 0))
        log_note(self->log,
                 "warning: %s does not give the size of its box, so it is not taken as periodic; "
                 "cosmology.box or --box gives one",
                 request->file);
    /* A single snapshot has no velocity to give, so a cut beside it is brought to rest. */
    const bool has_frame = request->frame && (request->frame->count > 1 || !is_cut(request));
    return has_frame ? enter_frame(self, error) : ASCF_OK;
}

ascf_status input_select(particle_input *self, ascf_error *error) {
    const input_request *request = &self->request;
    const communicator *ranks = self->ranks;
    self->count = self->stored;
    if (!isnan(request->cut_centre[0]) || request->first_id >= 0 || request->last_id >= 0) {
        TOGETHER(ranks, count_matches(self, error));
        TRY(comm_sum(ranks, self->matches, (size_t)ranks->size * sizeof(int64_t), error));
        self->count = 0;
        for (int rank = 0; rank < ranks->size; rank++)
            self->count += self->matches[rank];
    }
    if (self->count == 0)
        return REFUSE("%s has no particles%s", request->file,
                      self->stored ? " in the selection" : "");
    return ASCF_OK;
}

ascf_status input_open(particle_input *self, const input_request *request, const unit_system *units,
                       bool needs_velocities, const communicator *ranks, const logger *log,
                       ascf_error *error) {
    TRY(input_describe(self, request, units, ranks, log, error));
    TRY(input_interpret(self, units, needs_velocities, error));
    return input_select(self, error);
}

void input_release(particle_input *self) {
    catalogue_release(&self->catalogue);
    memory_release(&self->matches);
}

static void convert(const particle_input *self, const span *from, int64_t i, const span *to,
                    int64_t j) {
    const scaling *scale = &self->scale;
    to->points[j].mass =
        self->catalogue.header.lacks_masses ? 1 : scale->mass * from->points[i].mass;
    FOR_AXES (k) {
        const double x = from->points[i].position[k];
        to->points[j].position[k] =
            scale->length * (self->in_frame ? x + self->frame_offset[k] : x);
        to->velocity[j][k] = scale->velocity * from->velocity[i][k];
        if (scale->comoving)
            to->velocity[j][k] +=
                scale->hubble_rate * to->points[j].position[k] - self->frame_velocity[k];
    }
    to->id[j] = from->id[i];
}

static ascf_status read_share(particle_input *self, const particles *all, ascf_error *error) {
    SCOPED(span_release) span buffer = {0};
    TRY(span_create(&buffer, MIN(CHUNK, self->stored), error));
    int64_t at = all->first, skip = 0;
    if (self->matches) { /* Start with the share in which this rank's first particle lies. */
        int rank = 0;
        for (skip = all->first; rank + 1 < self->ranks->size && skip >= self->matches[rank]; rank++)
            skip -= self->matches[rank];
        at = share_start(self, rank);
    }
    for (int64_t done = 0; done < all->local.count;) {
        if (at >= self->stored)
            return REFUSE("%s changed while it was being read", self->request.file);
        span chunk = span_part(&buffer, 0, self->matches ? CHUNK : all->local.count - done);
        TRY(read_stored(self, at, &chunk, error));
        at += chunk.count;
        const int64_t kept = self->matches ? select_from(self, &chunk) : chunk.count;
        for (int64_t i = skip; i < kept && done < all->local.count; i++)
            convert(self, &chunk, i, &all->local, done++);
        skip = MAX(skip - kept, 0);
    }
    return ASCF_OK;
}

static void gather_about(const double centre[3], const double box[3], const span *local) {
    for (int64_t i = 0; i < local->count; i++)
        FOR_AXES (k) {
            double *x = &local->points[i].position[k];
            *x = centre[k] + nearest_image(*x - centre[k], box[k]);
        }
}

/* A halo across a face of a periodic box is joined for inspection. Else that is left to a cut. */
static ascf_status summarise(particle_input *self, particles *all, bool has_masses,
                             ascf_error *error) {
    const input_request *request = &self->request;
    double box[3], middle[3] = {0};
    bool is_split = false;
    FOR_AXES (k)
        box[k] = self->box[k] * self->scale.length;
    TRY(summary_make(&self->summary, all, &self->scale, has_masses, self->ranks, error));
    if (box[0] > 0 && isnan(request->cut_centre[0]))
        TRY(summary_is_split(all, box, self->ranks, middle, &is_split, error));
    if (is_split)
        log_note(self->log,
                 "warning: %s seems to reach across the faces of its periodic box; %scut_centre "
                 "and cut_radius join a halo",
                 request->file,
                 request->purpose == TO_INSPECT ? "measured it that way, but in a run only " : "");
    if (request->purpose != TO_INSPECT) {
        log_note(self->log, "%s: %s", request->file, self->summary.text);
        return ASCF_OK;
    }
    if (!is_split)
        return ASCF_OK;
    /* The densest place cannot be found until the halo is in one piece. */
    gather_about(middle, box, &all->local);
    TRY(summary_make(&self->summary, all, &self->scale, has_masses, self->ranks, error));
    gather_about(self->summary.centre, box, &all->local);
    return summary_make(&self->summary, all, &self->scale, has_masses, self->ranks, error);
}

ascf_status input_read(particle_input *self, particles *all, ascf_error *error) {
    const input_request *request = &self->request;
    const bool scaled = !isnan(request->mass) && !request->massless;
    TOGETHER(self->ranks, read_share(self, all, error));
    if (scaled)
        TRY(particles_scale_mass(all, self->ranks, request->mass, error));
    if (self->log)
        TRY(summarise(self, all, scaled || !self->catalogue.header.lacks_masses, error));
    if (!is_cut(request) || request->purpose != TO_MOVE || self->in_frame)
        return ASCF_OK;
    log_note(self->log,
             "%s: cut %" PRId64 " particles, centred them and took out their mean velocity",
             request->file, self->count);
    if (request->massless) /* So that they have a mean velocity even if the file's masses are 0. */
        TRY(particles_scale_mass(all, self->ranks, 1, error));
    return particles_bring_to_rest(all, self->ranks, error);
}

ascf_status input_load(particle_input *self, particles *all, ascf_error *error) {
    TRY(particles_divide(all, self->count, -1, self->ranks->rank, self->ranks->size, error));
    TRY(memory_check(self->ranks, (double)BYTES_PER_PARTICLE * (double)all->local.count, error));
    TOGETHER(self->ranks, span_create(&all->local, all->local.count, error));
    return input_read(self, all, error);
}

static int by_id(const void *one, const void *other) {
    const uint64_t a = *(const uint64_t *)one, b = *(const uint64_t *)other;
    return (a > b) - (a < b);
}

/* Of particles that share an ID, the highest coordinates are kept, on any number of ranks. */
static ascf_status locate_in_share(particle_input *self, const uint64_t *ids, int count,
                                   vector3 *positions, ascf_error *error) {
    SCOPED(span_release) span buffer = {0};
    TRY(span_create(&buffer, MIN(CHUNK, self->stored), error));
    const int rank = self->ranks->rank;
    for (int64_t at = share_start(self, rank), end = share_start(self, rank + 1); at < end;) {
        span chunk = span_part(&buffer, 0, end - at);
        TRY(read_stored(self, at, &chunk, error));
        for (int64_t i = 0; i < chunk.count; i++) {
            const uint64_t *found = bsearch(&chunk.id[i], ids, (size_t)count, sizeof *ids, by_id);
            if (found)
                FOR_AXES (k)
                    positions[found - ids][k] =
                        MAX(positions[found - ids][k], chunk.points[i].position[k]);
        }
        at += chunk.count;
    }
    return ASCF_OK;
}

ascf_status input_locate(particle_input *self, const uint64_t *ids, int count, vector3 *positions,
                         ascf_error *error) {
    for (int i = 0; i < count; i++)
        FOR_AXES (k)
            positions[i][k] = -INFINITY;
    TOGETHER(self->ranks, locate_in_share(self, ids, count, positions, error));
    return comm_maximum(self->ranks, positions[0], 3 * count, error);
}

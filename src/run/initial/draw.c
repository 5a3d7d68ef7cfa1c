/* Drawing a component's particles: quiet starts, rotation, and the seed of a mode. */
#include "run/initial/draw.h"

#include "run/initial/equilibrium.h"

/* The steps of a low-discrepancy sequence in two dimensions; see draw_from_disc. */
#define INVERSE_PLASTIC 0.7548776662466927
#define INVERSE_PLASTIC_SQUARED 0.5698402909980532

/* The polyhedral copies are the three cyclic swaps of the axes times the eight changes of sign. */
static void make_copy(const particle_settings *p, int copy, double jitter, const double from[3],
                      double to[3]) {
    if (p->quiet == QUIET_RINGS) {
        const double angle = 2 * M_PI * copy / (double)p->ring_size + p->ring_noise * jitter;
        to[0] = cos(angle) * from[0] - sin(angle) * from[1];
        to[1] = sin(angle) * from[0] + cos(angle) * from[1];
        to[2] = from[2];
        return;
    }
    FOR_AXES (k) {
        const bool flipped = (copy & 1) != (k > 0 && (copy >> k & 1));
        to[k] = (flipped ? -1 : 1) * from[(k + copy / 8) % 3];
    }
}

/* A disc amplifies chance grooves in its distribution of angular momentum into modes of their own.
 * So rings are spaced evenly in that, and by a low-discrepancy sequence in the rest. Its steps are
 * powers of the inverse of the plastic number. */
static void draw_from_disc(const equilibrium *source, const particle_settings *p,
                           random_stream *random, int64_t rings, double x[3], double v[3]) {
    random_stream shared = {random->seed, UINT64_MAX, random->family};
    const double index = (double)random->index;
    double u[4];
    for (int k = 0; k < 4; k++)
        u[k] = random_uniform(random);
    if (p->quiet == QUIET_RINGS) {
        u[0] = (index + 0.5) / (double)rings;
        u[1] = fmod(random_uniform(&shared) + index * INVERSE_PLASTIC, 1);
        u[2] = fmod(random_uniform(&shared) + index * INVERSE_PLASTIC_SQUARED, 1);
    }
    if (source->shape == DRAWN_THIN_DISC)
        disc_sampler_draw(source->thin_disc, u, x, v);
    else
        orbit_library_draw(&source->thick_disc, u[0], random, x, v);
}

/* Gives the mass of the particle, over that of the heaviest. */
static double draw_from_sphere(const equilibrium *source, random_stream *random, double x[3],
                               double v[3]) {
    double weight = 1;
    if (source->refinement.sampler)
        weight = refinement_draw(&source->refinement, random, x, v);
    else
        sphere_sampler_draw(&source->sphere, random, x, v);
    if (source->flattening.distribution)
        flattening_apply(&source->flattening, x, v);
    return weight;
}

static void fill(const equilibrium *source, const particle_settings *p, int index,
                 uint64_t first_id, const particles *all) {
    const int64_t copies = settings_copies(p);
    double x[3] = {0}, v[3] = {0}, chance = 0, weight = 1;
    for (int64_t i = 0; i < all->local.count; i++) {
        const int64_t global = all->first + i;
        if (i == 0 || global % copies == 0) {
            random_stream random = {(uint64_t)p->seed, (uint64_t)(global / copies),
                                    2 * (uint32_t)index};
            bool circulates = true; /* An orbit that does not has no sense to reverse. */
            if (source->ellipsoid.orbits)
                circulates = ellipsoid_library_draw(&source->ellipsoid, &random, x, v);
            else if (source->shape == DRAWN_SPHERE)
                weight = draw_from_sphere(source, &random, x, v);
            else
                draw_from_disc(source, p, &random, (all->total - 1) / copies + 1, x, v);
            chance = circulates ? random_uniform(&random) : 1;
        }
        random_stream own = {(uint64_t)p->seed, (uint64_t)global, 2 * (uint32_t)index + 1};
        const double jitter = p->quiet == QUIET_RINGS ? sqrt(12) * (random_uniform(&own) - 0.5) : 0;
        double *position = all->local.points[i].position, *velocity = all->local.velocity[i];
        make_copy(p, (int)(global % copies), jitter, x, position);
        make_copy(p, (int)(global % copies), jitter, v, velocity);
        /* Reversing an orbit changes neither the density nor the equilibrium. */
        const double angular_momentum = position[0] * velocity[1] - position[1] * velocity[0];
        if (angular_momentum * p->rotation < 0 && chance < fabs(p->rotation))
            for (int k = 0; k < 3; k++)
                velocity[k] = -velocity[k];
        all->local.points[i].mass = weight * source->mass / (double)all->total;
        all->local.id[i] = first_id + (uint64_t)global;
    }
}

static void add_masses(const span *block, const void *context, double *sums) {
    const double *whole = context;
    for (int64_t i = 0; i < block->count; i++)
        sums[0] += block->points[i].mass / *whole;
}

static ascf_status scale_masses(particles *all, double total, const communicator *ranks,
                                ascf_error *error) {
    double share = 0;
    TRY(particles_sum(all, ranks, add_masses, &total, &share, 1, error));
    for (int64_t i = 0; i < all->local.count; i++)
        all->local.points[i].mass /= share;
    return ASCF_OK;
}

/* Kicks by `factor` times the mode's force, and adds up the squares of velocity and force. */
static ascf_status kick_in_mode(recorded_field *mode, const particles *all, double factor,
                                wide_sum sums[2], ascf_error *error) {
    SCOPED_MEMORY field_value *values = NULL;
    ALLOCATE(values, all->block_size);
    for (int b = 0; b < all->local_blocks; b++) {
        const span block = particles_block(all, b);
        TRY(recorded_field_accelerate(mode, recording_end(&mode->file), block.points,
                                      (int)block.count, values, NULL, error));
        double speeds = 0, forces = 0;
        for (int i = 0; i < block.count; i++) {
            speeds += dot(block.velocity[i], block.velocity[i]);
            forces += dot(values[i].acceleration, values[i].acceleration);
            FOR_AXES (k)
                block.velocity[i][k] += factor * values[i].acceleration[k];
        }
        wide_sum_add(&sums[0], speeds);
        wide_sum_add(&sums[1], forces);
    }
    return ASCF_OK;
}

static ascf_status seed_mode(const run *self, const particle_settings *p, const particles *all,
                             ascf_error *error) {
    SCOPED(recorded_field_release) recorded_field mode = {0};
    wide_sum sums[2] = {{{0}, 0}};
    TOGETHER(
        self->ranks,
        recorded_field_open(&mode, settings_locate(&self->settings, p->mode_file).text, "", error));
    mode.options.kernel.set = self->kernel.set;
    TOGETHER(self->ranks, kick_in_mode(&mode, all, 0, sums, error));
    TRY(comm_sum(self->ranks, sums, sizeof sums, error));
    const double factor =
        p->mode_amplitude * sqrt(wide_sum_value(&sums[0]) / wide_sum_value(&sums[1]));
    if (!isfinite(factor))
        return REFUSE("%s exerts no force", p->mode_file);
    return comm_agree(self->ranks, kick_in_mode(&mode, all, factor, sums, error), error);
}

ascf_status draw_particles(run *self, int index, ascf_error *error) {
    const particle_settings *p = &self->settings.components[index].particles;
    particles *all = &self->sim.components[index].particles;
    SCOPED(equilibrium_release) equilibrium source = {0};
    TRY(equilibrium_create(&source, self, index, error));
    uint64_t first_id = 1;
    for (int earlier = 0; earlier < index; earlier++)
        first_id += (uint64_t)self->sim.components[earlier].particles.total;
    fill(&source, p, index, first_id, all);
    if (source.refinement.sampler)
        TRY(scale_masses(all, source.mass, self->ranks, error));
    if (p->quiet == QUIET_NONE && source.shape != DRAWN_THIN_DISC && all->total > 1 &&
        !self->settings.components[index].tracer)
        TRY(particles_bring_to_rest(all, self->ranks, error));
    if (*p->mode_file)
        TRY_IN(seed_mode(self, p, all, error), "particles.mode_file");
    return ASCF_OK;
}

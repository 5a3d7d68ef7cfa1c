/* Every setting, once. docs/settings.md is printed from these tables by `ascf help settings`. */
#include "files/settings/settings.h"

#include "base/words.h"

#define FREE .flags = MAY_CHANGE

#define KEY(...) OPTION_OF(OWNER, __VA_ARGS__)

#define OWNER settings
static const option run_keys[] = {
    KEY("units.system", TEXT, unit_names.name, NULL,
        "`nbody` (G = 1, the default) or `galactic` (kpc, 1e10 Msun, km/s). `units: NAME` is short "
        "for it."),
    KEY("units.length", TEXT, unit_names.length, NULL, "The unit of length, such as `kpc`."),
    KEY("units.mass", TEXT, unit_names.mass, NULL, "The unit of mass, such as `1e10 Msun`."),
    KEY("units.velocity", TEXT, unit_names.velocity, NULL,
        "The unit of velocity, such as `km/s`. The unit of time is length / velocity."),
    KEY("time.start", NUMBER, start, "0", "When the run starts, whatever an input file's time is.",
        TIME),
    KEY("time.end", NUMBER, end, NULL, "The run ends with the first step that reaches this.", TIME,
        FREE),
    KEY("time.step", NUMBER, step, NULL,
        "The time step; with levels, the longest. Left out, it is chosen from the particles.", TIME,
        POSITIVE, .flags = CHOSEN),
    KEY("time.levels", INTEGER, levels, NULL,
        "How many time steps there are, each half the one before. Default: 1, or up to 16 in an "
        "adaptive run.",
        RANGE(1, MAX_LEVELS), .flags = CHOSEN),
    KEY("time.local_levels", INTEGER, local_levels, NULL,
        "How many of the deepest levels take their steps with no message between ranks. Default: "
        "`auto`, which is up to 3 while few particles are on them.",
        RANGE(0, MAX_LEVELS - 1), .choices = "auto", .flags = CHOSEN),
    KEY("time.adaptive", CHOICE, adaptive, NULL,
        "Uses only as many levels as the particles need at the time. Default: true if neither "
        "`step` nor `levels` is given.",
        .choices = "false|true", .flags = CHOSEN),
    KEY("time.step_fraction", NUMBER, step_fraction, NULL,
        "The share of its dynamical time that a particle's step may be, with levels or a chosen "
        "step. Default: 0.1 in an adaptive run, and else 0.05.",
        RANGE(1e-6, 1), .flags = CHOSEN),
    KEY("time.stop_if_ruined", FLAG, stop_if_ruined, "true",
        "A run whose energy error passes 10% writes a checkpoint and fails. If false, it goes on.",
        FREE),
    KEY("forces.accuracy", NUMBER, accuracy, "3e-5",
        "The rms error of the fast forces against the term-by-term sum.", RANGE(1e-10, 1)),
    KEY("forces.kernel", CHOICE, kernel, "auto",
        "The instruction set. `auto` is the widest that every rank has.", .choices = KERNEL_NAMES,
        FREE),
    KEY("forces.precision", CHOICE, precision, NULL,
        "Of the kernels' arithmetic. Default: `mixed`, which is single wherever that holds the "
        "accuracy. Positions, velocities and coefficients stay double.",
        .choices = PRECISION_NAMES, .flags = CHOSEN),
    KEY("forces.coupling", CHOICE, coupling, NULL,
        "How live components feel each other. Default: `mutual`. With `expansions` they miss much "
        "of their dynamical friction.",
        .choices = COUPLING_NAMES, .flags = CHOSEN),
    KEY("forces.conserve_momentum", FLAG, conserve_momentum, "false",
        "Gives back, each step, the momentum that the expansion lost."),
    KEY("output.directory", PATH, directory, "out", "Where the run is written.", FREE),
    KEY("output.snapshot_every", NUMBER, snapshot_every, NULL,
        "Time between snapshots. The start and the end always get one.", TIME, POSITIVE, FREE),
    KEY("output.coefficients_every", NUMBER, coefficients_every, NULL,
        "Time between rows of coefficients and diagnostics. Default: 10 steps, or 1 with levels.",
        TIME, POSITIVE, FREE),
    KEY("output.profiles", FLAG, profiles, "true",
        "Adds each component's radii, shape, anisotropy, bound mass and power to the diagnostics."),
    KEY("output.variance", FLAG, variance, "false",
        "Records each coefficient's sampling variance."),
    KEY("output.precision", CHOICE, snapshot_precision, "float64",
        "Of snapshots. A float32 snapshot is not an exact restart point; checkpoints stay float64.",
        .choices = "float64|float32", FREE),
    KEY("output.compression", INTEGER, compression, "0", "The gzip level of snapshots.",
        RANGE(0, 9), FREE),
    KEY("output.particles_per_file", INTEGER, particles_per_file, "2147483647",
        "A snapshot with more particles in a component is written in pieces.", RANGE(1, INT32_MAX),
        FREE),
    KEY("output.collective", FLAG, collective_io, "true",
        "Each rank writes its own particles. If false, and with compression, rank 0 writes for "
        "all.",
        FREE),
    KEY("restart.checkpoint_every", DURATION, checkpoint_every, "30 min",
        "Wall time between checkpoints.", .range = POSITIVE, FREE),
    KEY("restart.wall_time", DURATION, wall_time, NULL,
        "Writes a checkpoint and exits with 75 before this much wall time has passed.",
        .range = POSITIVE, FREE),
};
#undef OWNER

/* Components and bodies both have these. */
#define ARRIVAL_KEYS                                                                               \
    KEY("arrives.position", VECTOR, arrives.position, NULL,                                        \
        "Where it is to be at `time.end`. `ascf aim` finds the start that leads there.", LENGTH,   \
        FREE),                                                                                     \
        KEY("arrives.velocity", VECTOR, arrives.velocity, NULL, "Its velocity then.", VELOCITY,    \
            FREE),                                                                                 \
        KEY("arrives.relative_to", TEXT, arrives.relative_to, NULL,                                \
            "The component, body or external field from which both are measured. Default: the "    \
            "origin.",                                                                             \
            FREE),                                                                                 \
        KEY("arrives.position_tolerance", NUMBER, arrives.position_tolerance, NULL,                \
            "By how much it may miss. Default: 1 kpc, or 0.05 in N-body units, and at most a "     \
            "tenth of the distance.",                                                              \
            LENGTH, POSITIVE, FREE),                                                               \
        KEY("arrives.velocity_tolerance", NUMBER, arrives.velocity_tolerance, NULL,                \
            "Likewise. Default: 5 km/s, or 0.02 in N-body units, and at most a tenth of the "      \
            "speed.",                                                                              \
            VELOCITY, POSITIVE, FREE)

#define OWNER component_settings
static const option component_keys[] = {
    KEY("name", TEXT, name, NULL,
        "Its name in outputs and in `--set`. A lone component's is `halo`."),
    KEY("centre", TEXT, centre_text, NULL,
        "The centre of its expansion: `[x, y, z]`, or `track`. Default: `track` if it is placed, "
        "moves or will collapse, and else the origin.",
        .flags = CHOSEN),
    KEY("centre_radius", NUMBER, centre_radius, NULL,
        "How far a tracked centre looks. Default: the radius that holds a tenth of the mass, all "
        "of a core, or most of a thick disc.",
        LENGTH, POSITIVE),
    KEY("axis", TEXT, axis_text, NULL,
        "A thick disc's axis: a fixed `[x, y, z]`, or `track`. Default: z, unless the disc is "
        "tilted "
        "or something could tip it.",
        .flags = CHOSEN),
    KEY("tracer", FLAG, tracer, "false", "Makes the particles massless."),
    KEY("block_size", INTEGER, block_size, NULL,
        "Particles in a block. Ranks get whole blocks; smaller ones feed more ranks, more slowly.",
        RANGE(1, MAX_BLOCK_SIZE)),
    KEY("particles.count", INTEGER, particles.count, NULL, "How many to draw from the model.",
        RANGE(1, 1e15)),
    KEY("particles.seed", INTEGER, particles.seed, "1", "Of the random numbers.",
        .range = NOT_NEGATIVE),
    KEY("particles.within", TEXT, particles.within, NULL,
        "Names of components, external fields and bodies whose potential the equilibrium "
        "includes."),
    KEY("particles.axis_ratios", VECTOR, particles.axis_ratios, NULL,
        "`[b/a, c/a]`: draws a spherical model as an ellipsoid in equilibrium, with a, b and c "
        "along x, y and z. The model's lengths are those along x.",
        RANGE(0.1, 10), .length = 2),
    KEY("particles.tilt", VECTOR, particles.tilt, NULL,
        "Turns a drawn model about x, then y, then z, by these angles in degrees.",
        RANGE(-360, 360)),
    KEY("particles.clip", CHOICE, particles.clip, NULL,
        "Sets a sphere's distribution function to zero where it is negative, if that moves under "
        "5% of the mass. Default: false.",
        .choices = "false|true"),
    KEY("particles.rotation", NUMBER, particles.rotation, "0",
        "The share of a sphere's retrograde orbits that are made prograde about z; negative for "
        "the reverse.",
        RANGE(-1, 1)),
    KEY("particles.refine", NUMBER, particles.refine, NULL,
        "How many times lighter a sphere's particles may be. Mass goes as pericentre, from "
        "the half-mass radius inwards.",
        RANGE(1, 1e6)),
    KEY("particles.quiet_start", CHOICE, particles.quiet, "none",
        "Copies each particle: through the centre (no odd l), 24 times (no l = 1, 2 or 3), or "
        "round a ring.",
        .choices = "none|mirror|polyhedral|rings"),
    KEY("particles.ring_size", INTEGER, particles.ring_size, "16", "Particles on a ring.",
        RANGE(2, 4096)),
    KEY("particles.ring_noise", NUMBER, particles.ring_noise, "1e-3",
        "The scatter of a ring's particles in azimuth, in radians, from which modes can grow.",
        RANGE(0, 1)),
    KEY("particles.toomre_q", NUMBER, particles.toomre_q, "1.5",
        "Toomre's Q of a disc. One with a height may be hotter near its centre and far out.",
        RANGE(0.01, 10)),
    KEY("particles.mode_file", PATH, particles.mode_file, NULL,
        "Seeds the mode that `ascf modes -o` wrote, by a kick in its potential."),
    KEY("particles.mode_amplitude", NUMBER, particles.mode_amplitude, "1e-4",
        "The rms of that kick, over the rms speed.", RANGE(0, 1)),
    KEY("particles.file", PATH, particles.input.file, NULL,
        "A file to read the particles from, in place of a model."),
    KEY("particles.type", TEXT, particles.input.types, NULL,
        "The file's types to take: numbers, or gas, halo, disc, bulge, stars. Default: all."),
    KEY("particles.first_id", INTEGER, particles.input.first_id, NULL, "The lowest ID to take.",
        .range = NOT_NEGATIVE),
    KEY("particles.last_id", INTEGER, particles.input.last_id, NULL, "The highest ID to take.",
        .range = NOT_NEGATIVE),
    KEY("particles.columns", TEXT, particles.input.columns, NULL,
        "The columns of a text table, from `m x y z vx vy vz id`; any other name is skipped."),
    KEY("particles.mass", NUMBER, particles.input.mass, NULL,
        "Scales the file's masses to this total.", MASS, NOT_NEGATIVE),
    KEY("particles.cut_centre", VECTOR, particles.input.cut_centre, NULL,
        "The centre of a sphere to cut out, in the file's own coordinates."),
    KEY("particles.cut_radius", NUMBER, particles.input.cut_radius, NULL, "Its radius, likewise.",
        .range = POSITIVE),
    KEY("particles.comoving", CHOICE, particles.input.comoving, NULL,
        "Overrides what the file's header implies.", .choices = "false|true"),
    KEY("particles.snapshot", INTEGER, particles.input.snapshot, NULL,
        "Which one, from 0, of a file that holds several.", .range = NOT_NEGATIVE),
    KEY("particles.cosmology.h", NUMBER, particles.input.h, NULL,
        "H0 over 100 km/s/Mpc, if the file's header has none or a wrong one.", RANGE(0.01, 10)),
    KEY("particles.cosmology.omega_matter", NUMBER, particles.input.omega_matter, NULL,
        "The density of matter today, over the critical one, likewise.", .range = POSITIVE),
    KEY("particles.cosmology.omega_lambda", NUMBER, particles.input.omega_lambda, NULL,
        "That of the cosmological constant. With `omega_matter`, the default is flat."),
    KEY("particles.cosmology.scale_factor", NUMBER, particles.input.scale_factor, NULL,
        "The scale factor of a comoving file.", .range = POSITIVE),
    KEY("particles.cosmology.box", NUMBER, particles.input.box, NULL,
        "The side of the periodic box, in the file's own coordinates.", .range = POSITIVE),
    KEY("particles.file_units.system", TEXT, particles.file_units.name, NULL,
        "The file's units, written like `units`, if its header has none or wrong ones."),
    KEY("particles.file_units.length", TEXT, particles.file_units.length, NULL,
        "As `units.length`."),
    KEY("particles.file_units.mass", TEXT, particles.file_units.mass, NULL, "As `units.mass`."),
    KEY("particles.file_units.velocity", TEXT, particles.file_units.velocity, NULL,
        "As `units.velocity`."),
    KEY("particles.stretch", VECTOR, particles.stretch, "1, 1, 1",
        "Multiplies x, y and z, which takes a model out of equilibrium.", .range = NOT_NEGATIVE),
    KEY("particles.velocity_factor", NUMBER, particles.velocity_factor, "1",
        "Multiplies every velocity: under 1 for a collapse, -1 to go back in time."),
    KEY("particles.position", VECTOR, particles.position, "0, 0, 0",
        "Then added to every position.", LENGTH),
    KEY("particles.velocity", VECTOR, particles.velocity, "0, 0, 0",
        "Then added to every velocity.", VELOCITY),
    KEY("basis.nmax", INTEGER, basis.nmax, "10", "The highest radial order.",
        RANGE(0, BASIS_MAX_N)),
    KEY("basis.lmax", INTEGER, basis.lmax, NULL, "The highest multipole. Default 6.",
        RANGE(0, BASIS_MAX_L)),
    KEY("basis.mmax", INTEGER, basis.mmax, NULL,
        "The highest |m|; 0 keeps axial symmetry. For a disc it takes the place of `lmax`.",
        RANGE(0, BASIS_MAX_L)),
    KEY("basis.even_l", FLAG, basis.even_l, "false", "Keeps even l only."),
    KEY("basis.drop_dipole", FLAG, basis.drop_dipole, "false", "Leaves l = 1 out of the forces."),
    KEY("basis.freeze", CHOICE, basis.freeze, "none", "Keeps these terms at their first values.",
        .choices = "none|monopole|all"),
    KEY("basis.live_m", TEXT, basis.live_m, NULL,
        "The values of |m| that follow the particles. Default: all."),
    KEY("basis.other_m", CHOICE, basis.other_m, "frozen",
        "What becomes of the others. With `none`, an external field can stand in for them.",
        .choices = "frozen|none"),
    KEY("basis.refit", CHOICE, basis.refit, NULL,
        "Fits a new basis whenever that is much better. Default: true for `auto` with no frozen "
        "terms and no `refit_every`, but not for a thin disc.",
        .choices = "false|true", .flags = CHOSEN),
    KEY("basis.refit_every", NUMBER, basis.refit_every, NULL,
        "How often to check whether a newly fitted basis would be much better, and take it.", TIME,
        POSITIVE),
    ARRIVAL_KEYS,
};
#undef OWNER

#define OWNER external_settings
static const option external_keys[] = {
    KEY("name", TEXT, name, NULL, "Its name in `--set` and `within`."),
    KEY("mass", NUMBER, spec.mass, NULL, "Its mass.", MASS),
    KEY("softening", NUMBER, spec.softening, "0", "Plummer's softening length.", LENGTH,
        NOT_NEGATIVE),
    KEY("a", NUMBER, spec.a, NULL, "A length.", LENGTH, NOT_NEGATIVE),
    KEY("b", NUMBER, spec.b, NULL, "A length.", LENGTH, NOT_NEGATIVE),
    KEY("c", NUMBER, spec.c, NULL, "A length.", LENGTH, NOT_NEGATIVE),
    KEY("v0", NUMBER, spec.v0, NULL, "The circular speed far out.", VELOCITY, POSITIVE),
    KEY("core", NUMBER, spec.core, "0", "The core radius.", LENGTH, NOT_NEGATIVE),
    KEY("qy", NUMBER, spec.qy, "1", "The potential's axis ratio y / x.", .range = POSITIVE),
    KEY("qz", NUMBER, spec.qz, "1", "The potential's axis ratio z / x.", .range = POSITIVE),
    KEY("tensor", VECTOR, spec.tensor, NULL, "`[xx, yy, zz, xy, xz, yz]`; positive stretches.",
        FREQUENCY_SQUARED, .length = 6),
    KEY("file", PATH, file, NULL, "A coefficient file."),
    KEY("component", TEXT, component, NULL, "One of its components. Default: all."),
    KEY("interpolation", CHOICE, interpolation, NULL,
        "Between its times. Default: the file's own, which is `linear` for a run's.",
        .choices = INTERPOLATION_NAMES),
    KEY("frame_terms", CHOICE, frame_terms, NULL,
        "What acts beside gravity in a cosmological series: the acceleration of its centre, the "
        "cosmological constant, or by default all.",
        .choices = FRAME_TERM_NAMES),
    KEY("position", VECTOR, spec.position, "0, 0, 0", "Where it is at t = 0.", LENGTH),
    KEY("velocity", VECTOR, spec.velocity, "0, 0, 0", "Its constant velocity.", VELOCITY),
    KEY("path", PATH, path, NULL, "A table of `t x y z` for it to follow, by a cubic spline."),
    KEY("follows", TEXT, follows, NULL,
        "A live component, on whose centre it rides as a free mass."),
    KEY("angle", NUMBER, spec.angle, "0", "Its turn about z at t = 0, in degrees."),
    KEY("pattern_speed", NUMBER, spec.pattern_speed, "0", "Its rate of turn about z, in radians.",
        FREQUENCY),
    KEY("grow", VECTOR, spec.grow, NULL, "`[start, end]`: it rises smoothly from nothing.", TIME,
        .length = 2),
    KEY("fade", VECTOR, spec.fade, NULL, "`[start, end]`: it falls smoothly to nothing.", TIME,
        .length = 2),
    KEY("history", PATH, history, NULL,
        "A table of `t` and any of `mass`, `scale`, `pattern_speed` and `strength`, which take the "
        "place of those settings."),
};
#undef OWNER

#define OWNER body_settings
static const option body_keys[] = {
    KEY("name", TEXT, name, NULL, "Its name in the diagnostics, `--set` and `within`."),
    KEY("mass", NUMBER, body.mass, NULL, "Its mass.", MASS, NOT_NEGATIVE),
    KEY("softening", NUMBER, body.softening, NULL, "Plummer's softening length.", LENGTH, POSITIVE),
    KEY("position", VECTOR, body.position, "0, 0, 0", "Where it starts.", LENGTH),
    KEY("velocity", VECTOR, body.velocity, "0, 0, 0", "Its first velocity.", VELOCITY),
    ARRIVAL_KEYS,
};
#undef OWNER

const section *settings_section(section_id id) {
    static const section sections[SECTIONS] = {
        {"", run_keys, COUNT_OF(run_keys)},
        {"components", component_keys, COUNT_OF(component_keys)},
        {"external", external_keys, COUNT_OF(external_keys)},
        {"bodies", body_keys, COUNT_OF(body_keys)}};
    return &sections[id];
}

void *settings_item(const settings *self, section_id id, int index) {
    if (id == SECTION_COMPONENT)
        return index < self->component_count ? &self->components[index] : NULL;
    if (id == SECTION_EXTERNAL)
        return index < self->external_count ? &self->externals[index] : NULL;
    if (id == SECTION_BODY)
        return index < self->body_count ? &self->bodies[index] : NULL;
    return index == 0 ? (void *)self : NULL;
}

static bool applies_to_particles(const particle_settings *p, const char *key) {
    const bool drawn = p->model.family != NULL, disc = drawn && p->model.geometry == DISC;
    if (word_index("stretch|velocity_factor|position|velocity", key) >= 0)
        return true;
    if (word_index("count|seed|quiet_start", key) >= 0)
        return drawn;
    if (word_index("within|toomre_q", key) >= 0 && model_is(&p->model, "mestel"))
        return false;
    if (word_index("within", key) >= 0)
        return drawn;
    if (word_index("toomre_q", key) >= 0)
        return disc;
    if (word_index("ring_size|ring_noise", key) >= 0)
        return drawn && p->quiet == QUIET_RINGS;
    if (word_index("tilt", key) >= 0)
        return drawn && model_geometry(&p->model) != DISC;
    if (word_index("axis_ratios|clip|rotation|refine|mode_file", key) >= 0)
        return drawn && !disc;
    if (word_index("mode_amplitude", key) >= 0)
        return *p->mode_file != '\0';
    return !drawn;
}

bool settings_apply(section_id id, const void *item, const option *setting) {
    if (id == SECTION_EXTERNAL) {
        const external_kind *kind = ((const external_settings *)item)->spec.kind;
        if (word_index("position|velocity|path|follows|angle|pattern_speed", setting->key) >= 0)
            return kind->shape != SHAPE_ELSEWHERE;
        return word_index("name|grow|fade|history", setting->key) >= 0 ||
               word_index(kind->keys, setting->key) >= 0;
    }
    if (id != SECTION_COMPONENT)
        return true;
    const component_settings *c = item;
    if (key_below(setting->key, "particles"))
        return applies_to_particles(&c->particles, key_below(setting->key, "particles"));
    if (strcmp(setting->key, "basis.other_m") == 0)
        return *c->basis.live_m != '\0';
    return !(c->tracer && key_below(setting->key, "basis"));
}

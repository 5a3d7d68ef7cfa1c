/* A run's settings. The tables in keys.c declare each one, once, for parsing, checking, printing,
 * the reference page and the record in snapshots. */
#ifndef ASCF_FILES_SETTINGS_SETTINGS_H
#define ASCF_FILES_SETTINGS_SETTINGS_H

#include "base/option.h"
#include "files/native/replay.h"
#include "files/particles/input.h"
#include "files/settings/document.h"
#include "gravity/external/kinds.h"
#include "gravity/solver_kinds.h"
#include "system/simulation.h"

typedef char setting_text[PATH_SIZE];

typedef struct {
    setting_text name, length, mass, velocity;
} unit_names;

typedef enum { ANSWER_UNSET = -1, ANSWER_NO, ANSWER_YES } answer;
typedef enum { QUIET_NONE, QUIET_MIRROR, QUIET_POLYHEDRAL, QUIET_RINGS } quiet_start;
typedef enum { FREEZE_NONE, FREEZE_MONOPOLE, FREEZE_ALL } freeze_choice;
typedef enum { OTHER_M_FROZEN, OTHER_M_NONE } other_m_choice;
typedef enum { OUTPUT_FLOAT64, OUTPUT_FLOAT32 } output_precision;

typedef struct {
    model model; /* Its family is NULL if the particles come from a file. */
    input_request input;
    unit_names file_units;
    int64_t count, seed, ring_size;
    quiet_start quiet;
    double stretch[3], velocity_factor, position[3], velocity[3];
    double rotation, refine, toomre_q, ring_noise, mode_amplitude;
    double axis_ratios[2], tilt[3];
    answer clip;
    setting_text within, mode_file;
} particle_settings;

typedef struct {
    model model;
    bool geometry_is_open; /* It is a sphere's, unless the particles turn out to be a disc. */
    int64_t nmax, lmax, mmax;
    bool even_l, drop_dipole;
    freeze_choice freeze;
    other_m_choice other_m;
    setting_text live_m;
    uint64_t live_orders; /* live_m as bits. */
    answer refit;
    double refit_every;
} basis_settings;

/* Where something is to be at time.end; see targets.h. */
typedef struct {
    double position[3], velocity[3], position_tolerance, velocity_tolerance;
    setting_text relative_to;
} arrival_settings;

typedef struct {
    setting_text name, centre_text, axis_text;
    bool tracer, tracked, tracks_axis;
    double centre[3], axis[3], centre_radius;
    int64_t block_size;
    particle_settings particles;
    basis_settings basis;
    arrival_settings arrives;
} component_settings;

typedef struct {
    setting_text name, path, history, follows, file, component;
    int followed; /* The index of the component that `follows` names, or -1. */
    interpolation interpolation;
    frame_terms frame_terms;
    external_spec spec;
} external_settings;

typedef struct {
    setting_text name;
    body body;
    arrival_settings arrives;
} body_settings;

typedef struct {
    char source[PATH_SIZE]; /* The file that they came from. */
    unit_names unit_names;
    unit_system units;

    double start, end, step, step_fraction;
    int64_t levels, local_levels;
    answer adaptive;
    bool stop_if_ruined;

    double accuracy;
    instruction_set kernel;
    precision precision;
    coupling_choice coupling;
    bool conserve_momentum;

    setting_text directory;
    double snapshot_every, coefficients_every, checkpoint_every, wall_time;
    output_precision snapshot_precision;
    int64_t compression, particles_per_file;
    bool profiles, variance, collective_io;

    int component_count, external_count, body_count;
    component_settings *components;
    external_settings *externals;
    body_settings *bodies;
} settings;

/* In more steps than this, a double could hardly tell one step's time from the next. */
#define MOST_STEPS 1e15

/* An option of the kind CHOICE is stored as an int. */
_Static_assert(sizeof(quiet_start) == sizeof(int), "enumerations are ints");

/* How many copies of each particle a quiet start makes. */
static inline int64_t settings_copies(const particle_settings *p) {
    const int64_t copies[] = {[QUIET_NONE] = 1,
                              [QUIET_MIRROR] = 2,
                              [QUIET_POLYHEDRAL] = 24,
                              [QUIET_RINGS] = p->ring_size};
    return copies[p->quiet];
}

/* Gives defaults to `adaptive`, `levels` and `step_fraction`, which depend on each other. If the
 * settings leave `adaptive` open, this waits for the start, since a snapshot may decide. */
void settings_settle_steps(settings *self);

/* Sets `centre`, as if it had been given. With NULL it is tracked. */
void settings_set_centre(component_settings *c, const double *point);

/* The same for `axis`. */
void settings_set_axis(component_settings *c, const double *direction);

static inline bool settings_has_frozen_terms(const basis_settings *b) {
    return b->freeze != FREEZE_NONE || *b->live_m;
}

/* Of the space in which a component moves. */
static inline int settings_dimensions(const component_settings *c) {
    return solver_kind_for(&c->basis.model)->dimensions;
}

/* An option's flags. */
enum {
    MAY_CHANGE = 1, /* Changing it does not change the physics, so a resumed run may. */
    CHOSEN =
        2 /* Left out, it is chosen when the run starts, and a resumed run keeps that choice. */
};

typedef enum {
    SECTION_RUN,
    SECTION_COMPONENT,
    SECTION_EXTERNAL,
    SECTION_BODY,
    SECTIONS
} section_id;

typedef struct {
    const char *list; /* Its key in the file; empty for the top level. */
    const option *options;
    int count;
} section;

const section *settings_section(section_id id);

/* The struct that holds item `index` of a section, or NULL past the last. */
void *settings_item(const settings *self, section_id id, int index);

/* Reads YAML, with overrides such as "halo.basis.lmax=4". It opens no other file. */
ascf_status settings_parse(settings *self, const char *source, const char *text,
                           const char *const *overrides, int override_count, ascf_error *error);
void settings_release(settings *self);

/* Whether a setting means anything for this item, so that it may be given and is printed. */
bool settings_apply(section_id id, const void *item, const option *setting);

/* Every setting that applies, with defaults, as YAML. The caller frees it. */
ascf_status settings_print(const settings *self, char **text, ascf_error *error);

/* Refuses, by name, the first setting that would change the physics of a run made with `old`. */
ascf_status settings_compare(const settings *self, const settings *old, bool with_particles,
                             ascf_error *error);

/* Where an input file is: beside the settings if it is there, and otherwise as it is written. */
path_name settings_locate(const settings *self, const char *path);

ascf_status unit_names_resolve(const unit_names *names, unit_system *units, ascf_error *error);

/* The rest is for the files in this folder. */

/* Fills in what follows from the settings, and refuses combinations that cannot work. `culprit`
 * becomes the key to blame. */
ascf_status settings_settle(settings *self, char culprit[KEY_SIZE], ascf_error *error);

/* The keys of some YAML, with its shorthands spelt out and the overrides made. */
ascf_status settings_read_keys(document *keys, const char *source, const char *text,
                               const char *const *overrides, int override_count, ascf_error *error);

/* A key as a user would write it after --set: "halo.basis.lmax" for "components.0.basis.lmax". */
void settings_public_key(const document *keys, const char *key, char name[KEY_SIZE]);

#endif

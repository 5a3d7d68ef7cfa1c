/* The field in a coefficient file, or in one snapshot, at any time that it covers.
 *
 * Coefficients and centres are interpolated along straight lines or as in numerics/stencil.h, so a
 * stored time gives exactly the stored field. Between two epochs' bases the two fields are blended
 * along a straight line instead.
 */
#ifndef ASCF_REPLAY_RECORDED_FIELD_H
#define ASCF_REPLAY_RECORDED_FIELD_H

#include "files/native/recording.h"
#include "gravity/precise_field.h"

/* A replay is then limited by the rows' cadence, and not by the cells. */
#define REPLAY_ACCURACY 1e-6

/* The solver of one epoch. Its tables and field are made only for the fast path. */
typedef struct {
    int epoch;
    solver solver;
    solver_field field, change; /* The second is the field's rate of change. */
    precise_field precise;
} epoch_solver;

/* One or two of these add up to a component's field at a time. */
typedef struct {
    epoch_solver *in;
    const double *coefficients, *change;
    double share; /* Of the blend. The coefficients include it. */
    frame frame;
    double centre_velocity[3], angular_velocity[3]; /* Of the frame. */
} layer;

/* The layers of one component that its solvers' fields hold. */
typedef struct {
    double time;
    int count; /* 0 if they hold none. */
    bool with_change;
    layer layers[2];
} loaded_layers;

/* The terms that are left out: each l and |m| whose bit is set. */
typedef struct {
    uint64_t l, m;
    int above_n; /* Those above this n, unless it is negative. */
} omitted_terms;

typedef struct {
    recording file;
    omitted_terms omitted;
    double G;
    unit_system stored_units; /* Of its bases and coefficients. All else is in those of `file`. */
    interpolation interpolation;
    frame_terms terms;          /* On the fast path only. */
    epoch_solver (*solvers)[2]; /* For each component, those of an even and an odd epoch. */
    double *blend, *change;     /* Coefficients at one time, and their rates of change. */

    solver_options options; /* For the fast path. They start with this processor's widest kernel. */
    solver_scratch scratch;
    loaded_layers *loaded;
    field_value *values;
} recorded_field;

/* Opens one component, or all if `component` is empty. */
ascf_status recorded_field_open(recorded_field *self, const char *path, const char *component,
                                ascf_error *error);
/* From now on it takes and gives values in these units. Call it before the field is used. */
ascf_status recorded_field_convert(recorded_field *self, const unit_system *units,
                                   ascf_error *error);
/* Overrides the file's interpolation and the default of all frame terms, where a choice is set.
 * Tells the log what a user must know of the file's time and frame. */
void recorded_field_choose(recorded_field *self, interpolation between, frame_terms terms,
                           const logger *log);
void recorded_field_release(recorded_field *self);

/* The layers stay valid until the next call. */
ascf_status recorded_field_layers(recorded_field *self, int component, double time, layer layers[2],
                                  int *count, ascf_error *error);

/* Leaves these terms out from now on. */
void recorded_field_omit(recorded_field *self, omitted_terms omitted);

/* Term by term, or for many points as precise_field.h has it. `values` gets potential, three
 * accelerations and density for each position. A thin disc's field is refused off its plane. */
ascf_status recorded_field_evaluate(recorded_field *self, double time, const double *positions,
                                    size_t count, double *values, ascf_error *error);

/* Adds one layer's share of those values. */
ascf_status layer_evaluate(const layer *l, const double *positions, size_t count, double *sums,
                           ascf_error *error);

/* On the fast path, as an external field whose context is the recorded field. `rate` may be NULL.
 * In a halo's frame, the terms of models/halo_frame.h are added to force and potential. */
external_source recorded_field_accelerate;

#endif

/* The field that a run recorded. These calls need no MPI. All values are in the run's units. */
#ifndef ASCF_FIELD_H
#define ASCF_FIELD_H

#include <stddef.h>
#include <stdint.h>

#include "ascf/status.h"

typedef struct ascf_field ascf_field;

/* `path` is a coefficient file, a run's directory or a snapshot. A NULL `component` is all. */
ASCF_API ascf_status ascf_field_open(ascf_field **field, const char *path, const char *component,
                                     ascf_error *error);
ASCF_API void ascf_field_free(ascf_field *field);

/* What the last call to open the field or to move orbits in it warns of, or "": that the file was
 * edited, say, or that the steps could not follow an orbit. */
ASCF_API ascf_text ascf_field_warning(const ascf_field *field);

/* Refuses a coefficient file or a snapshot of ascf's that is damaged. A snapshot in pieces is named
 * by its first, and its particles are read only if asked. `warning` becomes empty, or says that the
 * file was edited. */
ASCF_API ascf_status ascf_file_verify(const char *path, int with_particles, ascf_error *warning,
                                      ascf_error *error);

ASCF_API void ascf_field_time_range(const ascf_field *field, double *first, double *last);

/* Gives the number of stored times, and writes as many of them as `capacity` allows. */
ASCF_API size_t ascf_field_times(const ascf_field *field, double *times, size_t capacity);

/* Gives G, and writes the units of length, mass and velocity in cgs. They are 0 in N-body units. */
ASCF_API double ascf_field_units(const ascf_field *field, double cgs[3]);

/* Gives the name of a component, or NULL past the last. A thin disc has two dimensions. */
ASCF_API ascf_text ascf_field_component(const ascf_field *field, int index, int *dimensions,
                                        int *lmax);
ASCF_API ascf_status ascf_field_centre(ascf_field *field, int index, double time,
                                       double position[3], ascf_error *error);
/* A thick disc's axis, as a unit vector. It is zero for any other component. */
ASCF_API ascf_status ascf_field_axis(ascf_field *field, int index, double time, double axis[3],
                                     ascf_error *error);

/* From now on the field has only the terms whose l and |m| have their bits set, up to `nmax`. An
 * `nmax` of -1 is all. */
ASCF_API void ascf_field_keep_terms(ascf_field *field, uint64_t l_bits, uint64_t m_bits, int nmax);

/* Times between the stored ones are interpolated as the file says. A cosmological series gives its
 * gravity alone, about the halo.
 * `positions` is [count][3]. `values` is [count][5]: potential, ax, ay, az and density. */
ASCF_API ascf_status ascf_field_evaluate(ascf_field *field, double time, const double *positions,
                                         size_t count, double *values, ascf_error *error);

/* The mass in a unit of area, along the whole line through each position. All lines have one
 * `direction`, of any length. `densities` is [count]. */
ASCF_API ascf_status ascf_field_project(ascf_field *field, double time, const double direction[3],
                                        const double *positions, size_t count, double *densities,
                                        ascf_error *error);

/* Moves test particles from one time to another, which may be earlier, on the fast path and in
 * steps that follow them. `phase_space` is [count][6]: x, y, z, vx, vy, vz. A field of one time is
 * taken as steady, and a cosmological series includes the terms of its frame. Look at
 * ascf_field_warning afterwards. */
ASCF_API ascf_status ascf_field_advance(ascf_field *field, double from, double to,
                                        double *phase_space, size_t count, ascf_error *error);

/* The same for orbits that are followed over many calls. The steps' error in each one's energy is
 * added to `energy_errors`, which is [count] and starts at zero, and the sum is judged. */
ASCF_API ascf_status ascf_field_follow(ascf_field *field, double from, double to,
                                       double *phase_space, size_t count, double *energy_errors,
                                       ascf_error *error);

/* One spherical component at several times, in one Hernquist basis whose `scale` suits the last.
 * `coefficients` is [count][nmax + 1][(lmax + 1)^2]: gala's S_nlm at l^2 + l + m, and its T_nlm at
 * l^2 + l - m, for a mass of 1. `force_error` is the largest of the conversions' errors. */
ASCF_API ascf_status ascf_field_hernquist_series(ascf_field *field, const double *times,
                                                 size_t count, int nmax, double *coefficients,
                                                 double *scale, double *force_error,
                                                 ascf_error *error);

/* Writes one spherical component's potential for "galpy", "gala" or "agama". `nmax` is that of the
 * Hernquist basis which the first two use, or -1 to have it chosen. `force_error` becomes the
 * mass-weighted rms relative error of the conversion. */
ASCF_API ascf_status ascf_field_export(ascf_field *field, double time, const char *format, int nmax,
                                       const char *path, double *force_error, ascf_error *error);

/* Writes a coefficient file of this field alone: its components and terms, without diagnostics. */
ASCF_API ascf_status ascf_field_write(ascf_field *field, const char *path, ascf_error *error);

#endif

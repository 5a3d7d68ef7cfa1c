/* ascf/field.h and ascf/basis.h */
#include "ascf/field.h"
#include "api/library.h"
#include "ascf/basis.h"
#include "files/text/model_file.h"
#include "replay/export_field.h"
#include "replay/orbit_replay.h"
#include "replay/projected_density.h"
#include "replay/save_field.h"
#include "run/choices/basis_model.h"

struct ascf_field {
    recorded_field recorded;
    ascf_error warning;
};

struct ascf_basis {
    basis functions;
};

ascf_status ascf_field_open(ascf_field **field, const char *path, const char *component,
                            ascf_error *error) {
    *field = NULL;
    TRY(library_enter(error));
    ALLOCATE(*field, 1);
    const ascf_status status =
        recorded_field_open(&(*field)->recorded, path, component ? component : "", error);
    if (status != ASCF_OK) {
        ascf_field_free(*field);
        *field = NULL;
        return status;
    }
    recorded_field_choose(&(*field)->recorded, INTERPOLATION_AS_FILE, FRAME_TERMS_UNSET,
                          &(logger){recording_keep_warning, &(*field)->warning});
    return ASCF_OK;
}

ascf_text ascf_field_warning(const ascf_field *field) {
    return field->warning.message;
}

void ascf_field_free(ascf_field *field) {
    if (field)
        recorded_field_release(&field->recorded);
    free(field);
}

ascf_status ascf_file_verify(const char *path, int with_particles, ascf_error *warning,
                             ascf_error *error) {
    TRY(library_enter(error));
    return recording_verify(path, with_particles, warning, error);
}

void ascf_field_time_range(const ascf_field *field, double *first, double *last) {
    *first = recording_start(&field->recorded.file);
    *last = recording_end(&field->recorded.file);
}

size_t ascf_field_times(const ascf_field *field, double *times, size_t capacity) {
    const track *first = &field->recorded.file.tracks[0];
    for (size_t i = 0; i < MIN(capacity, (size_t)first->count); i++)
        times[i] = first->time[i];
    return (size_t)first->count;
}

double ascf_field_units(const ascf_field *field, double cgs[3]) {
    return units_in_cgs(&field->recorded.file.units, cgs);
}

ascf_text ascf_field_component(const ascf_field *field, int index, int *dimensions, int *lmax) {
    if (index < 0 || index >= field->recorded.file.count)
        return NULL;
    const series_part *part = &field->recorded.file.tracks[index].part;
    *dimensions = solver_kind_at(part->solver)->dimensions;
    *lmax = part->lmax;
    return part->name;
}

static ascf_status find_frame(ascf_field *field, int index, double time, frame *about,
                              ascf_error *error) {
    layer layers[2];
    int count = 0;
    if (index < 0 || index >= field->recorded.file.count)
        return REFUSE("there is no component number %d", index);
    TRY(recorded_field_layers(&field->recorded, index, time, layers, &count, error));
    *about = layers[0].frame;
    return ASCF_OK;
}

ascf_status ascf_field_centre(ascf_field *field, int index, double time, double position[3],
                              ascf_error *error) {
    frame about;
    TRY(find_frame(field, index, time, &about, error));
    memcpy(position, about.centre, sizeof about.centre);
    return ASCF_OK;
}

ascf_status ascf_field_axis(ascf_field *field, int index, double time, double axis[3],
                            ascf_error *error) {
    frame about;
    TRY(find_frame(field, index, time, &about, error));
    memcpy(axis, about.axis, sizeof about.axis);
    return ASCF_OK;
}

void ascf_field_keep_terms(ascf_field *field, uint64_t l_bits, uint64_t m_bits, int nmax) {
    recorded_field_omit(&field->recorded, (omitted_terms){~l_bits, ~m_bits, nmax});
}

static ascf_status advance_block(orbit_replay *mover, const span *block, double from, double to,
                                 double (*rows)[6], double *energy_errors, ascf_error *error) {
    for (int i = 0; i < block->count; i++) {
        memcpy(block->points[i].position, rows[i], sizeof(vector3));
        memcpy(block->velocity[i], rows[i] + 3, sizeof(vector3));
    }
    TRY(orbit_replay_advance(mover, block, from, to, NAN, energy_errors, error));
    for (int i = 0; i < block->count; i++) {
        memcpy(rows[i], block->points[i].position, sizeof(vector3));
        memcpy(rows[i] + 3, block->velocity[i], sizeof(vector3));
    }
    return ASCF_OK;
}

ascf_status ascf_field_advance(ascf_field *field, double from, double to, double *phase_space,
                               size_t count, ascf_error *error) {
    SCOPED_MEMORY double *energy_errors = NULL;
    ALLOCATE(energy_errors, count);
    return ascf_field_follow(field, from, to, phase_space, count, energy_errors, error);
}

ascf_status ascf_field_follow(ascf_field *field, double from, double to, double *phase_space,
                              size_t count, double *energy_errors, ascf_error *error) {
    field->warning = (ascf_error){""};
    SCOPED(orbit_replay_release) orbit_replay mover = {0};
    SCOPED(span_release) span room = {0};
    TRY(orbit_replay_create(&mover, &field->recorded, ORBIT_BLOCK, error));
    TRY(span_create(&room, ORBIT_BLOCK, error));
    if (!isfinite(from + to))
        return REFUSE("the times must be finite");
    if (!orbit_replay_is_steady(&mover))
        for (int end = 0; end < 2; end++)
            TRY(recording_covers(&field->recorded.file, end ? to : from, error));
    for (size_t i = 0; i < 6 * count; i++)
        if (!isfinite(phase_space[i]))
            return REFUSE("orbit number %zu is not finite", i / 6);
    for (size_t first = 0; first < count; first += ORBIT_BLOCK) {
        const span block = span_part(&room, 0, (int64_t)(count - first));
        TRY(advance_block(&mover, &block, from, to, (double(*)[6])phase_space + first,
                          energy_errors + first, error));
    }
    orbit_replay_warn(&mover, NAN, &(logger){recording_keep_warning, &field->warning});
    return ASCF_OK;
}

ascf_status ascf_field_hernquist_series(ascf_field *field, const double *times, size_t count,
                                        int nmax, double *coefficients, double *scale,
                                        double *force_error, ascf_error *error) {
    return export_hernquist_series(&field->recorded, times, count, nmax, coefficients, scale,
                                   force_error, error);
}

ascf_status ascf_field_evaluate(ascf_field *field, double time, const double *positions,
                                size_t count, double *values, ascf_error *error) {
    for (size_t i = 0; i < 3 * count; i++)
        if (!isfinite(positions[i]))
            return REFUSE("position number %zu is not finite", i / 3);
    return recorded_field_evaluate(&field->recorded, time, positions, count, values, error);
}

ascf_status ascf_field_project(ascf_field *field, double time, const double direction[3],
                               const double *positions, size_t count, double *densities,
                               ascf_error *error) {
    return projected_density(&field->recorded, time, direction, positions, count, densities, error);
}

ascf_status ascf_field_export(ascf_field *field, double time, const char *format, int nmax,
                              const char *path, double *force_error, ascf_error *error) {
    SCOPED(text_output_release) text_output out = {0};
    if (!*path)
        return REFUSE("the path is empty");
    TRY(text_output_open(&out, path, error));
    TRY(export_field(&field->recorded, time, format, nmax, out.stream, NULL, force_error, error));
    return text_output_commit(&out, error);
}

ascf_status ascf_field_write(ascf_field *field, const char *path, ascf_error *error) {
    return save_field(&field->recorded, path, error);
}

static ascf_status make_basis(basis *functions, const char *text, int nmax, int lmax,
                              ascf_error *error) {
    SCOPED_MEMORY model *source = NULL;
    ALLOCATE(source, 1);
    TRY(model_from_text(source, text, &(unit_system){0}, error));
    if (model_geometry(source) == THICK_DISC)
        return REFUSE("a thick disc has no ladder of radial functions");
    TRY(model_for_basis(source, MAX(nmax, 0), NULL, error));
    return basis_create(functions, source, nmax, lmax, error);
}

ascf_status ascf_basis_create(ascf_basis **basis, const char *model, int nmax, int lmax,
                              ascf_error *error) {
    *basis = NULL;
    TRY(library_enter(error));
    ALLOCATE(*basis, 1);
    const ascf_status status = make_basis(&(*basis)->functions, model, nmax, lmax, error);
    if (status != ASCF_OK) {
        ascf_basis_free(*basis);
        *basis = NULL;
    }
    return status;
}

void ascf_basis_free(ascf_basis *basis) {
    if (basis)
        basis_release(&basis->functions);
    free(basis);
}

ascf_status ascf_basis_evaluate(const ascf_basis *basis, int l, double r, double *potential,
                                double *density, ascf_error *error) {
    radial_value at[BASIS_MAX_N + 1];
    if (l < 0 || l > basis->functions.lmax || !(r > 0 && isfinite(r)))
        return REFUSE("l must be from 0 to %d, and r positive", basis->functions.lmax);
    ladder_evaluate(&basis->functions.multipole[l], r / basis->functions.scale, at);
    for (int n = 0; n <= basis->functions.nmax; n++) {
        potential[n] = at[n].potential;
        density[n] = at[n].density;
    }
    return ASCF_OK;
}

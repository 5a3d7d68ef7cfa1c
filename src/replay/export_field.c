#include "replay/export_field.h"

#include "base/words.h"
#include "files/export.h"

#define EXPORT_FORMATS "galpy|gala|agama"
enum { GALPY, GALA, AGAMA };

static ascf_status pick_layer(recorded_field *field, double time, layer *picked,
                              ascf_error *error) {
    const recording *source = &field->file;
    layer layers[2];
    int count = 0;
    if (source->count > 1)
        return REFUSE("%s has %d components, such as %s and %s; export one at a time, by its name",
                      source->file.path.text, source->count, source->tracks[0].part.name,
                      source->tracks[1].part.name);
    if (solver_kind_at(source->tracks[0].part.solver)->dimensions == 2)
        return REFUSE("%s is a disc, whose potential off its plane is not known",
                      source->tracks[0].part.name);
    TRY(recorded_field_layers(field, 0, time, layers, &count, error));
    /* At a stored time, one of two layers has no share. */
    const bool second = count == 2 && layers[0].share == 0;
    if (count == 2 && layers[!second].share != 0)
        return REFUSE("t = %s lies between two rows with different bases; export one of those",
                      time_print(&source->units, time, 6).text);
    *picked = layers[second];
    return ASCF_OK;
}

static void write_heading(FILE *out, const recorded_field *source, double time,
                          double force_error) {
    char description[160];
    units_describe(&source->file.units, description, sizeof description);
    fprintf(out,
            "# Exported by ascf at t = %s. Units: %s; G = %s.\n# The conversion's rms force error "
            "is %.1e.\n",
            number_print(time).text, description, number_print(source->G).text, force_error);
}

static ascf_status refuse_thick_disc(const recorded_field *source, ascf_error *error) {
    return REFUSE("%s is a thick disc, which galpy's and gala's spherical harmonics cannot hold; "
                  "export it to agama",
                  source->file.tracks[0].part.name);
}

static ascf_status export_thick_disc(const recorded_field *source, double time, const layer *picked,
                                     FILE *out, double *force_error, ascf_error *error) {
    SCOPED_MEMORY cylinder_table *table = NULL;
    ALLOCATE(table, 1);
    cylinder_table_fill(table, &picked->in->solver, picked->coefficients);
    *force_error = table->force_error;
    write_heading(out, source, time, *force_error);
    export_agama_disc(out, &source->file.units, table, &picked->frame);
    return ASCF_OK;
}

ascf_status export_field(recorded_field *source, double time, const char *format, int nmax,
                         FILE *out, const logger *log, double *force_error, ascf_error *error) {
    const int kind = word_index(EXPORT_FORMATS, format);
    const unit_system *units = &source->file.units;
    layer picked;
    if (kind < 0)
        return REFUSE("the format must be galpy, gala or agama, and not '%s'", format);
    TRY(pick_layer(source, time, &picked, error));
    if (picked.in->solver.basis.thick)
        return kind == AGAMA ? export_thick_disc(source, time, &picked, out, force_error, error)
                             : refuse_thick_disc(source, error);
    const multipoles field = {&picked.in->solver.basis, picked.coefficients};
    const double *centre = picked.frame.centre;
    SCOPED(hernquist_series_release) hernquist_series series = {0};
    SCOPED_MEMORY multipole_table *table = NULL;
    if (kind == AGAMA) {
        ALLOCATE(table, 1);
        multipole_table_fill(table, &field);
    } else {
        TRY(hernquist_series_create(&series, &field, nmax, error));
    }
    *force_error = table ? table->force_error : series.force_error;
    write_heading(out, source, time, *force_error);
    if (kind == AGAMA)
        export_agama(out, units, table, centre);
    else if (kind == GALA)
        export_gala(out, units, &series, centre);
    else
        export_galpy(out, units, &series, centre);
    if (kind == GALPY && dot(centre, centre) > 0)
        log_note(log, "warning: galpy centres the potential on the origin; subtract the file's "
                      "`centre` from positions");
    return ASCF_OK;
}

ascf_status export_hernquist_series(recorded_field *source, const double *times, size_t count,
                                    int nmax, double *coefficients, double *scale,
                                    double *force_error, ascf_error *error) {
    SCOPED(hernquist_series_release) hernquist_series series = {0};
    if (nmax < 0 || count == 0)
        return REFUSE("give at least one time, and an nmax that is not negative");
    *force_error = 0;
    for (size_t i = count; i-- > 0;) {
        layer picked;
        TRY(pick_layer(source, times[i], &picked, error));
        if (picked.in->solver.basis.thick)
            return refuse_thick_disc(source, error);
        const multipoles field = {&picked.in->solver.basis, picked.coefficients};
        TRY(series.coefficients ? hernquist_series_update(&series, &field, error)
                                : hernquist_series_create(&series, &field, nmax, error));
        const size_t size = (size_t)basis_size(&series.functions);
        memcpy(coefficients + i * size, series.coefficients, size * sizeof(double));
        *force_error = MAX(*force_error, series.force_error);
    }
    *scale = series.scale;
    return ASCF_OK;
}

/* ascf growth */
#include "analysis/growth.h"
#include "cli/command.h"
#include "files/native/recording.h"

typedef struct {
    int64_t l, m;
    setting_text from, to, component;
    bool json;
} choices;

static const option options[] = {
    OPTION("--l", INTEGER, l, NULL, "The multipole of a sphere. Default 2.", RANGE(0, BASIS_MAX_L)),
    OPTION("--m", INTEGER, m, NULL,
           "One azimuthal order. Default: all of a sphere's, and 2 for a disc.",
           RANGE(0, BASIS_MAX_L)),
    OPTION("--from", TEXT, from, NULL,
           "Where the fit starts. With neither end, it is from 1/30 to 1/3 of the peak amplitude."),
    OPTION("--to", TEXT, to, NULL, "Where it ends."),
    OPTION("--component", TEXT, component, NULL, "Which one, if the file has several."),
    OPTION("--json", FLAG, json, NULL,
           "Prints JSON, which also has the radial shape, in place of a table."),
};

typedef struct {
    recording source;
    int l, first_m, last_m, orders;
    mode_series series; /* A row is [m][n]. */
    double complex *shape;
} study;

static void study_release(study *self) {
    recording_release(&self->source);
    memory_release(&self->series.values);
    memory_release(&self->shape);
}

static ascf_status read_series(study *self, const choices *chosen, ascf_error *error) {
    const track *t = &self->source.tracks[0];
    const solver_kind *kind = solver_kind_at(t->part.solver);
    const bool only_m = kind->order_name == 'm';
    const int64_t given = only_m && chosen->m >= 0 ? chosen->m : chosen->l;
    self->l = given >= 0 ? (int)given : 2;
    self->first_m = only_m ? self->l : (int)MAX(chosen->m, 0);
    self->last_m = only_m || chosen->m >= 0 ? self->first_m : self->l;
    self->orders = series_part_rows(&t->part);
    if (self->source.count > 1)
        return REFUSE("%s has %d components; choose one with --component",
                      self->source.file.path.text, self->source.count);
    if (self->l > t->part.lmax || self->last_m > self->l)
        return REFUSE("%s has multipoles up to %d, and m can be at most l", t->part.name,
                      t->part.lmax);
    self->series =
        (mode_series){t->count, (self->last_m - self->first_m + 1) * self->orders, t->time};
    ALLOCATE(self->series.values, t->count * self->series.width);
    ALLOCATE(self->shape, self->series.width);
    double complex *next = self->series.values;
    for (int64_t i = 0; i < t->count; i++) {
        const double *row = NULL;
        TRY(recording_row(&self->source, 0, i, &row, error));
        for (int m = self->first_m; m <= self->last_m; m++)
            for (int n = 0; n < self->orders; n++) {
                const double *terms = row + (ptrdiff_t)n * kind->term_count(t->part.lmax);
                *next++ = terms[kind->term_index(self->l, m)] -
                          (m > 0 ? I * terms[kind->term_index(self->l, -m)] : 0);
            }
    }
    return ASCF_OK;
}

static ascf_status choose_window(const study *self, const choices *chosen, mode_series *window,
                                 ascf_error *error) {
    const track *t = &self->source.tracks[0];
    double from = t->time[0], to = t->time[t->count - 1];
    int64_t first = 0, count = 0;
    TRY(argument_time("--from", chosen->from, &self->source.units, &from, error));
    TRY(argument_time("--to", chosen->to, &self->source.units, &to, error));
    for (int64_t i = 0; i < t->count; i++) {
        first += t->time[i] < from - 1e-12 * fabs(from);
        count += i >= first && t->time[i] <= to + 1e-12 * fabs(to);
    }
    if (!*chosen->from && !*chosen->to)
        growth_window(&self->series, &first, &count);
    if (count > 0 && t->epoch[first] != t->epoch[first + count - 1])
        return REFUSE(
            "the basis was refitted between t = %s and %s; choose a window with --from and --to",
            time_print(&self->source.units, t->time[first], 6).text,
            time_print(&self->source.units, t->time[first + count - 1], 6).text);
    *window = (mode_series){count, self->series.width, t->time + first,
                            self->series.values + first * self->series.width};
    return ASCF_OK;
}

static int dominant_m(const study *self) {
    double power[BASIS_MAX_L + 1] = {0};
    int best = 0;
    for (int j = 0; j < self->series.width; j++) {
        const int block = j / self->orders;
        power[block] += square(cabs(self->shape[j]));
        best = power[block] > power[best] ? block : best;
    }
    return self->first_m + best;
}

static ascf_status fit_growth(const invocation *call, ascf_error *error) {
    static const char *const names[] = {"l",
                                        "m",
                                        "from",
                                        "to",
                                        "growth_rate",
                                        "growth_rate_error",
                                        "pattern_speed",
                                        "pattern_speed_error",
                                        "power_share"};
    const choices *chosen = call->options;
    SCOPED(study_release) study self = {0};
    mode_series window;
    growth_fit fit;
    TRY(recording_open(&self.source, call->operands[0], chosen->component, error));
    recording_note(&self.source, call->log);
    TRY(read_series(&self, chosen, error));
    TRY(choose_window(&self, chosen, &window, error));
    TRY(growth_fit_series(&window, &fit, self.shape, error));
    const int m = dominant_m(&self);
    const double values[] = {self.l,
                             m,
                             window.time[0],
                             window.time[window.count - 1],
                             fit.growth_rate,
                             fit.growth_error,
                             m ? fit.frequency / m : 0,
                             m ? fit.frequency_error / m : 0,
                             fit.share};
    note_units(call->log, &self.source.units);
    if (fit.growth_error > 0.3 * fabs(fit.growth_rate) || fit.share < 0.5)
        log_note(call->log, "warning: this is not the steady growth of one mode");
    fputs(chosen->json ? "{" : "", stdout);
    for (int i = 0; i < COUNT_OF(names); i++)
        if (chosen->json)
            json_number(names[i], values[i], ",\n ");
        else
            printf("%s%c", names[i], i + 1 < COUNT_OF(names) ? '\t' : '\n');
    if (!chosen->json)
        for (int i = 0; i < COUNT_OF(names); i++)
            printf("%.6g%c", values[i], i + 1 < COUNT_OF(names) ? '\t' : '\n');
    if (chosen->json) {
        const double *shape =
            (const double *)(self.shape + (ptrdiff_t)(m - self.first_m) * self.orders);
        json_numbers("coefficients", shape, self.orders, 2, ",\n ");
        json_numbers("coefficients_imaginary", shape + 1, self.orders, 2, "}\n");
    }
    return ASCF_OK;
}

const command growth_command = {
    "growth",
    "FILE [--l L] [--m M] [--from T] [--to T] [--json]",
    "Fits a mode's growth rate and pattern speed to a series of coefficients.",
    1,
    1,
    .on_root = true,
    WITH_OPTIONS(options, choices),
    fit_growth};

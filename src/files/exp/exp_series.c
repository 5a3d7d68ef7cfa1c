#include "files/exp/exp_series.h"

#include <dirent.h>
#include <inttypes.h>

#include "base/unit_label.h"
#include "base/words.h"
#include "files/hdf5/hdf5_extras.h"
#include "gravity/multipole/rotation.h"

enum { CONFIG_SIZE = 1 << 14, MOST_UNITS = 16 };

/* EXP stores G as a float, and its users round it. */
#define SAME_G 0.01

typedef struct {
    double time;
    int64_t number; /* Of its group. */
} stored_time;

typedef struct {
    h5_file *file;
    const logger *log;
    char config[CONFIG_SIZE]; /* The YAML of the basis. pyEXP may leave it empty. */
    double factor;            /* From EXP's coefficients to ours. */
    bool by_column;           /* An early EXP stored the matrix so, under the same shape. */
    stored_time *times;
    double *stored, *aligned;
    basis functions;
    rotation turn;
} reader;

static void reader_release(reader *self) {
    memory_release(&self->times);
    memory_release(&self->stored);
    memory_release(&self->aligned);
    basis_release(&self->functions);
    rotation_release(&self->turn);
}

void exp_series_release(exp_series *self) {
    memory_release(&self->time);
    memory_release(&self->centre);
    memory_release(&self->coefficients);
}

bool exp_wrote(h5_file *file) {
    return h5_attribute_count(file, "/", "geometry") > 0 &&
           (h5_attribute_count(file, "/", "forceID") > 0 || h5_has(file, "/snapshots"));
}

/* The value of a key, in either style of YAML; or empty. */
static path_name configured(const reader *self, const char *key) {
    const char *at = strstr(self->config, key);
    if (!at)
        return (path_name){""};
    at += strlen(key);
    at += strspn(at, " \t:'\"");
    path_name value = disk_path("%.*s", (int)strcspn(at, ",}'\"#\r\n"), at);
    word_trim_end(value.text);
    return value;
}

static void folder_release(DIR *const *folder) {
    if (*folder)
        (void)closedir(*folder);
}

static ascf_status find_cache(const reader *self, const exp_series *series, path_name *found,
                              ascf_error *error) {
    const char *path = self->file->path.text;
    const path_name named = configured(self, "cachename");
    if (*named.text) {
        *found = exp_file_beside(path, named.text);
        return disk_exists(found->text)
                   ? ASCF_OK
                   : REFUSE("%s holds EXP's coefficients, and the cache of their basis, %s, is "
                            "missing; pyEXP writes it when it makes the basis",
                            path, found->text);
    }
    SCOPED(folder_release) DIR *const folder = opendir(exp_file_beside(path, ".").text);
    *found = (path_name){""};
    for (const struct dirent *entry = NULL; folder && (entry = readdir(folder));) {
        SCOPED(h5_release) h5_file other = {0};
        const path_name name = exp_file_beside(path, entry->d_name);
        if (h5_open(&other, name.text, H5_READ, 0, &(ascf_error){""}) != ASCF_OK ||
            !exp_basis_is_in(&other, series->nmax, series->lmax))
            continue;
        if (*found->text && !disk_same_contents(found->text, name.text))
            return REFUSE("%s does not name its basis, and both %s and %s fit it; put it in a "
                          "folder with its own cache and model alone",
                          path, found->text, name.text);
        *found = name;
    }
    if (!*found->text)
        return REFUSE("%s holds EXP's coefficients, which need their basis beside them: its model "
                      "table, and the cache with nmax %d and Lmax %d that pyEXP writes when it "
                      "makes the basis",
                      path, series->nmax + 1, series->lmax);
    return ASCF_OK;
}

/* Any of length, mass, time and velocity may have a unit, and G has a value of its own. */
static ascf_status read_units(reader *self, unit_system *units, ascf_error *error) {
    static const dimension kinds[] = {LENGTH, MASS, TIME, VELOCITY};
    h5_file *file = self->file;
    double size[VELOCITY + 1] = {0}, G = 1;
    const hsize_t count = h5_has(file, "/Units") ? h5_shape_of(file, "/Units").size[0] : 0;
    for (int i = 0; i < (int)MIN(count, MOST_UNITS); i++) {
        char name[NAME_SIZE] = "", label[NAME_SIZE] = "";
        double value = 0;
        stored_unit unit = {0};
        hdf5_member_text(file, "/Units", "name", i, name);
        hdf5_member_text(file, "/Units", "unit", i, label);
        hdf5_member_rows(file, "/Units", "value", H5_DOUBLE, i, 1, 1, &value);
        TRY(h5_status(file, error));
        const int kind = word_index("length|mass|time|velocity", name);
        const bool is_G = strcmp(name, "G") == 0;
        if (!is_G && strcmp(label, "none") == 0)
            continue;
        if (!(value > 0 && isfinite(value)) ||
            !(is_G || (kind >= 0 && unit_label_read(label, kinds[kind], &unit))))
            return REFUSE("%s: its unit of %s, %g %s, is not known", file->path.text, name, value,
                          label);
        if (is_G)
            G = value;
        else
            size[kinds[kind]] = value * unit.cgs;
    }
    if (size[LENGTH] > 0 && size[MASS] > 0) {
        *units = (unit_system){size[LENGTH], size[MASS], 1};
        units->velocity = size[TIME] > 0       ? size[LENGTH] / size[TIME]
                          : size[VELOCITY] > 0 ? size[VELOCITY]
                                               : sqrt(units_G(units) / G);
    } else if (size[LENGTH] + size[MASS] + size[TIME] + size[VELOCITY] > 0) {
        log_note(self->log, "warning: %s: did not use its units, which lack a length or a mass",
                 file->path.text);
    }
    const double excess = G / units_G(units);
    self->factor *= excess;
    if (fabs(excess - 1) > SAME_G)
        log_note(self->log,
                 "warning: %s has its own G = %.6g; multiplied its masses by %.6g, which keeps its "
                 "gravity",
                 file->path.text, G, excess);
    return ASCF_OK;
}

static ascf_status read_basis(reader *self, exp_series *series, ascf_error *error) {
    static const char *const switches[] = {"NO_L0", "NO_L1", "EVEN_L", "EVEN_M", "M0_ONLY"};
    h5_file *file = self->file;
    const char *path = file->path.text;
    char shape[NAME_SIZE] = "", kind[NAME_SIZE] = "";
    (void)hdf5_text_attribute(file, "/", "geometry", shape, sizeof shape);
    (void)hdf5_text_attribute(file, "/", "forceID", kind, sizeof kind);
    (void)hdf5_text_attribute(file, "/", "config", self->config, sizeof self->config);
    if (!h5_has(file, "/snapshots"))
        return REFUSE("%s is the cache of a basis of EXP's; name the file of coefficients", path);
    if (strcmp(shape, "sphere") != 0 || strcasestr(kind, "bessel"))
        return REFUSE("%s holds EXP's coefficients for its basis '%s' of geometry '%s', and ascf "
                      "reads only those for sphereSL; `ascf expand` can expand the run's particles",
                      path, kind, shape);
    const double orders = h5_number_or(file, "/", "nmax", 0);
    const double lmax = h5_number_or(file, "/", "lmax", -1);
    const double stretch = h5_number_or(file, "/", "scale", 1);
    TRY(h5_status(file, error));
    if (!(orders >= 1 && orders <= BASIS_MAX_N + 1 && lmax >= 0 && lmax <= BASIS_MAX_L &&
          stretch > 0 && isfinite(stretch)))
        return REFUSE("%s has nmax %g, Lmax %g and scale %g; ascf reads up to nmax %d and Lmax %d",
                      path, orders, lmax, stretch, BASIS_MAX_N + 1, BASIS_MAX_L);
    series->nmax = (int)orders - 1;
    series->lmax = (int)lmax;
    path_name cache;
    TRY(find_cache(self, series, &cache, error));
    TRY(exp_basis_define(cache.text, stretch, series->basis, error));
    TRY(exp_basis_create(&self->functions, series->basis, series->nmax, series->lmax, error));
    self->factor = sqrt(self->functions.scale / stretch / (4 * M_PI));
    log_note(self->log, "%s: took EXP's basis from %s", path, cache.text);
    for (int i = 0; i < COUNT_OF(switches); i++)
        if (word_index("true|yes|on", configured(self, switches[i]).text) >= 0)
            log_note(self->log, "warning: %s: did not use %s; the field has all the stored terms",
                     path, switches[i]);
    return ASCF_OK;
}

static path_name group_of(int64_t number) {
    return disk_path("/snapshots/%08" PRId64, number);
}

static int by_time(const void *one, const void *other) {
    const stored_time *a = one, *b = other;
    return a->time != b->time ? (a->time > b->time) - (a->time < b->time)
                              : (a->number > b->number) - (a->number < b->number);
}

/* A restart writes some times again. The later counts, as it does for EXP. */
static ascf_status list_times(reader *self, int64_t *count, ascf_error *error) {
    const double stated = hdf5_scalar(self->file, "/count");
    size_t capacity = 0;
    int64_t found = 0;
    for (; (double)found < stated && self->file->status == ASCF_OK; found++) {
        const path_name group = group_of(found);
        RESERVE(self->times, capacity, found);
        self->times[found] = (stored_time){0, found};
        h5_attribute(self->file, group.text, "Time", H5_DOUBLE, &self->times[found].time, 0);
        h5_require_finite(self->file, group.text, &self->times[found].time, 1);
    }
    TRY(h5_status(self->file, error));
    if (found == 0)
        return REFUSE("%s holds no times", self->file->path.text);
    qsort(self->times, (size_t)found, sizeof *self->times, by_time);
    *count = 0;
    for (int64_t i = 0; i < found; i++)
        if (i + 1 == found || self->times[i + 1].time != self->times[i].time)
            self->times[(*count)++] = self->times[i];
    if (*count < found)
        log_note(self->log, "%s has %" PRId64 " times twice; took the later rows",
                 self->file->path.text, found - *count);
    return ASCF_OK;
}

/* The rows of `axes` are the expansion's own x, y and z. gravity/multipole/rotation.h tilts its z
 * into place, about the line of nodes. This gives the turn about that z which is left. */
static double read_axes(h5_file *file, const char *group, double axes[3][3]) {
    if (h5_attribute_count(file, group, "Rotation") > 0)
        h5_attribute(file, group, "Rotation", H5_DOUBLE, axes, 9);
    double defect = 0;
    FOR_AXES (i) {
        double third[3];
        cross(axes[(i + 1) % 3], axes[(i + 2) % 3], third);
        FOR_AXES (k)
            defect += fabs(dot(axes[i], axes[k]) - (i == k)) + fabs(third[k] - axes[i][k]);
    }
    if (!(defect < 1e-5))
        h5_reject(file, "its Rotation is not a rotation", group);
    const double lean = hypot(axes[2][0], axes[2][1]);
    const double nodes[3] = {lean > 0 ? -axes[2][1] / lean : 0, lean > 0 ? axes[2][0] / lean : 1};
    return atan2(dot(axes[0], nodes), dot(axes[1], nodes));
}

static void read_row(reader *self, const char *group, double centre[3], double *coefficients) {
    const basis *b = &self->functions;
    const ptrdiff_t orders = b->nmax + 1, pairs = (b->lmax + 1) * (b->lmax + 2) / 2;
    double axes[3][3] = {{1, 0, 0}, {0, 1, 0}, {0, 0, 1}};
    const double turn = read_axes(self->file, group, axes);
    if (h5_attribute_count(self->file, group, "Center") > 0)
        h5_attribute(self->file, group, "Center", H5_DOUBLE, centre, 3);
    hdf5_complex_matrix(self->file, disk_path("%s/coefficients", group).text, pairs, orders,
                        self->stored);
    h5_require_finite(self->file, group, centre, 3);
    h5_require_finite(self->file, group, self->stored, (size_t)(2 * pairs * orders));
    for (int l = 0, pair = 0; l <= b->lmax; l++)
        for (int m = 0; m <= l; m++, pair++) {
            const double sign = m % 2 ? -1 : 1, c = sign * cos(m * turn), s = sign * sin(m * turn);
            for (ptrdiff_t n = 0; n < orders; n++) {
                const double *z =
                    self->stored + 2 * (self->by_column ? n * pairs + pair : pair * orders + n);
                /* For m = 0 the cosine takes the sine's place. */
                self->aligned[basis_term(SPHERE, l, -m) * orders + n] = s * z[0] + c * z[1];
                self->aligned[basis_term(SPHERE, l, m) * orders + n] = c * z[0] - s * z[1];
            }
        }
    rotation_set(&self->turn, axes[2]);
    rotation_add_back(&self->turn, self->aligned, orders, self->factor, coefficients);
}

ascf_status exp_series_read(exp_series *self, h5_file *file, const logger *log, ascf_error *error) {
    SCOPED(reader_release) reader from = {file, log};
    from.by_column = h5_attribute_count(file, "/", "CoefficientOutputVersion") == 0;
    if (!hdf5_text_attribute(file, "/", "name", self->name, sizeof self->name) || !*self->name)
        FORMAT(self->name, "halo");
    TRY(read_basis(&from, self, error));
    TRY(read_units(&from, &self->units, error));
    TRY(list_times(&from, &self->count, error));
    TRY(rotation_create(&from.turn, &from.functions, error));
    const int64_t size = basis_size(&from.functions);
    ALLOCATE(from.stored, 2 * size);
    ALLOCATE(from.aligned, size);
    ALLOCATE(self->time, self->count);
    ALLOCATE(self->centre, 3 * self->count);
    ALLOCATE(self->coefficients, size * self->count);
    for (int64_t i = 0; i < self->count && file->status == ASCF_OK; i++) {
        self->time[i] = from.times[i].time;
        read_row(&from, group_of(from.times[i].number).text, self->centre + 3 * i,
                 self->coefficients + size * i);
    }
    return h5_status(file, error);
}

#include "files/exp/exp_basis.h"

#include <errno.h>

#include "base/words.h"
#include "files/hdf5/hdf5_extras.h"
#include "files/text/table.h"
#include "numerics/stencil.h"

#define DEFINITION_START "EXP,scale="
#define DEFINITION_FILE ",cache="

/* A panel is at most this wide in ln r, and spans at most so many of the grid's intervals. EXP
 * joins those by straight lines, so its functions change little over them. */
#define WIDEST_PANEL 0.7
enum { INTERVALS_PER_PANEL = 32, MOST_RADII = 1 << 20 };

/* EXP accepts its own functions at 1e-2. Another model's table misses by far more. */
#define MOST_DEFECT 0.05

/* dln g / dln r beyond the grid, where there is no matter. */
#define EMPTY_TAIL (-1e4)

enum { RADIUS, LOCAL_DENSITY, ENCLOSED_MASS, POTENTIAL, MODEL_COLUMNS };
enum { MAP_NONE, MAP_RATIO, MAP_LOGARITHM };

typedef struct {
    h5_file file;
    int32_t count, map; /* Of the grid's radii, and EXP's `cmap`. */
    double map_radius, inner, outer;
    double *mapped;   /* The grid. */
    double *function; /* Of one l, as [n][count]. */
    double eigenvalue[BASIS_MAX_N + 1];

    path_name model_path;
    size_t model_count;
    double *model, *model_radius; /* The first is [row][MODEL_COLUMNS]. */
    double size;                  /* The radius that holds a quarter of its mass. */
} cache;

static void cache_release(cache *self) {
    h5_release(&self->file);
    memory_release(&self->mapped);
    memory_release(&self->function);
    memory_release(&self->model);
    memory_release(&self->model_radius);
}

path_name exp_file_beside(const char *neighbour, const char *name) {
    const char *slash = strrchr(neighbour, '/'), *last = strrchr(name, '/');
    const int folder = slash ? (int)(slash + 1 - neighbour) : 0;
    const path_name whole = disk_path("%.*s%s", *name == '/' ? 0 : folder, neighbour, name);
    return disk_exists(whole.text) || !last ? whole
                                            : disk_path("%.*s%s", folder, neighbour, last + 1);
}

bool exp_basis_is_in(h5_file *file, int nmax, int lmax) {
    char kind[NAME_SIZE];
    return hdf5_text_attribute(file, "/", "forceID", kind, sizeof kind) &&
           strcmp(kind, "SLGridSph") == 0 && h5_number_or(file, "/", "nmax", 0) == nmax + 1 &&
           h5_number_or(file, "/", "lmax", -1) == lmax;
}

ascf_status exp_basis_define(const char *cache_path, double stretch,
                             char definition[MODEL_TEXT_SIZE], ascf_error *error) {
    SCOPED_MEMORY char *folder = realpath(exp_file_beside(cache_path, ".").text, NULL);
    if (!folder)
        return disk_read_error(cache_path, errno, error);
    const char *slash = strrchr(cache_path, '/');
    if (!text_format(definition, MODEL_TEXT_SIZE, DEFINITION_START "%s" DEFINITION_FILE "%s/%s",
                     number_print(stretch).text, folder, slash ? slash + 1 : cache_path))
        return REFUSE("the path of %s is too long", cache_path);
    return ASCF_OK;
}

bool exp_basis_is_defined_by(const char *definition) {
    return strncmp(definition, DEFINITION_START, strlen(DEFINITION_START)) == 0;
}

static double mapped_from(const cache *self, double r) {
    return self->map == MAP_RATIO       ? (r - self->map_radius) / (r + self->map_radius)
           : self->map == MAP_LOGARITHM ? log(r)
                                        : r;
}

static double mapped_slope(const cache *self, double r) {
    return self->map == MAP_RATIO       ? 2 * self->map_radius / square(r + self->map_radius)
           : self->map == MAP_LOGARITHM ? 1 / r
                                        : 1;
}

static ascf_status read_grid(cache *self, ascf_error *error) {
    h5_file *file = &self->file;
    if (h5_attribute_count(file, "/", "Version") == 0)
        h5_reject(file, "it is from an early EXP; have a present one make the basis again", "");
    h5_attribute(file, "/", "numr", H5_INT32, &self->count, 0);
    h5_attribute(file, "/", "cmap", H5_INT32, &self->map, 0);
    h5_attribute(file, "/", "rmin", H5_DOUBLE, &self->inner, 0);
    h5_attribute(file, "/", "rmax", H5_DOUBLE, &self->outer, 0);
    self->map_radius = h5_number_or(file, "/", "scale", h5_number_or(file, "/", "rmapping", NAN));
    if (!(self->count >= STENCIL_ROWS && self->count <= MOST_RADII && self->map >= MAP_NONE &&
          self->map <= MAP_LOGARITHM && self->map_radius > 0 && self->outer > self->inner &&
          self->inner >= 0 && isfinite(mapped_from(self, self->inner) + self->outer)))
        h5_reject(file, "its grid of radii is damaged", "");
    TRY(h5_status(file, error));
    ALLOCATE(self->mapped, self->count);
    const double first = mapped_from(self, self->inner), last = mapped_from(self, self->outer);
    for (int i = 0; i < self->count; i++)
        self->mapped[i] = first + (last - first) * i / (self->count - 1);
    return ASCF_OK;
}

/* EXP takes the columns by their order, whatever the comments call them. */
static ascf_status read_model(cache *self, ascf_error *error) {
    static const table_column wanted[MODEL_COLUMNS] = {{"r"}, {"rho"}, {"m"}, {"phi"}};
    static const int chosen[MODEL_COLUMNS] = {RADIUS, LOCAL_DENSITY, ENCLOSED_MASS, POTENTIAL};
    SCOPED(table_release) table text = {0};
    char name[PATH_SIZE];
    if (!hdf5_text_attribute(&self->file, "/", "model", name, sizeof name))
        return REFUSE("%s names no model", self->file.path.text);
    self->model_path = exp_file_beside(self->file.path.text, name);
    TRY_IN(table_open(&text, self->model_path.text, wanted, MODEL_COLUMNS, "r rho m phi", error),
           "the model of EXP's basis %s", self->file.path.text);
    TRY(table_rows(&text, chosen, MODEL_COLUMNS, &self->model, &self->model_count, error));
    ALLOCATE(self->model_radius, self->model_count);
    const double *last = self->model + (self->model_count - 1) * MODEL_COLUMNS;
    bool rises = self->model_count >= STENCIL_ROWS;
    for (size_t i = 0; i < self->model_count; i++) {
        const double *row = self->model + i * MODEL_COLUMNS;
        self->model_radius[i] = row[RADIUS];
        rises &= i == 0 || row[RADIUS] > self->model_radius[i - 1];
        if (!(self->size > 0) && row[ENCLOSED_MASS] >= last[ENCLOSED_MASS] / 4)
            self->size = row[RADIUS];
    }
    if (!rises || !(self->size > 0) || self->model_radius[0] > self->inner * (1 + 1e-9) ||
        last[RADIUS] < self->outer * (1 - 1e-9))
        return REFUSE("%s: its radii must rise from %g to %g, as those of the basis %s do",
                      self->model_path.text, self->inner, self->outer, self->file.path.text);
    return ASCF_OK;
}

/* Gives their number, and fills `panels` unless that is NULL. A grid may start at r = 0. */
static int lay_panels(const cache *self, panel *panels) {
    const double step = INTERVALS_PER_PANEL * (self->mapped[1] - self->mapped[0]);
    const double end = log(self->outer / self->size);
    int count = 0;
    for (double x = log(MAX(self->inner / self->size, 1e-8)); x < end - 1e-12; count++) {
        const double r = self->size * exp(x), from = mapped_from(self, r);
        double width = MIN(WIDEST_PANEL, end - x);
        while (mapped_from(self, r * exp(width)) - from > step)
            width *= 0.75;
        if (panels)
            panels[count] = (panel){x + width / 2, width / 2};
        x += width;
    }
    return count;
}

static void fill_panel(const cache *self, const legendre_grid *grid, const panel *here, int nmax,
                       radial_function *radial) {
    double value[BASIS_MAX_N + 1][3][LEGENDRE_TERMS];
    for (int i = 0; i < LEGENDRE_TERMS; i++) {
        const double r = self->size * exp(here->middle + here->half_width * grid->node[i]);
        const stencil in_model = stencil_at(self->model_radius, (int64_t)self->model_count, r);
        const stencil in_grid = stencil_at(self->mapped, self->count, mapped_from(self, r));
        const double phi = stencil_apply(&in_model, 0, self->model + POTENTIAL, MODEL_COLUMNS);
        const double pull = stencil_apply(&in_model, 1, self->model + POTENTIAL, MODEL_COLUMNS);
        const double rho = stencil_apply(&in_model, 0, self->model + LOCAL_DENSITY, MODEL_COLUMNS);
        for (int n = 0; n <= nmax; n++) {
            const double *column = self->function + (ptrdiff_t)n * self->count;
            const double f = stencil_apply(&in_grid, 0, column, 1);
            const double slope = stencil_apply(&in_grid, 1, column, 1) * mapped_slope(self, r);
            const double norm = sqrt(4 * M_PI * r / self->eigenvalue[n]);
            value[n][0][i] = norm * self->eigenvalue[n] * r * r * f * rho;
            value[n][1][i] = norm * f * phi;
            value[n][2][i] = norm * r * (slope * phi + f * pull);
        }
    }
    for (int n = 0; n <= nmax; n++)
        radial[n] = (radial_function){.density = legendre_fit(grid, value[n][0]),
                                      .potential = legendre_fit(grid, value[n][1]),
                                      .force = legendre_fit(grid, value[n][2])};
}

static ascf_status make_ladder(cache *self, int l, int nmax, ladder *made, ascf_error *error) {
    const path_name values = disk_path("/Harmonic/%d/ev", l);
    const path_name functions = disk_path("/Harmonic/%d/ef", l);
    h5_rows(&self->file, values.text, H5_DOUBLE, 0, nmax + 1, 1, self->eigenvalue);
    h5_rows(&self->file, functions.text, H5_DOUBLE, 0, nmax + 1, (size_t)self->count,
            self->function);
    TRY(h5_status(&self->file, error));
    /* Inside the grid each density is regular, as r^l. */
    *made = (ladder){SPHERE, l, nmax, lay_panels(self, NULL), {l + 2.5, EMPTY_TAIL}};
    legendre_grid grid;
    TRY(legendre_grid_create(&grid, error));
    ALLOCATE(made->panels, made->panel_count);
    ALLOCATE(made->radial, made->panel_count * (nmax + 1));
    (void)lay_panels(self, made->panels);
    for (ptrdiff_t p = 0; p < made->panel_count; p++)
        fill_panel(self, &grid, &made->panels[p], nmax, made->radial + p * (nmax + 1));
    for (int n = 0; n <= nmax; n++) {
        const double defect = fabs(ladder_overlap(made, &grid, n, n) - 1);
        if (!(defect < MOST_DEFECT))
            return REFUSE("%s is damaged, or was made from another model than %s: its function "
                          "n = %d, l = %d misses its norm by %.2g",
                          self->file.path.text, self->model_path.text, n, l, defect);
        made->defect = MAX(made->defect, defect);
    }
    return ASCF_OK;
}

ascf_status exp_basis_create(basis *self, const char *definition, int nmax, int lmax,
                             ascf_error *error) {
    SCOPED(cache_release) cache source = {0};
    double stretch = 0;
    const char *rest = number_scan(definition + strlen(DEFINITION_START), &stretch);
    if (!rest || strncmp(rest, DEFINITION_FILE, strlen(DEFINITION_FILE)) != 0 || !(stretch > 0))
        return REFUSE("'%s' does not describe a basis of EXP's", definition);
    TRY(h5_open(&source.file, rest + strlen(DEFINITION_FILE), H5_READ, 0, error));
    if (!exp_basis_is_in(&source.file, nmax, lmax))
        return REFUSE("%s is not the cache of a spherical basis of EXP's with nmax %d and Lmax %d",
                      source.file.path.text, nmax + 1, lmax);
    TRY(read_grid(&source, error));
    TRY(read_model(&source, error));
    ALLOCATE(source.function, source.count * (nmax + 1));
    *self = (basis){.geometry = SPHERE, .scale = stretch * source.size, .nmax = nmax, .lmax = lmax};
    for (int l = 0; l <= lmax; l++)
        TRY(make_ladder(&source, l, nmax, &self->multipole[l], error));
    return ASCF_OK;
}

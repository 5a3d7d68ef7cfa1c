#include "replay/projected_density.h"

#include "numerics/quadrature.h"

/* A line is followed for this many times its distance from the centre, or scale lengths. A density
 * that falls as r^-3 has 1e-8 of its column beyond. */
#define REACH 1e4
/* A line that is nearer the centre than this many scale lengths is treated as if that far. */
#define LEAST_WIDTH 1e-8
/* The width of a panel in u. It needs these nodes, and about one more for each order. */
#define PANEL 2.0
enum { LEAST_NODES = 8 };

/* Of the four stretches of a line, the longest has asinh(2 REACH / LEAST_WIDTH) / PANEL panels. */
enum { MOST_PANELS = 4 * 15, BATCH = 2 * PRECISE_FIELD_WORTH };

/* The nodes of some lines, which wait to be evaluated together. */
typedef struct {
    const layer *layer;
    frame_axes axes;
    double direction[3];
    quadrature rule;
    size_t count;
    double *positions, *weights, *values, **totals;
    double *plain; /* Of a thick disc: the coefficients of its plain densities, as [term][row]. */
} projection;

static void projection_release(projection *self) {
    memory_release(&self->positions);
    memory_release(&self->weights);
    memory_release(&self->values);
    memory_release(&self->totals);
    memory_release(&self->plain);
}

static const basis *basis_of(const projection *self) {
    return &self->layer->in->solver.basis;
}

/* A thick disc's functions are mixtures. Undoing that once makes each point fifty times cheaper. */
static ascf_status unmix(projection *self, ascf_error *error) {
    const basis *functions = basis_of(self);
    const ptrdiff_t rows = basis_rows(functions), terms = basis_terms(functions);
    ALLOCATE(self->plain, rows * terms);
    for (int term = 0; term < terms; term++)
        for (int row = 0; row < rows; row++) {
            double shares[THICK_MAX_ROWS] = {0};
            shares[row] = 1;
            thick_basis_mix(functions->thick, (term + 1) / 2, shares);
            for (ptrdiff_t mixed = 0; mixed < rows; mixed++)
                self->plain[term * rows + row] +=
                    shares[mixed] * self->layer->coefficients[mixed * terms + term];
        }
    return ASCF_OK;
}

static double thick_density(const projection *self, const double position[3]) {
    const basis *functions = basis_of(self);
    const thick_densities *plain = &functions->thick->densities;
    double offset[3], x[3], layers[THICK_LAYERS], radial[THICK_MAX_N + 1], sum = 0;
    FOR_AXES (k)
        offset[k] = (position[k] - self->layer->frame.centre[k]) / functions->scale;
    frame_turn_in(&self->axes, offset, x);
    const double R = hypot(x[0], x[1]), surface = thick_surface_density(plain, R);
    if (surface == 0)
        return 0;
    thick_layers(plain, x[2], layers);
    const double angle = atan2(x[1], x[0]), *coefficient = self->plain;
    for (int term = 0; term < basis_terms(functions); term++) {
        const int m = (term + 1) / 2;
        const bool is_sine = term % 2;
        if (is_sine || m == 0)
            thick_radial_functions(plain, m, R, surface, radial);
        double amplitude = 0;
        for (int n = 0; n <= functions->nmax; n++)
            for (int j = 0; j < THICK_LAYERS; j++)
                amplitude += *coefficient++ * radial[n] * layers[j];
        sum += amplitude * (is_sine ? sin(m * angle) : cos(m * angle));
    }
    return sum / pow(functions->scale, 3);
}

static ascf_status add_up(projection *self, ascf_error *error) {
    memset(self->values, 0, 5 * self->count * sizeof *self->values);
    if (!self->plain)
        TRY(layer_evaluate(self->layer, self->positions, self->count, self->values, error));
    for (size_t i = 0; i < self->count; i++) {
        const double density =
            self->plain ? thick_density(self, self->positions + 3 * i) : self->values[5 * i + 4];
        *self->totals[i] += self->weights[i] * density;
    }
    self->count = 0;
    return ASCF_OK;
}

static double *add_node(projection *self, const double from[3], double distance, double weight,
                        double *total) {
    double *position = self->positions + 3 * self->count;
    FOR_AXES (k)
        position[k] = from[k] + distance * self->direction[k];
    self->weights[self->count] = weight;
    self->totals[self->count++] = total;
    return position;
}

/* A place on a line, as a distance from the point nearest the centre. */
typedef struct {
    double at, width;
} feature;

static void add_stretch(projection *self, const double nearest[3], feature from, double to,
                        double *total) {
    const double whole = asinh((to - from.at) / from.width), panels = ceil(fabs(whole) / PANEL);
    for (int panel = 0; panel < panels; panel++)
        for (int i = 0; i < self->rule.count; i++) {
            const double u = (panel + self->rule.node[i]) * whole / panels;
            const double weight = self->rule.weight[i] * fabs(whole) / panels;
            add_node(self, nearest, from.at + from.width * sinh(u), weight * from.width * cosh(u),
                     total);
        }
}

static void add_line(projection *self, const double through[3], double *total) {
    const basis *functions = basis_of(self);
    const double *centre = self->layer->frame.centre, *axis = self->axes.row[2];
    double offset[3], nearest[3];
    FOR_AXES (k)
        offset[k] = through[k] - centre[k];
    const double along = dot(offset, self->direction), slant = dot(axis, self->direction);
    FOR_AXES (k) {
        offset[k] -= along * self->direction[k];
        nearest[k] = centre[k] + offset[k];
    }
    const double crossing = -dot(axis, offset) / slant;
    if (functions->geometry == DISC) {
        add_node(self, nearest, crossing, 1 / fabs(slant), total)[2] = 0;
        return;
    }
    const double distance = sqrt(dot(offset, offset)), least = LEAST_WIDTH * functions->scale;
    const double far = REACH * MAX(distance, functions->scale);
    feature first = {0, MAX(distance, least)}, last = first;
    if (functions->thick && fabs(crossing) < far) {
        const double height = functions->scale * functions->thick->densities.height;
        const double passage = MAX(height / fabs(slant), LEAST_WIDTH / REACH * far);
        const feature plane = {crossing, MIN(passage, hypot(first.width, crossing))};
        first.width = last.width = MIN(first.width, hypot(passage, crossing));
        *(crossing < 0 ? &first : &last) = plane;
    }
    add_stretch(self, nearest, first, -far, total);
    add_stretch(self, nearest, first, (first.at + last.at) / 2, total);
    add_stretch(self, nearest, last, (first.at + last.at) / 2, total);
    add_stretch(self, nearest, last, far, total);
}

static ascf_status project_layer(const layer *l, const double direction[3], const double *positions,
                                 size_t count, double *densities, ascf_error *error) {
    SCOPED(projection_release) projection self = {l, frame_axes_of(&l->frame)};
    const basis *functions = basis_of(&self);
    memcpy(self.direction, direction, sizeof self.direction);
    normalise(self.direction);
    if (functions->geometry == DISC && fabs(self.direction[2]) < LEAST_WIDTH)
        return REFUSE("a razor-thin disc has no projected density when it is seen edge-on");
    const int nodes = MIN(LEAST_NODES + functions->nmax + functions->lmax, QUADRATURE_MAX_POINTS);
    const size_t room = BATCH + (size_t)MOST_PANELS * (size_t)nodes;
    TRY(quadrature_create(&self.rule, nodes, 0, error));
    ALLOCATE(self.positions, 3 * room);
    ALLOCATE(self.weights, room);
    ALLOCATE(self.values, 5 * room);
    ALLOCATE(self.totals, room);
    if (functions->thick)
        TRY(unmix(&self, error));
    for (size_t i = 0; i < count; i++) {
        add_line(&self, positions + 3 * i, &densities[i]);
        if (self.count >= BATCH || i + 1 == count)
            TRY(add_up(&self, error));
    }
    return ASCF_OK;
}

ascf_status projected_density(recorded_field *field, double time, const double direction[3],
                              const double *positions, size_t count, double *densities,
                              ascf_error *error) {
    const double length = hypot(hypot(direction[0], direction[1]), direction[2]);
    if (!(length > 0 && isfinite(length)))
        return REFUSE("the direction must be finite, and not zero");
    for (size_t i = 0; i < count; i++) {
        if (!isfinite(dot(positions + 3 * i, positions + 3 * i)))
            return REFUSE("position number %zu is not finite", i);
        densities[i] = 0;
    }
    for (int c = 0; c < field->file.count; c++) {
        layer layers[2];
        int layer_count = 0;
        TRY(recorded_field_layers(field, c, time, layers, &layer_count, error));
        for (int i = 0; i < layer_count; i++)
            TRY(project_layer(&layers[i], direction, positions, count, densities, error));
    }
    return ASCF_OK;
}

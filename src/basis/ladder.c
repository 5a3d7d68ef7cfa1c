/* Building the ladder.
 *
 * g_n is a polynomial in d/dx applied to g_0. So the seed's derivatives are taken once at each
 * node, and a function is their sum with the polynomial's coefficients. That sum is where digits
 * cancel, and it alone needs 106 bits. Panels are halved whenever a new function outgrows them, and
 * a second pass over the final panels keeps every function.
 */
#include "basis/ladder.h"

#define TOLERANCE 1e-12
#define NARROWEST (1.0 / 1024)
#define NEGLIGIBLE 1e-280 /* Below this a seed's low half would underflow. */
#define VANISHED 1e4      /* The slope of a tail that has died away. */
enum { FIRST_WIDTH = 4, MOST_PANELS = 1024 };

/* One derivative of the seed at a panel's nodes, with the halves of each quad apart. */
typedef struct {
    double high[LEGENDRE_TERMS], low[LEGENDRE_TERMS];
} node_values;

typedef struct {
    ladder *ladder;
    const seed *seed;
    legendre_grid grid;
    green_function green;
    int peak_bits;                         /* The seed is divided by 2 to this power. */
    node_values *derivatives[MOST_PANELS]; /* For each panel and order, without the tilt. */
    quad polynomial[BASIS_MAX_N + 2], lower_polynomial[BASIS_MAX_N + 2];
    radial_function *current; /* [panel] */
} builder;

static void builder_release(builder *c) {
    for (int p = 0; p < MOST_PANELS; p++)
        free(c->derivatives[p]);
    free(c->current);
}

static double log_seed(const builder *c, double x) {
    const jet g = seed_at(c->seed, c->ladder->l, x, 0);
    return jet_sign(&g) > 0 ? log(g.c[0].high) + M_LN2 * (g.shift - c->peak_bits) : -1e6;
}

static ascf_status sample_panel(builder *c, int p, double middle, double half_width,
                                ascf_error *error) {
    const int order = c->ladder->nmax;
    const double kappa = c->green.kappa[0];
    const double inner = log_seed(c, middle - half_width), outer = log_seed(c, middle + half_width);
    const double slope = outer > -1e6 ? (outer - inner) / (2 * half_width) : -kappa;
    const double tilt = clamp(slope, -kappa, kappa);
    c->ladder->panels[p] = (panel){middle, half_width, tilt};
    ALLOCATE(c->derivatives[p], order + 1);
    for (int i = 0; i < LEGENDRE_TERMS; i++) {
        const double x = middle + half_width * c->grid.node[i];
        const jet g = seed_at(c->seed, c->ladder->l, x, order);
        const int bits = g.shift - c->peak_bits;
        quad factor = quad_shift(quad_of(exp(-tilt * (x - middle))), bits);
        if (!(factor.high * fabs(g.c[0].high) > NEGLIGIBLE))
            continue;
        for (int k = 0; k <= order; k++) {
            const quad derivative = quad_multiply(factor, g.c[k]);
            c->derivatives[p][k].high[i] = derivative.high;
            c->derivatives[p][k].low[i] = derivative.low;
            factor = quad_scale(factor, k + 1);
        }
    }
    return ASCF_OK;
}

static ascf_status set_tails(builder *c, double first, double last, ascf_error *error) {
    ladder *self = c->ladder;
    for (int end = 0; end < 2; end++) {
        const jet g = seed_at(c->seed, self->l, end ? last : first, 1);
        const int side = 2 * end - 1;
        self->tail[end] = log_seed(c, end ? last : first) > log(NEGLIGIBLE)
                              ? jet_relative_term(&g, 1)
                              : -side * VANISHED;
        if (!(side * self->tail[end] < -0.01))
            return REFUSE("the self-energy is infinite: the density must %s than r^-%g %s",
                          end ? "fall faster" : "rise more slowly", seed_weight(self->geometry),
                          end ? "far out, or have a cutoff" : "at the centre");
    }
    return ASCF_OK;
}

/* Lays wide panels over all x where the seed or its potential is within reach of a double. */
static ascf_status lay_panels(builder *c, ascf_error *error) {
    const int edges = 2 * (int)MODEL_REACH / FIRST_WIDTH + 1;
    double size[2 * (int)MODEL_REACH / FIRST_WIDTH + 1] = {0};
    int peak = 0;
    for (int i = 0; i < edges; i++) {
        size[i] = log_seed(c, i * FIRST_WIDTH - MODEL_REACH);
        peak = size[i] > size[peak] ? i : peak;
    }
    c->peak_bits = (int)(size[peak] / M_LN2);
    const double negligible = 150 + 4 * c->ladder->nmax,
                 fall = c->green.kappa[0] * (double)FIRST_WIDTH;
    int end[2] = {peak, peak};
    for (int k = 0; k < 2; k++)
        for (double level = size[peak];
             level > size[peak] - negligible && end[k] != (k ? edges - 1 : 0);) {
            end[k] += 2 * k - 1;
            level = MAX(size[end[k]], level - fall);
        }
    const double first = end[0] * FIRST_WIDTH - MODEL_REACH;
    TRY(set_tails(c, first, end[1] * FIRST_WIDTH - MODEL_REACH, error));
    for (int i = end[0]; i < end[1]; i++) {
        /* Near the peak, wide panels would only be sampled to be thrown away. */
        const int parts = i == peak || i + 1 == peak ? 4 : 1;
        const double width = (double)FIRST_WIDTH / parts;
        for (int k = 0; k < parts; k++)
            TRY(sample_panel(c, c->ladder->panel_count++,
                             i * FIRST_WIDTH - MODEL_REACH + (k + 0.5) * width, width / 2, error));
    }
    return ASCF_OK;
}

/* Function n on panel p. The polynomial has the parity of n. This is quad_dot at all nodes at once.
 */
WITH_FAST_FMA static legendre_series density_on(const builder *c, int p, int n) {
    double high[LEGENDRE_TERMS] = {0}, low[LEGENDRE_TERMS] = {0};
    for (int k = n % 2; k <= n; k += 2) {
        const quad x = c->polynomial[k];
        const node_values *y = &c->derivatives[p][k];
        for (int i = 0; i < LEGENDRE_TERMS; i++) {
            const double product = x.high * y->high[i];
            const quad sum = quad_two_sum(high[i], product);
            high[i] = sum.high;
            low[i] += sum.low + (fma(x.high, y->high[i], -product) +
                                 (x.high * y->low[i] + x.low * y->high[i]));
        }
    }
    for (int i = 0; i < LEGENDRE_TERMS; i++)
        high[i] += low[i];
    return legendre_fit(&c->grid, high);
}

/* What rounding leaves in function n on panel p, which no halving can remove. */
static double noise_on(const builder *c, int p, int n) {
    double largest = 0;
    for (int k = n % 2; k <= n; k += 2)
        for (int i = 0; i < LEGENDRE_TERMS; i++)
            largest = MAX(largest, fabs(c->polynomial[k].high * c->derivatives[p][k].high[i]));
    return 1e-28 * largest;
}

static double largest_term(const legendre_series *series, int from) {
    double largest = 0;
    for (int k = from; k < LEGENDRE_TERMS; k++)
        largest = MAX(largest, fabs(series->c[k]));
    return largest;
}

static ascf_status split_panel(builder *c, int p, int n, ascf_error *error) {
    ladder *self = c->ladder;
    const panel whole = self->panels[p];
    if (whole.half_width < NARROWEST || self->panel_count == MOST_PANELS)
        return REFUSE("the model changes too sharply near r = %.4g scale lengths for a basis to "
                      "reach n = %d",
                      exp(whole.middle), n);
    const size_t after = (size_t)(self->panel_count++ - p);
    memory_release(&c->derivatives[p]);
    memmove(&self->panels[p + 1], &self->panels[p], after * sizeof(panel));
    memmove(&c->derivatives[p + 1], &c->derivatives[p], after * sizeof(node_values *));
    memmove(&c->current[p + 1], &c->current[p], after * sizeof(radial_function));
    for (int half = 0; half < 2; half++) {
        TRY(sample_panel(c, p + half, whole.middle + (half - 0.5) * whole.half_width,
                         whole.half_width / 2, error));
        c->current[p + half].density = density_on(c, p + half, n);
    }
    return ASCF_OK;
}

/* A panel is fine when its series has converged, against the function there or the potential of
 * what lies inside, and when its tilt is mild wherever the function carries energy. */
static ascf_status refine(builder *c, int n, ascf_error *error) {
    const ladder *self = c->ladder;
    double peak = 0, inside = 0;
    for (int p = 0; p < self->panel_count; p++)
        peak = MAX(peak, largest_term(&c->current[p].density, 0));
    for (int p = 0; p < self->panel_count;) {
        const double h = self->panels[p].half_width, lean = fabs(self->panels[p].tilt) * h;
        const double decay = exp(-c->green.kappa[0] * h);
        const legendre_series *g = &c->current[p].density;
        const double size = largest_term(g, 0), level = MAX(size, inside * decay);
        const double last = largest_term(g, LEGENDRE_TERMS - 2);
        /* A series that has fallen far and then stopped falling shows a formula's own rounding. */
        const bool levelled =
            last < 1e-7 * level && largest_term(g, LEGENDRE_TERMS - 10) < 30 * last;
        const double excess = last - TOLERANCE * level;
        if ((excess > 1e-150 && !levelled && excess > noise_on(c, p, n)) ||
            (lean > 2 && size * exp(lean) > sqrt(TOLERANCE) * peak)) {
            TRY(split_panel(c, p, n, error));
        } else {
            inside = level * decay;
            p++;
        }
    }
    return ASCF_OK;
}

/* -int u g dx, for the potential of one function and the density of another. */
WITH_WIDE_VECTORS static double energy(const ladder *self, const legendre_grid *grid,
                                       const radial_function *of_potential,
                                       const radial_function *of_density, size_t stride) {
    double sum = 0;
    for (int p = 0; p < self->panel_count; p++) {
        const legendre_series *u = &of_potential[(size_t)p * stride].potential;
        const legendre_series *g = &of_density[(size_t)p * stride].density;
        const double h = self->panels[p].half_width, lean = 2 * self->panels[p].tilt * h;
        for (int i = 0; i < LEGENDRE_TERMS; i++)
            sum -= h * grid->weight[i] * exp(lean * grid->node[i]) *
                   legendre_dot(u, &grid->at_node[i]) * legendre_dot(g, &grid->at_node[i]);
        for (int end = 0; end < 2; end++)
            if (p == (end ? self->panel_count - 1 : 0)) {
                const int side = 2 * end - 1;
                const double fall = fabs(self->tail[end]);
                sum -= exp(side * lean) * legendre_end(u, side) * legendre_end(g, side) /
                       (fall + MIN(fall, self->l + 0.5));
            }
    }
    return sum;
}

double ladder_overlap(const ladder *self, const legendre_grid *grid, int n, int other) {
    return energy(self, grid, &self->radial[n], &self->radial[other], (size_t)self->nmax + 1);
}

static void keep_function(builder *c, int n, double factor) {
    ladder *self = c->ladder;
    for (int p = 0; p < self->panel_count; p++) {
        radial_function *kept = &self->radial[p * (self->nmax + 1) + n];
        for (int k = 0; k < LEGENDRE_TERMS; k++) {
            kept->density.c[k] = factor * c->current[p].density.c[k];
            kept->potential.c[k] = factor * c->current[p].potential.c[k];
            kept->force.c[k] = factor * c->current[p].force.c[k];
        }
    }
}

/* P_n has norm b: scale it to 1, and go on to the unscaled P_(n+1) = D P_n + b P_(n-1). */
static void raise_polynomial(builder *c, int n, double b) {
    for (int k = 0; k <= n; k++)
        c->polynomial[k] = quad_divide(c->polynomial[k], quad_of(b));
    for (int k = n + 1; k >= 0; k--) {
        const quad lower = c->lower_polynomial[k];
        c->lower_polynomial[k] = c->polynomial[k];
        c->polynomial[k] =
            quad_add(k > 0 ? c->polynomial[k - 1] : quad_of(0), quad_scale(lower, b));
    }
}

static ascf_status run_recurrence(builder *c, bool keep, ascf_error *error) {
    ladder *self = c->ladder;
    memset(c->polynomial, 0, sizeof c->polynomial);
    memset(c->lower_polynomial, 0, sizeof c->lower_polynomial);
    c->polynomial[0] = quad_of(1);
    for (int n = 0; n <= self->nmax; n++) {
        for (int p = 0; p < self->panel_count; p++)
            c->current[p].density = density_on(c, p, n);
        if (!keep)
            TRY(refine(c, n, error));
        poisson_solve(&c->green, self->panels, self->panel_count, self->tail, c->current, 1);
        const double norm = energy(self, &c->grid, c->current, c->current, 1);
        if (!(norm > 0 && isfinite(norm)))
            return REFUSE("the model gives no basis function of finite self-energy at n = %d", n);
        self->beta[n] = n > 0 ? norm : 0;
        if (keep)
            keep_function(c, n, 1 / sqrt(norm));
        raise_polynomial(c, n, sqrt(norm));
    }
    return ASCF_OK;
}

/* Lanczos makes a function orthogonal to its neighbours, and any loss shows against the first
 * functions and the last. Those pairs are checked. */
static ascf_status check_biorthogonality(ladder *self, const legendre_grid *grid,
                                         ascf_error *error) {
    const int against[] = {0, MIN(1, self->nmax), MAX(self->nmax - 1, 0), self->nmax};
    for (int k = 0; k < COUNT_OF(against); k++)
        for (int n = 0; n <= self->nmax; n++) {
            const double defect = ladder_overlap(self, grid, n, against[k]) - (n == against[k]);
            self->defect = fmax(self->defect, fabs(defect));
        }
    if (!(self->defect < 1e-7))
        return REFUSE("the basis is biorthogonal only to %.1e; lower nmax, or choose a model whose "
                      "self-energy converges faster",
                      self->defect);
    return ASCF_OK;
}

ascf_status ladder_build(ladder *self, const seed *start, int l, int nmax, ascf_error *error) {
    *self = (ladder){.geometry = (geometry)start->model->geometry, .l = l, .nmax = nmax};
    SCOPED(builder_release) builder c = {.ladder = self, .seed = start};
    TRY(legendre_grid_create(&c.grid, error));
    TRY(green_function_create(&c.green, self->geometry, l, true, error));
    ALLOCATE(self->panels, MOST_PANELS);
    ALLOCATE(c.current, MOST_PANELS);
    TRY(lay_panels(&c, error));
    TRY(run_recurrence(&c, false, error));
    ALLOCATE(self->radial, self->panel_count * (nmax + 1));
    TRY(green_function_create(&c.green, self->geometry, l, false, error));
    TRY(run_recurrence(&c, true, error));
    return check_biorthogonality(self, &c.grid, error);
}

void ladder_release(ladder *self) {
    memory_release(&self->panels);
    memory_release(&self->radial);
}

/* The families of models. A new one is a shape function and a row of the table at the end.
 *
 * Shapes are built as exp(ln rho): a product of powers that nearly cancel would lose the digits
 * that the ladder needs. In all of them x = ln r, and the result is r^power times the density.
 */
#include "models/families.h"

/* r^-inner (1 + r^sharpness)^-((outer - inner) / sharpness), times r^l far in and r^-l far out. */
static jet broken_power_law(double sharpness, double outer, double inner, int l, double power,
                            double at, int order) {
    const jet x = jet_variable(at, order);
    const jet turn = jet_softplus(jet_affine(x, sharpness, 0));
    return jet_exp(
        jet_add(jet_affine(x, l + power - inner, 0), -(outer - inner + 2 * l) / sharpness, turn));
}

/* r^power exp(-depth r^sharpness) */
static jet tapered_power_law(double power, double depth, double sharpness, double at, int order) {
    const jet x = jet_variable(at, order);
    return jet_exp(jet_add(jet_affine(x, power, 0), -depth, jet_exp(jet_affine(x, sharpness, 0))));
}

static jet double_power(const model *self, int l, double power, double x, int order) {
    const double sharpness = 1 / self->alpha;
    return broken_power_law(sharpness, 3 + self->nu * sharpness, 2 - sharpness, l, power, x, order);
}

static jet alpha_beta_gamma(const model *self, int l, double power, double x, int order) {
    return broken_power_law(self->alpha, self->beta, self->gamma, l, power, x, order);
}

static jet toomre(const model *self, int m, double power, double x, int order) {
    return broken_power_law(2, 3 + 2 * self->k, 0, m, power, x, order);
}

static jet cuspy_exponential(const model *self, int l, double power, double x, int order) {
    const double sharpness = 1 / self->alpha;
    return tapered_power_law(l + power - 2 + sharpness, 1, sharpness, x, order);
}

static jet einasto(const model *self, int l, double power, double x, int order) {
    return tapered_power_law(l + power, 2 / self->alpha, self->alpha, x, order);
}

static jet tapered_disc(const model *self, int m, double power, double x, int order) {
    return tapered_power_law(m + power, 1, self->alpha, x, order);
}

static jet mestel(const model *self, int m, double power, double at, int order) {
    (void)m;
    const jet x = jet_variable(at, order);
    const jet inner = jet_softplus(jet_affine(x, -self->inner_power, 0));
    const jet outer = jet_softplus(
        jet_affine(x, self->outer_power, -self->outer_power * log(self->outer_radius)));
    return jet_exp(jet_add(jet_affine(x, power - 1, 0), -1, jet_add(inner, 1, outer)));
}

/* The source of -r^l / (1 + s)^(2l+1), with s = sqrt(1 + r^2), goes as
 * r^l (1 + (2l+2) s) / ((1 + s)^(2l+2) s^3). */
static jet isochrone(const model *self, int l, double power, double at, int order) {
    (void)self;
    const jet x = jet_variable(at, order);
    const jet s = jet_sqrt(jet_affine(jet_exp(jet_affine(x, 2, 0)), 1, 1));
    jet sum = jet_add(jet_affine(x, l + power, 0), 1, jet_log(jet_affine(s, 2 * l + 2, 1)));
    sum = jet_add(sum, -(2 * l + 2), jet_log(jet_affine(s, 1, 1)));
    return jet_exp(jet_add(sum, -3, jet_log(s)));
}

static jet king(const model *self, int l, double power, double x, int order) {
    (void)l;
    return jet_multiply(king_density(&self->king, x, order),
                        jet_exp(jet_affine(jet_variable(x, order), power, 0)));
}

/* 4 pi r^2 rho = Phi'' + Phi'. The Laplacian of a user's formula cancels where a point mass or a
 * constant dominates it. Far out, what is left of 106 bits is taken as zero; inside 2e-9 scale
 * lengths the density goes on as a power law. */
static jet density_of_potential(const formula *potential, double at, int order) {
    const double innermost = -20, inside = MIN(at - innermost, 0);
    const jet x = jet_variable(at - inside, MAX(order, 1) + 2);
    const jet phi = formula_evaluate(potential, jet_exp(x)), slope = jet_derivative(phi);
    const jet source = jet_add(jet_derivative(slope), 1, slope);
    double largest = 0;
    for (int k = 0; k <= order; k++)
        largest = fmax(largest, fabs(jet_term(&source, k)));
    if (largest <= 1e-26 * fabs(jet_term(&slope, 0)) && !isnan(jet_term(&source, 0)))
        return jet_constant(0, order);
    jet rho = jet_multiply(source, jet_exp(jet_affine(x, -2, -log(4 * M_PI))));
    if (inside < 0) {
        const jet power = jet_affine(jet_variable(inside, order), jet_relative_term(&rho, 1), 0);
        rho = jet_affine(jet_exp(power), jet_term(&rho, 0), 0);
    }
    rho.order = order;
    return rho;
}

static jet from_formula(const model *self, int l, double power, double x, int order) {
    (void)l;
    const jet rho = *self->potential
                        ? density_of_potential(&self->formula, x, order)
                        : formula_evaluate(&self->formula, jet_exp(jet_variable(x, order)));
    return jet_multiply(rho, jet_exp(jet_affine(jet_variable(x, order), power, 0)));
}

static jet from_table(const model *self, int l, double power, double x, int order) {
    (void)l;
    return jet_exp(
        jet_add(density_table_log(&self->table, x, order), power, jet_variable(x, order)));
}

static ascf_status finish_nfw(model *self, ascf_error *error) {
    if (isnan(self->virial_radius))
        return ASCF_OK;
    if (isnan(self->concentration) || !isnan(self->scale))
        return REFUSE("virial_radius needs concentration, and takes the place of scale");
    self->scale = self->virial_radius / self->concentration;
    self->virial_radius = NAN;
    return ASCF_OK;
}

static ascf_status finish_king(model *self, ascf_error *error) {
    (void)error;
    king_solve(&self->king, self->W0);
    return ASCF_OK;
}

static ascf_status finish_formula(model *self, ascf_error *error) {
    const char *keys[] = {"density", "potential", "surface_density"};
    const char *texts[] = {self->density, self->potential, self->surface_density};
    if ((*texts[0] != 0) + (*texts[1] != 0) + (*texts[2] != 0) != 1)
        return REFUSE(
            "a formula model needs exactly one of density, potential and surface_density");
    if (self->geometry == THICK_DISC && !*self->surface_density)
        return REFUSE("a thick disc's formula is its surface_density");
    if (self->geometry != THICK_DISC)
        self->geometry = *self->surface_density ? DISC : SPHERE;
    FOR_AXES (i)
        if (*texts[i])
            TRY_IN(formula_compile(&self->formula, texts[i], error), "%s", keys[i]);
    return ASCF_OK;
}

static ascf_status finish_table(model *self, ascf_error *error) {
    return *self->file ? ASCF_OK : REFUSE("a table model needs a file");
}

static ascf_status finish_auto(model *self, ascf_error *error) {
    if (isnan(self->scale) && isnan(self->cutoff) && isnan(self->multipole_core))
        return ASCF_OK;
    return REFUSE("the model auto fits its own scale and shape; name a model to set them");
}

#define CLOSED_FORM .has_multipoles = true
#define ADAPTED .multipoles = MULTIPOLES_STRATIFIED

static const model_family families[] = {
    {"plummer", "(1 + r^2)^(-5/2)", SPHERE, "", "alpha=0.5,nu=1", double_power, CLOSED_FORM},
    {"hernquist", "1 / (r (1 + r)^3)", SPHERE, "", "alpha=1,nu=1", double_power, CLOSED_FORM},
    {"nfw", "1 / (r (1 + r)^2)", SPHERE, "concentration|virial_radius", "alpha=1,nu=0",
     double_power, CLOSED_FORM, .finish = finish_nfw},
    {"double-power", "r^(1/alpha - 2) / (1 + r^(1/alpha))^(alpha + nu + 1)", SPHERE, "alpha|nu",
     "alpha=1,nu=1", double_power, CLOSED_FORM},
    {"cuspy-exponential", "r^(1/alpha - 2) exp(-r^(1/alpha))", SPHERE, "alpha", "alpha=1",
     cuspy_exponential, CLOSED_FORM},
    {"isochrone", "the source of -1 / (1 + sqrt(1 + r^2))", SPHERE, "", "", isochrone, CLOSED_FORM},
    {"alpha-beta-gamma", "r^-gamma (1 + r^alpha)^((gamma - beta) / alpha)", SPHERE,
     "alpha|beta|gamma|geometry", "alpha=1,beta=4,gamma=1", alpha_beta_gamma, CLOSED_FORM, ADAPTED},
    {"dehnen", "r^-gamma (1 + r)^(gamma - 4)", SPHERE, "gamma", "alpha=1,beta=4,gamma=1",
     alpha_beta_gamma, CLOSED_FORM, ADAPTED},
    {"einasto", "exp(-(2/alpha) r^alpha)", SPHERE, "alpha", "alpha=0.17", einasto, ADAPTED},
    {"king", "a lowered isothermal sphere, in King radii, out to its tidal radius", SPHERE, "W0",
     "W0=6", king, ADAPTED, .finish = finish_king},
    {"kuzmin", "(1 + R^2)^(-3/2)", DISC, "", "k=0", toomre, CLOSED_FORM},
    {"toomre", "(1 + R^2)^(-k - 3/2)", DISC, "k", "k=0", toomre, CLOSED_FORM},
    {"gaussian-disc", "exp(-R^2)", DISC, "", "alpha=2", tapered_disc, CLOSED_FORM},
    {"exponential-disc", "exp(-R)", DISC, "height", "alpha=1", tapered_disc, CLOSED_FORM},
    {"mestel", "1 / R, tapered inside 1 and outside outer_radius", DISC,
     "v0|q|inner_power|outer_power|outer_radius|edge",
     "v0=1,q=6,inner_power=4,outer_power=5,outer_radius=11.5,edge=20", mestel},
    {"formula", "as written", SPHERE, "density|potential|surface_density", "", from_formula,
     .has_amplitude = true, ADAPTED, .finish = finish_formula},
    {"table", "as tabulated", SPHERE, "file|geometry|beyond", "", from_table, .has_amplitude = true,
     ADAPTED, .finish = finish_table},
    {"auto", "fitted to the particles", SPHERE, "geometry", "", NULL, ADAPTED,
     .finish = finish_auto},
};

const model_family *model_families(int *count) {
    *count = COUNT_OF(families);
    return families;
}

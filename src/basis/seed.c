#include "basis/seed.h"

ascf_status seed_create(seed *self, const model *source, ascf_error *error) {
    *self = (seed){.model = source};
    if (source->multipoles == MULTIPOLES_REGULAR && !source->family->has_multipoles)
        return profile_create(&self->profile, source, 1, error);
    return ASCF_OK;
}

void seed_release(seed *self) {
    profile_release(&self->profile);
}

/* With Psi = I + O, where I = M / r and O is the integral of dM / r outside, the source of
 * r^l Psi^(2l+1) goes as r^l Psi^(2l-1) (4 pi rho Psi + 2 l I O / r^2). No term cancels. */
static jet source_of_power(const seed *self, int l, double at, int order) {
    double inner_value = 0, outer_value = 0;
    profile_shape_integrals(&self->profile, at, &inner_value, &outer_value);
    const jet x = jet_variable(at, order);
    const jet shell = jet_affine(model_shape(self->model, 0, 2, at, order), 4 * M_PI, 0);
    const jet stretch = jet_exp(jet_variable(0, order)); /* r over its value here */
    const jet inner = jet_divide(jet_integral(jet_multiply(shell, stretch), inner_value), stretch);
    const jet outer = jet_integral(jet_affine(shell, -1, 0), outer_value);
    const jet psi = jet_add(inner, 1, outer);
    const jet bracket = jet_add(jet_multiply(shell, psi), 2 * l, jet_multiply(inner, outer));
    return jet_multiply(bracket, jet_exp(jet_add(jet_affine(x, l - 2 + seed_weight(SPHERE), 0),
                                                 2 * l - 1, jet_log(psi))));
}

/* A disc's potential has no local Taylor series, so its regular seed takes the factor that
 * Kuzmin's has, R^m / (1 + R^2)^m, turning over at the half-mass radius. */
static jet regular_disc(const seed *self, int m, double at, int order) {
    const profile *disc = &self->profile;
    const double turn = isfinite(disc->total_mass) ? profile_radius(disc, 0.5) / disc->scale : 1;
    const jet x = jet_variable(at - log(turn), order);
    const jet factor = jet_add(jet_affine(x, m, 0), -m, jet_softplus(jet_affine(x, 2, 0)));
    return jet_multiply(model_shape(self->model, 0, seed_weight(DISC), at, order), jet_exp(factor));
}

static jet stratified(const model *source, int l, double at, int order) {
    const jet shape = model_shape(source, 0, seed_weight((geometry)source->geometry), at, order);
    if (l == 0 || isnan(source->multipole_core))
        return shape;
    const jet x = jet_variable(at - log(source->multipole_core / source->scale), order);
    return jet_multiply(shape,
                        jet_exp(jet_affine(jet_softplus(jet_affine(x, -2, 0)), -l / 2.0, 0)));
}

jet seed_at(const seed *self, int l, double x, int order) {
    const model *source = self->model;
    if (l == 0 || source->multipoles == MULTIPOLES_STRATIFIED)
        return stratified(source, l, x, order);
    if (source->family->has_multipoles)
        return model_shape(source, l, seed_weight((geometry)source->geometry), x, order);
    return source->geometry == SPHERE ? source_of_power(self, l, x, order)
                                      : regular_disc(self, l, x, order);
}

/* Checks that a formula is a density from which a ladder can be built.
 *
 * A Taylor series knows nothing of a kink beside it. So the series of ln rho from the two ends of
 * an interval are carried to its middle. If they disagree the interval is halved, and where halving
 * never brings agreement there is a kink, a jump or a zero.
 */
#include "models/smoothness.h"

enum { ORDER = 8, COMPARED = 4, HALVINGS = 30, MOST_SAMPLES = 20000 };
#define THINNEST 1e-250

typedef struct {
    double x;
    bool vanishes; /* Too thin for any number to hold. */
    jet log;
} sample;

typedef struct {
    const model *model;
    int samples;
} survey;

static const char *quantity(const model *m) {
    return *m->potential ? "the density that this potential implies" : "the density";
}

static ascf_status take_sample(survey *s, double x, sample *result, ascf_error *error) {
    jet rho = model_shape(s->model, 0, 0, x, 0); /* At order 0, rounding noise reads as zero. */
    if (jet_term(&rho, 0) != 0)
        rho = model_shape(s->model, 0, 0, x, ORDER);
    if (s->samples++ > MOST_SAMPLES)
        return REFUSE("%s varies too fast near r = %.4g", quantity(s->model), exp(x));
    if (jet_term(&rho, 0) < -THINNEST)
        return REFUSE("%s is negative at r = %.4g", quantity(s->model), exp(x));
    *result = (sample){x, jet_term(&rho, 0) < THINNEST, jet_log(rho)};
    for (int k = 0; k <= ORDER && !result->vanishes; k++)
        if (!isfinite(jet_term(&result->log, k)))
            return REFUSE("%s is not finite and smooth at r = %.4g", quantity(s->model), exp(x));
    return ASCF_OK;
}

static double derivative_at(const sample *from, double x, int k) {
    jet series = from->log;
    for (; k > 0; k--)
        series = jet_derivative(series);
    double sum = 0;
    for (int j = series.order; j >= 0; j--)
        sum = sum * (x - from->x) + jet_term(&series, j);
    return sum;
}

static bool agree(const sample *a, const sample *b) {
    const double middle = (a->x + b->x) / 2;
    for (int k = 0; k < COMPARED; k++) {
        const double left = derivative_at(a, middle, k), right = derivative_at(b, middle, k);
        if (fabs(left - right) > 1e-4 * (1 + fabs(left) + fabs(right)))
            return false;
    }
    return true;
}

static ascf_status check_between(survey *s, const sample *a, const sample *b, int halvings,
                                 ascf_error *error) {
    if (a->vanishes && b->vanishes)
        return ASCF_OK;
    const sample *live = a->vanishes ? b : a;
    const bool fades = a->vanishes != b->vanishes;
    if (fades ? *s->model->potential || jet_term(&live->log, 0) < -400 : agree(a, b))
        return ASCF_OK;
    if (halvings == HALVINGS)
        return REFUSE(
            "%s has a kink, a jump or a zero at r = %.4g, and must be smooth and positive",
            quantity(s->model), exp(a->x));
    sample middle;
    TRY(take_sample(s, (a->x + b->x) / 2, &middle, error));
    TRY(check_between(s, a, &middle, halvings + 1, error));
    return check_between(s, &middle, b, halvings + 1, error);
}

ascf_status model_check_smooth(const model *self, ascf_error *error) {
    /* The offset keeps samples off round radii, at which a kink would show only as a NaN. */
    const double spacing = 0.5, offset = 0.0137;
    survey s = {self, 0};
    sample last, next;
    TRY(take_sample(&s, offset - MODEL_REACH, &last, error));
    bool has_mass = false;
    while (last.x < MODEL_REACH - spacing) {
        TRY(take_sample(&s, last.x + spacing, &next, error));
        TRY(check_between(&s, &last, &next, 0, error));
        has_mass |= !next.vanishes;
        last = next;
    }
    return has_mass ? ASCF_OK : REFUSE("%s is zero everywhere", quantity(self));
}

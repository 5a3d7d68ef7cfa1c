#include "run/initial/stand_in.h"

#include "base/words.h"
#include "gravity/rigid/rigid.h"
#include "models/model_text.h"

/* A model needs a core and a finite mass. In the sphere's lengths, no particle feels these. */
#define LEAST_CORE 1e-9
#define FAR_CUTOFF 1e8
/* A disc's table spans these multiples of a + b. Beyond both, its density is a power law. */
#define FIRST_ROW 1e-5
#define LAST_ROW 1e4

/* By Gauss's law, the mass inside a sphere is the mean pull on it. The points crowd towards the
 * plane, as z = r t^3. */
static ascf_status monopole_of_disc(const external *field, model *into, ascf_error *error) {
    enum { ROWS = 400, POINTS = 96 };
    const double size = field->spec.a + field->spec.b;
    double rows[ROWS][2];
    quadrature rule;
    TRY(quadrature_create(&rule, POINTS, 0, error));
    for (int i = 0; i < ROWS; i++) {
        rows[i][0] = FIRST_ROW * pow(LAST_ROW / FIRST_ROW, (double)i / (ROWS - 1));
        rows[i][1] = 0;
        for (int q = 0; q < rule.count; q++) {
            const double r = size * rows[i][0], t = rule.node[q], sine = t * t * t;
            const double x[3] = {r * sqrt(1 - sine * sine), 0, r * sine};
            const field_value here = rigid_field_at_rest(field, x);
            rows[i][1] -= 3 * t * t * rule.weight[q] * r * dot(x, here.acceleration) / field->G;
        }
    }
    TRY(density_from_mass(rows[0], ROWS, 3, error));
    TRY(model_begin(into, "table", &(unit_system){0}, error));
    into->scale = size;
    into->mass = field->spec.mass;
    return density_table_create(&into->table, rows[0], ROWS, error);
}

ascf_status model_of_field(const external *field, double length, model *into, ascf_error *error) {
    const external_spec *p = &field->spec;
    const external_shape shape = p->kind->shape;
    char text[MODEL_TEXT_SIZE];
    if (shape == SHAPE_MODEL) {
        *into = p->model;
        return ASCF_OK;
    }
    if (field_is_disc(p))
        return monopole_of_disc(field, into, error);
    if (shape == SHAPE_POINT_MASS || shape == SHAPE_MIYAMOTO_NAGAI) {
        const double core = shape == SHAPE_POINT_MASS ? p->softening : p->b;
        FORMAT(text, "plummer,mass=%s,scale=%s", number_print(p->mass).text,
               number_print(MAX(core, LEAST_CORE * length)).text);
    } else if (shape == SHAPE_LOGARITHMIC) { /* Its density, ended far beyond the particles. */
        const double core = MAX(p->core, LEAST_CORE * length);
        FORMAT(text, "density=%s*(3+r^2)/(1+r^2)^2,scale=%s,cutoff=%s",
               number_print(square(p->v0 / core) / (4 * M_PI * field->G)).text,
               number_print(core).text, number_print(FAR_CUTOFF * length).text);
    } else {
        return REFUSE("it is not spherical, ellipsoidal or a disc, so nothing can be drawn in "
                      "equilibrium with it");
    }
    return model_parse(into, text, &(unit_system){0}, error);
}

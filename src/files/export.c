#include "files/export.h"

#include "base/words.h"

#define NUMBER(value) number_print(value).text

/* YAML 1.1 takes a number with no point, such as 1e-05, for a word. */
#define WITH_POINT "%.16e"

/* The cosine or the sine coefficients as nested lists, [n][l][m]. */
static void write_lists(FILE *out, const hernquist_series *series, int sine, double zonal_factor) {
    const int terms = basis_terms_for(SPHERE, series->lmax);
    for (int n = 0; n <= series->nmax; n++)
        for (int l = 0; l <= series->lmax; l++) {
            fputs(l > 0 ? ",\n      [" : n > 0 ? "],\n     [[" : "[[[", out);
            for (int m = 0; m <= series->lmax; m++) {
                const bool exists = m <= l && (m > 0 || !sine);
                const double value =
                    exists ? series->coefficients[n * terms + basis_term(SPHERE, l, sine ? -m : m)]
                           : 0;
                fprintf(out, value == 0 ? "%.1f%s" : WITH_POINT "%s",
                        (m ? 1 : zonal_factor) * value, m < series->lmax ? ", " : "]");
            }
        }
    fputs("]]\n", out);
}

void export_galpy(FILE *out, const unit_system *units, const hernquist_series *series,
                  const double *centre) {
    fputs("import numpy\nfrom galpy.potential import SCFPotential\n\n", out);
    fprintf(out,
            "# The potential is centred on the origin. In the run its centre was here.\ncentre = "
            "(%s, %s, %s)\n",
            NUMBER(centre[0]), NUMBER(centre[1]), NUMBER(centre[2]));
    for (int sine = 0; sine < 2; sine++) {
        fputs(sine ? "Asin = " : "Acos = ", out);
        write_lists(out, series, sine, 2);
    }
    fprintf(out,
            "potential = SCFPotential(amp=%s, Acos=numpy.array(Acos), Asin=numpy.array(Asin), a=%s",
            NUMBER(units_G(units)), NUMBER(series->scale));
    if (units_are_physical(units))
        fprintf(out, ", ro=%s, vo=%s", NUMBER(units->length / CM_PER_KPC),
                NUMBER(units->velocity / 1e5));
    fputs(")\n", out);
}

void export_gala(FILE *out, const unit_system *units, const hernquist_series *series,
                 const double *centre) {
    const bool physical = units_are_physical(units);
    const double length = physical ? units->length / CM_PER_KPC : 1;
    fputs("class: SCFPotential\n", out);
    if (physical)
        fputs("units: {length: kpc, mass: solMass, time: Myr, angle: rad}\n", out);
    fprintf(out, "extra_args:\n  origin: [" WITH_POINT ", " WITH_POINT ", " WITH_POINT "]\n",
            length * centre[0], length * centre[1], length * centre[2]);
    fprintf(out,
            "parameters:\n  m: " WITH_POINT "\n  m_unit: '%s'\n  r_s: " WITH_POINT
            "\n  r_s_unit: '%s'\n",
            physical ? units->mass / GRAMS_PER_SOLAR_MASS : 1, physical ? "solMass" : "",
            length * series->scale, physical ? "kpc" : "");
    for (int sine = 0; sine < 2; sine++) {
        fprintf(out, "  %cnlm_unit: ''\n  %cnlm: ", "ST"[sine], "ST"[sine]);
        write_lists(out, series, sine, 1);
    }
}

/* Agama's harmonics are ours times sqrt(4 pi), with Condon and Shortley's sign. */
void export_agama(FILE *out, const unit_system *units, const multipole_table *table,
                  const double *centre) {
    const int lmax = table->lmax;
    fprintf(out, "[Potential]\ntype=Multipole\ngridSizeR=%d\nlmax=%d\nsymmetry=None\n", GRID_RADII,
            lmax);
    if (dot(centre, centre) > 0)
        fprintf(out, "center=%s,%s,%s\n", NUMBER(centre[0]), NUMBER(centre[1]), NUMBER(centre[2]));
    fputs("Coefficients\n", out);
    for (int derivative = 0; derivative < 2; derivative++) {
        fputs(derivative ? "\n#dPhi/dr\n#radius" : "#Phi\n#radius", out);
        for (int l = 0; l <= lmax; l++)
            for (int m = -l; m <= l; m++)
                fprintf(out, "\tl=%d,m=%d", l, m);
        for (int i = 0; i < GRID_RADII; i++) {
            fprintf(out, "\n%s", NUMBER(table->radius[i]));
            for (int l = 0; l <= lmax; l++)
                for (int m = -l; m <= l; m++)
                    fprintf(out, "\t%s",
                            NUMBER((m % 2 ? -1 : 1) * units_G(units) / sqrt(4 * M_PI) *
                                   table->values[i][derivative][basis_term(SPHERE, l, m)]));
        }
        fputc('\n', out);
    }
}

static void write_cylinder_term(FILE *out, double G, const cylinder_table *table, int part, int m) {
    fprintf(out, "%d\t#m\n#R(row)\\z(col)", m);
    for (int k = 0; k < CYLINDER_HEIGHTS; k++)
        fprintf(out, "\t%.15g", table->height[k]);
    for (int i = 0; i < CYLINDER_RADII; i++) {
        fprintf(out, "\n%.15g", table->radius[i]);
        for (int k = 0; k < CYLINDER_HEIGHTS; k++)
            fprintf(out, "\t%.11g", G * table->values[i][k][part][table->mmax + m]);
    }
    fputc('\n', out);
}

/* Its orientation is Euler's angles about z, x and z. */
void export_agama_disc(FILE *out, const unit_system *units, const cylinder_table *table,
                       const frame *about) {
    static const char *const titles[CYLINDER_PARTS] = {"#Phi", "\n#dPhi/dR", "\n#dPhi/dz"};
    const double *centre = about->centre, *axis = about->axis;
    const double sine = hypot(axis[0], axis[1]), nodes = sine > 0 ? atan2(axis[0], -axis[1]) : 0;
    fprintf(out,
            "[Potential]\ntype=CylSpline\ngridSizeR=%d\ngridSizez=%d\nmmax=%d\nsymmetry=None\n",
            CYLINDER_RADII, CYLINDER_HEIGHTS, table->mmax);
    if (dot(centre, centre) > 0)
        fprintf(out, "center=%s,%s,%s\n", NUMBER(centre[0]), NUMBER(centre[1]), NUMBER(centre[2]));
    if (sine > 0 || axis[2] < 0)
        fprintf(out, "orientation=%s,%s,%s\n", NUMBER(nodes), NUMBER(atan2(sine, axis[2])),
                NUMBER(-nodes));
    fputs("Coefficients\n", out);
    for (int part = 0; part < CYLINDER_PARTS; part++) {
        fprintf(out, "%s\n", titles[part]);
        for (int m = -table->mmax; m <= table->mmax; m++)
            write_cylinder_term(out, units_G(units), table, part, m);
    }
}

#include "base/units.h"

#include <ctype.h>

#include "base/words.h"

#define G_CGS 6.6743e-8

typedef struct {
    const char *name;
    int power[3]; /* Of length, mass and time. */
    double cgs;
} unit;

static const unit known[] = {
    {"cm", {1, 0, 0}, 1},
    {"m", {1, 0, 0}, 1e2},
    {"km", {1, 0, 0}, 1e5},
    {"au", {1, 0, 0}, 1.495978707e13},
    {"pc", {1, 0, 0}, 1e-3 * CM_PER_KPC},
    {"kpc", {1, 0, 0}, CM_PER_KPC},
    {"Mpc", {1, 0, 0}, 1e3 * CM_PER_KPC},
    {"g", {0, 1, 0}, 1},
    {"kg", {0, 1, 0}, 1e3},
    {"Msun|Msol|M_sun|solMass", {0, 1, 0}, GRAMS_PER_SOLAR_MASS},
    {"s", {0, 0, 1}, 1},
    {"yr", {0, 0, 1}, 1e-9 * SECONDS_PER_GYR},
    {"kyr", {0, 0, 1}, 1e-6 * SECONDS_PER_GYR},
    {"Myr", {0, 0, 1}, 1e-3 * SECONDS_PER_GYR},
    {"Gyr", {0, 0, 1}, SECONDS_PER_GYR},
};

static const unit dimensions[] = {
    [PURE_NUMBER] = {"a number", {0, 0, 0}, 1},
    [LENGTH] = {"a length", {1, 0, 0}, 1},
    [MASS] = {"a mass", {0, 1, 0}, 1},
    [TIME] = {"a time", {0, 0, 1}, 1},
    [VELOCITY] = {"a velocity", {1, 0, -1}, 1},
    [FREQUENCY] = {"a frequency", {0, 0, -1}, 1},
    [FREQUENCY_SQUARED] = {"a squared frequency", {0, 0, -2}, 1},
    [VELOCITY_SQUARED] = {"a squared velocity", {2, 0, -2}, 1},
    [DENSITY] = {"a density", {-3, 1, 0}, 1},
    [SURFACE_DENSITY] = {"a surface density", {-2, 1, 0}, 1},
};

double units_G(const unit_system *units) {
    return units_are_physical(units)
               ? G_CGS * units->mass / (units->length * square(units->velocity))
               : 1;
}

double units_size(const unit_system *units, dimension kind) {
    const int *power = dimensions[kind].power;
    return pow(units->length, power[0] + power[2]) * pow(units->mass, power[1]) *
           pow(units->velocity, -power[2]);
}

time_text time_print(const unit_system *units, double time, int digits) {
    time_text result;
    FORMAT(result.text, "%.*g", digits, time);
    if (units_are_physical(units))
        APPEND(result.text, " (%.*g Gyr)", MIN(digits, 6), time / units_gyr(units));
    return result;
}

void units_describe(const unit_system *units, char *text, size_t size) {
    if (units_are_physical(units))
        text_format(text, size,
                    "length %.6g kpc, mass %.6g Msun, velocity %.6g km/s, time %.6g Gyr",
                    units->length / CM_PER_KPC, units->mass / GRAMS_PER_SOLAR_MASS,
                    units->velocity / 1e5, units->length / units->velocity / SECONDS_PER_GYR);
    else
        text_format(text, size, "nbody");
}

/* Multiplies `product` by the next factor of a unit, such as "/kpc^2". NULL if there is none. */
static const char *read_factor(const char *at, unit *product) {
    int exponent = *at == '/' ? -1 : 1;
    at += *at == '/' || *at == '*';
    at += strspn(at, " \t");
    char name[NAME_SIZE] = "";
    for (int i = 0; (isalpha((unsigned char)*at) || *at == '_') && i + 1 < NAME_SIZE; i++)
        name[i] = *at++;
    if (*at == '^') {
        const bool negative = at[1] == '-';
        at += 1 + negative;
        if (!isdigit((unsigned char)*at))
            return NULL;
        exponent *= (negative ? -1 : 1) * (*at++ - '0');
    }
    for (int i = 0; i < COUNT_OF(known); i++)
        /* A capital M alone is more likely a mass or a million than a metre. */
        if (word_index(known[i].name, name) >= 0 && (name[1] || islower((unsigned char)name[0]))) {
            product->cgs *= pow(known[i].cgs, exponent);
            FOR_AXES (k)
                product->power[k] += exponent * known[i].power[k];
            return at + strspn(at, " \t");
        }
    return NULL;
}

ascf_status quantity_parse(const char *text, dimension wanted, const unit_system *units,
                           double *value, ascf_error *error) {
    if (number_parse(text, value))
        return ASCF_OK;
    const unit *kind = &dimensions[wanted];
    double number = 1;
    const char *at = number_scan(text, &number);
    at = at ? at + strspn(at, " \t") : text;
    unit product = {.cgs = 1};
    do
        at = read_factor(at, &product);
    while (at && *at);
    if (!at || !isfinite(number * product.cgs))
        return REFUSE("expected %s, found '%s'%s", kind->name, text,
                      strchr(text, ',') ? " (decimals take a point, and digits are not grouped)"
                                        : "");
    if (memcmp(product.power, kind->power, sizeof product.power) != 0)
        return REFUSE("'%s' is not %s", text, kind->name);
    if (!units_are_physical(units))
        return REFUSE("'%s' has a unit, but N-body units are in force; set "
                      "units: {length: kpc, mass: 1e10 Msun, velocity: km/s}",
                      text);
    *value = number * (product.cgs / units_size(units, wanted));
    return ASCF_OK;
}

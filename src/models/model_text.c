/* A model's parameters: setting, checking and printing them. */
#include "models/model_text.h"

#include "base/words.h"
#include "models/families.h"
#include "models/smoothness.h"

#define PARAMETER(name, kind, ...)                                                                 \
    { #name, kind, offsetof(model, name), .help = __VA_ARGS__ }

static const option parameters[] = {
    PARAMETER(scale, OPTION_NUMBER, "The scale length. Default 1.", LENGTH, POSITIVE),
    PARAMETER(mass, OPTION_NUMBER,
              "The total mass. Default 1; a formula or a table keeps its own amplitude.", MASS,
              NOT_NEGATIVE),
    PARAMETER(cutoff, OPTION_NUMBER, "Multiplies the density by exp(-(r/cutoff)^2).", LENGTH,
              POSITIVE),
    PARAMETER(multipoles, OPTION_CHOICE, "How a basis starts its higher multipoles.",
              .choices = "regular|stratified"),
    PARAMETER(multipole_core, OPTION_NUMBER,
              "Stratified multipoles turn to r^l inside this radius, which keeps noise out of the "
              "centre.",
              LENGTH, POSITIVE),
    PARAMETER(anisotropy, OPTION_NUMBER,
              "A constant velocity anisotropy, 1 - sigma_theta^2 / sigma_r^2.", PURE_NUMBER,
              BOUNDED, -0.5, 0.99),
    PARAMETER(anisotropy_radius, OPTION_NUMBER, "The Osipkov-Merritt radius.", LENGTH, POSITIVE),
    PARAMETER(
        geometry, OPTION_CHOICE,
        "A sphere, a razor-thin disc in the plane z = 0, or for a basis a disc with thickness.",
        .choices = "sphere|disc|thick-disc"),
    PARAMETER(height, OPTION_NUMBER, "A disc's scale height h. Without it the disc is razor-thin.",
              LENGTH, POSITIVE),
    PARAMETER(layer, OPTION_CHOICE,
              "Its vertical profile: sech^2(z/h), which is the default; or for a basis "
              "exp(-abs(z)/h) or (1 + z^2/h^2)^(-3/2).",
              .choices = "sech2|exponential|power-law"),
    PARAMETER(alpha, OPTION_NUMBER, "A shape parameter.", PURE_NUMBER, BOUNDED, 0.05, 10),
    PARAMETER(beta, OPTION_NUMBER, "The outer slope.", PURE_NUMBER, BOUNDED, 0, 50),
    PARAMETER(gamma, OPTION_NUMBER, "The inner slope.", PURE_NUMBER, BOUNDED, -2, 2.9),
    PARAMETER(nu, OPTION_NUMBER, "Steepens the outer slope.", PURE_NUMBER, BOUNDED, -5, 50),
    PARAMETER(k, OPTION_NUMBER, "Steepens the outer slope.", PURE_NUMBER, BOUNDED, -1.5, 50),
    PARAMETER(concentration, OPTION_NUMBER,
              "The virial radius in scale lengths. `mass` is then the mass inside it.", PURE_NUMBER,
              BOUNDED, 0.01, 1e4),
    PARAMETER(virial_radius, OPTION_NUMBER, "With `concentration`, in place of `scale`.", LENGTH,
              POSITIVE),
    PARAMETER(W0, OPTION_NUMBER,
              "King's central potential, in units of sigma^2. His `scale` is the King radius, "
              "sqrt(9 sigma^2 / (4 pi G rho_0)).",
              PURE_NUMBER, BOUNDED, 0.1, 16),
    PARAMETER(v0, OPTION_NUMBER, "The circular speed.", VELOCITY, POSITIVE),
    PARAMETER(q, OPTION_NUMBER, "The radial dispersion is v0 / sqrt(q + 1).", PURE_NUMBER, BOUNDED,
              0, 100),
    PARAMETER(inner_power, OPTION_NUMBER, "The power of L in the inner taper.", PURE_NUMBER,
              BOUNDED, 1, 20),
    PARAMETER(outer_power, OPTION_NUMBER, "The power of L in the outer taper.", PURE_NUMBER,
              BOUNDED, 2, 20),
    PARAMETER(outer_radius, OPTION_NUMBER, "Where the outer taper is, in scale lengths.",
              PURE_NUMBER, BOUNDED, 1, 1e3),
    PARAMETER(edge, OPTION_NUMBER, "No orbit reaches beyond this many scale lengths.", PURE_NUMBER,
              BOUNDED, 1, 1e4),
    PARAMETER(density, OPTION_TEXT, "A formula in r, which is in scale lengths."),
    PARAMETER(potential, OPTION_TEXT, "A formula in r, which is in scale lengths."),
    PARAMETER(surface_density, OPTION_TEXT, "A formula in R, which is in scale lengths."),
    PARAMETER(file, OPTION_PATH, "A table of radius and density, or of radius and enclosed mass."),
    PARAMETER(beyond, OPTION_CHOICE,
              "What lies beyond a table's last row. Default: a power law, unless the mass must be "
              "finite and would not be.",
              .choices = "power-law|nothing"),
};

static const char common_keys[] =
    "scale|mass|cutoff|multipoles|multipole_core|anisotropy|anisotropy_radius";

const option *model_options(int *count) {
    *count = COUNT_OF(parameters);
    return parameters;
}

/* Any disc can be made thick. */
bool model_takes(const model *self, const char *key) {
    if (word_index("height|layer", key) >= 0)
        return self->geometry != SPHERE || word_index(self->family->keys, "geometry") >= 0 ||
               model_is(self, "formula");
    if (word_index("geometry", key) == 0 && self->geometry == THICK_DISC)
        return true;
    return word_index(common_keys, key) >= 0 || word_index(self->family->keys, key) >= 0;
}

static ascf_status assign(model *self, const char *key, const char *value, const unit_system *units,
                          ascf_error *error) {
    for (int i = 0; i < COUNT_OF(parameters); i++)
        if (word_index(parameters[i].key, key) == 0)
            return option_parse(&parameters[i], value, units, self, error);
    return FAIL("no model has a parameter '%s'", key);
}

ascf_status model_set(model *self, const char *key, const char *value, const unit_system *units,
                      ascf_error *error) {
    const bool thickens = word_index("geometry", key) == 0 &&
                          word_index("thick-disc", value) == 0 && model_takes(self, "height");
    if (model_takes(self, key) || thickens)
        return assign(self, key, value, units, error);
    suggestion meant = suggestion_for(key);
    char known[256] = "";
    for (int i = 0; i < COUNT_OF(parameters); i++)
        if (model_takes(self, parameters[i].key)) {
            suggestion_offer(&meant, parameters[i].key);
            APPEND(known, "%s%s", *known ? ", " : "", parameters[i].key);
        }
    return REFUSE("the model %s has no such parameter (it takes %s)%s", self->family->name, known,
                  meant.hint);
}

/* The length of the first item of a list. Commas within brackets belong to a formula. */
static size_t item_length(const char *list) {
    size_t length = 0;
    for (int depth = 0; list[length] && (list[length] != ',' || depth > 0); length++)
        depth += (list[length] == '(') - (list[length] == ')');
    return length;
}

typedef ascf_status setter(model *, const char *, const char *, const unit_system *, ascf_error *);

static ascf_status set_each(model *self, const char *list, setter *set, const unit_system *units,
                            ascf_error *error) {
    while (*list) {
        const size_t length = item_length(list);
        char item[MODEL_TEXT_SIZE];
        FORMAT(item, "%.*s", (int)length, list);
        char *equals = strchr(item, '=');
        if (!equals)
            return REFUSE("expected KEY=VALUE in the model, found '%s'", item);
        *equals = '\0';
        const char *key = word_trim(item);
        TRY_IN(set(self, key, word_trim(equals + 1), units, error), "%s", key);
        list += length + (list[length] == ',');
    }
    return ASCF_OK;
}

static ascf_status begin_family(model *self, const char *name, ascf_error *error) {
    int count = 0;
    const model_family *families = model_families(&count);
    suggestion meant = suggestion_for(name);
    char known[512] = "";
    for (const model_family *family = families; family < families + count; family++) {
        if (word_index(family->name, name) == 0) {
            memset(self, 0, sizeof *self);
            TRY(options_reset(parameters, COUNT_OF(parameters), self, error));
            self->family = family;
            self->geometry = (int)family->geometry;
            return set_each(self, family->defaults, assign, &(unit_system){0}, error);
        }
        suggestion_offer(&meant, family->name);
        APPEND(known, "%s%s", *known ? ", " : "", family->name);
    }
    if (*meant.hint)
        return REFUSE("unknown model '%s'%s", name, meant.hint);
    return REFUSE("unknown model '%s'; the models are %s", name, known);
}

ascf_status model_begin(model *self, const char *text, const unit_system *units,
                        ascf_error *error) {
    const size_t length = item_length(text);
    char name[MODEL_TEXT_SIZE];
    FORMAT(name, "%.*s", (int)length, text);
    const bool unnamed = strchr(name, '=') != NULL;
    TRY(begin_family(self, unnamed ? "formula" : word_trim(name), error));
    return set_each(self, unnamed ? text : text + length + (text[length] == ','), model_set, units,
                    error);
}

ascf_status model_finish(model *self, ascf_error *error) {
    const model_family *family = self->family;
    if (family->finish)
        TRY(family->finish(self, error));
    if (isnan(self->scale) && family->shape)
        self->scale = 1;
    if (self->multipoles < 0)
        self->multipoles =
            (int)(self->geometry != SPHERE ? MULTIPOLES_REGULAR : family->multipoles);
    if (model_geometry(self) != THICK_DISC && !(isnan(self->height) && self->layer == LAYER_UNSET))
        return REFUSE(
            "a height and a layer are for a disc with thickness; set geometry: thick-disc");
    if (self->geometry != SPHERE && !(isnan(self->anisotropy) && isnan(self->anisotropy_radius)))
        return REFUSE("anisotropy is for spheres, and %s is a disc", family->name);
    if (family->has_amplitude && *self->file == '\0')
        return model_check_smooth(self, error);
    return ASCF_OK;
}

ascf_status model_parse(model *self, const char *text, const unit_system *units,
                        ascf_error *error) {
    TRY(model_begin(self, text, units, error));
    return model_finish(self, error);
}

void model_print(const model *self, char text[MODEL_TEXT_SIZE]) {
    text_format(text, MODEL_TEXT_SIZE, "%s", self->family->name);
    for (const option *entry = parameters; entry < parameters + COUNT_OF(parameters); entry++)
        if (model_takes(self, entry->key) && option_is_set(entry, self)) {
            char value[PATH_SIZE];
            option_print(entry, self, value);
            text_append(text, MODEL_TEXT_SIZE, ",%s=%s", entry->key, value);
        }
}

#include "files/particles/hdf5_units.h"

#include <ctype.h>

#include "files/hdf5/hdf5_extras.h"
#include "files/particles/gadget_header.h"
#include "files/text/table_spelling.h"

#define HEADER "/Header"
#define SWIFT_COSMOLOGY "/Cosmology"

/* The first group that has an attribute of this name, or NULL. */
static const char *group_with(h5_file *file, const char *name) {
    static const char *const groups[] = {HEADER,          "/Parameters",  "/Units",
                                         SWIFT_COSMOLOGY, "/RuntimePars", "/ascf"};
    for (int i = 0; i < COUNT_OF(groups); i++)
        if (h5_attribute_count(file, groups[i], name) > 0)
            return groups[i];
    return NULL;
}

static double parameter(h5_file *file, const char *name, double otherwise) {
    const char *group = group_with(file, name);
    return group ? hdf5_number(file, group, name, otherwise) : otherwise;
}

static bool is_complete(const unit_system *units) {
    return units->length > 0 && units->mass > 0 && units->velocity > 0 && isfinite(units->velocity);
}

static unit_system swift_units(h5_file *file, const char *group) {
    const double length = h5_number_or(file, group, "Unit length in cgs (U_L)", 0);
    return (unit_system){length, h5_number_or(file, group, "Unit mass in cgs (U_M)", 0),
                         length / h5_number_or(file, group, "Unit time in cgs (U_t)", 0)};
}

/* GIZMO's units have 1 / h in them already, and SWIFT's numbers have no h. */
static unit_system read_unit_system(h5_file *file, bool *free_of_h) {
    const unit_system spellings[] = {
        swift_units(file, "/Units"),
        {parameter(file, "UnitLength_In_CGS", 0), parameter(file, "UnitMass_In_CGS", 0),
         parameter(file, "UnitVelocity_In_CGS", 0)},
        {parameter(file, "UnitLength_in_cm", 0), parameter(file, "UnitMass_in_g", 0),
         parameter(file, "UnitVelocity_in_cm_per_s", 0)}};
    for (int i = 1; i < COUNT_OF(spellings); i++)
        if (!isfinite(spellings[i].length + spellings[i].mass + spellings[i].velocity))
            h5_reject(file, "it is damaged: its units are not finite", "");
    for (int i = 0; i < COUNT_OF(spellings); i++) {
        *free_of_h = i < 2;
        if (is_complete(&spellings[i]))
            return spellings[i];
    }
    return spellings[2];
}

/* SWIFT's constants and cosmology are in its internal units, which need not be the snapshot's. */
static void read_swift(h5_file *file, const unit_system *units, const logger *log,
                       piece_header *header) {
    unit_system internal = swift_units(file, "/InternalCodeUnits");
    if (!is_complete(&internal))
        internal = *units;
    const double G = h5_number_or(file, "/PhysicalConstants/InternalUnits", "newton_G", 0);
    if (G > 0)
        header->G = G * units_G(units) / units_G(&internal);
    if (h5_attribute_count(file, SWIFT_COSMOLOGY, "Cosmological run") == 0)
        return;
    header->comoving =
        parameter(file, "Cosmological run", 0) != 0 ? HEADER_COMOVING : HEADER_ISOLATED;
    header->scale_factor = parameter(file, "Scale-factor", 0);
    header->h = parameter(file, "h", 0);
    header->omega_matter =
        parameter(file, "Omega_m", parameter(file, "Omega_cdm", 0) + parameter(file, "Omega_b", 0));
    header->omega_lambda = parameter(file, "Omega_lambda", 0);
    header->unit[VELOCITIES].a_power = 0;
    header->unit[POSITIONS].h_power = header->unit[MASSES].h_power = 0;
    if (!is_complete(units))
        return;
    header->hubble_rate = parameter(file, "H [internal units]", 0) / units_size(&internal, TIME);
    if (header->time != header->scale_factor)
        header->age = header->time * units_size(units, TIME);
    if (header->comoving == HEADER_COMOVING &&
        (parameter(file, "w_0", -1) != -1 || parameter(file, "w_a", 0) != 0))
        log_note(log,
                 "warning: %s: did not use w_0 and w_a; a replay takes the dark energy as "
                 "a cosmological constant",
                 file->path.text);
}

/* A unit by name, as in LengthUnit = "kpc". `known` is its size from the other attributes, or 0. */
static bool read_named_unit(h5_file *file, const char *quantity, dimension kind, double known,
                            const logger *log, stored_unit *unit) {
    static const char *const forms[][2] = {
        {"", "Unit"}, {"", "Units"}, {"Unit", ""}, {"", "_unit"}};
    for (int i = 0; i < 2 * COUNT_OF(forms); i++) {
        char name[NAME_SIZE], label[NAME_SIZE] = "";
        FORMAT(name, "%s%s%s", forms[i / 2][0], quantity, forms[i / 2][1]);
        name[0] = (char)(i % 2 ? tolower((unsigned char)*name) : *name);
        const char *group = group_with(file, name);
        if (!group || (hdf5_text_attribute(file, group, name, label, sizeof label) &&
                       unit_label_is_blank(label)))
            continue;
        spelling_simplify(label);
        const bool is_read = unit_label_read(label, kind, unit);
        if (!is_read || (known > 0 && fabs(unit->cgs / known - 1) > 1e-3))
            log_note(log, "warning: %s: did not use %s/%s, which %s", file->path.text, group, name,
                     is_read ? "contradicts its other units" : "names no known unit");
        return is_read && known == 0;
    }
    return false;
}

static void read_named_units(h5_file *file, const logger *log, piece_header *header) {
    static const char *const quantities[FIELDS_WITH_UNITS] = {"Length", "Velocity", "Mass"};
    stored_unit unit = {0};
    for (int field = 0; field < FIELDS_WITH_UNITS; field++) {
        stored_unit *own = &header->unit[field];
        if (!read_named_unit(file, quantities[field], field_dimension(field), own->cgs, log, &unit))
            continue;
        own->cgs = unit.cgs;
        own->h_power = unit.h_power;
        header->always_over_h |= unit.h_power != 0;
        if (unit.a_power != 0)
            header->comoving = HEADER_COMOVING;
    }
    /* Gadget's own UnitTime_in_s is length / velocity, and says nothing new. */
    const stored_unit *length = &header->unit[POSITIONS];
    const double seconds = parameter(file, "UnitTime_in_s", parameter(file, "UnitTime_In_CGS", 0));
    if (seconds > 0 && !(fabs(seconds * header->unit[VELOCITIES].cgs / length->cgs - 1) < 1e-3))
        header->time_unit = (stored_unit){seconds, 0, length->h_power};
    if (read_named_unit(file, "Time", TIME, header->time_unit.cgs, log, &unit)) {
        header->time_unit = unit;
        header->time_is_over_h = unit.h_power != 0;
    }
    header->states_time_unit = header->time_unit.cgs > 0;
}

void hdf5_read_units(h5_file *file, const logger *log, piece_header *header) {
    header->h = parameter(file, "HubbleParam", 0);
    header->omega_matter = parameter(file, "Omega0", parameter(file, "Omega_Matter", 0));
    header->omega_lambda = parameter(file, "OmegaLambda", parameter(file, "Omega_Lambda", 0));
    gadget_header_infer(header, parameter(file, "ComovingIntegrationOn", NAN),
                        parameter(file, "Redshift", 0));
    bool free_of_h = false;
    const unit_system units = read_unit_system(file, &free_of_h);
    for (int field = 0; field < FIELDS_WITH_UNITS; field++) {
        const double sizes[] = {units.length, units.velocity, units.mass};
        header->unit[field].cgs = sizes[field] > 0 ? sizes[field] : 0;
        header->unit[field].h_power *= !free_of_h;
    }
    /* Gadget-4 can run without h, as HubbleParam = 1 and the true H0 in `Hubble`. */
    if (is_complete(&units))
        header->hubble_unit =
            h5_number_or(file, "/Parameters", "Hubble", 0) / units_size(&units, TIME);
    if (!(header->hubble_unit > 0))
        header->own_hubble = parameter(file, "Hubble", 0);
    /* Gadget's is 0 when G follows from the units. The misspelling is GIZMO's. */
    header->G = parameter(file, "Gravitational_Constant_In_Code_Inits",
                          parameter(file, "GravityConstantInternal", parameter(file, "G", 0)));
    header->G = parameter(file, "Gravitational_Constant_In_Code_Units", header->G);
    read_swift(file, &units, log, header);
    read_named_units(file, log, header);
}

bool hdf5_dataset_unit(h5_file *file, const char *dataset, dimension kind, const logger *log,
                       stored_unit *unit, bool *is_label) {
    static const struct {
        const char *cgs, *a_power, *h_power;
    } spellings[] = {
        {"to_cgs", "a_scaling", "h_scaling"}, /* AREPO and Gadget-4 */
        {"Conversion factor to CGS (not including cosmological corrections)", "a-scale exponent",
         "h-scale exponent"},                                                /* SWIFT */
        {"CGSConversionFactor", "aexp-scale-exponent", "h-scale-exponent"}}; /* EAGLE */
    *is_label = false;
    for (int i = 0; i < COUNT_OF(spellings); i++) {
        const double cgs = h5_number_or(file, dataset, spellings[i].cgs, 0);
        if (cgs > 0) {
            *unit =
                (stored_unit){cgs, h5_number_or(file, dataset, spellings[i].a_power, unit->a_power),
                              h5_number_or(file, dataset, spellings[i].h_power, unit->h_power)};
            return true;
        }
    }
    static const char *const names[] = {"units", "unit", "Units", "Unit"};
    for (int i = 0; i < COUNT_OF(names); i++) {
        char label[NAME_SIZE];
        if (!hdf5_text_attribute(file, dataset, names[i], label, sizeof label) ||
            unit_label_is_blank(label))
            continue;
        spelling_simplify(label);
        *is_label = unit_label_read(label, kind, unit);
        if (!*is_label)
            log_note(log, "warning: %s: did not use the unit '%s' of %s, which is not known",
                     file->path.text, label, dataset);
        return *is_label;
    }
    return false;
}

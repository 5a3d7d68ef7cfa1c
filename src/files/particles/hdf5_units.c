#include "files/particles/hdf5_units.h"

#include "files/particles/gadget_header.h"
#include "files/particles/hdf5_extras.h"

#define HEADER "/Header"
#define SWIFT_COSMOLOGY "/Cosmology"

/* The first group that has an attribute of this name gives it. */
static double parameter(h5_file *file, const char *name, double otherwise) {
    static const char *const groups[] = {HEADER,          "/Parameters",  "/Units",
                                         SWIFT_COSMOLOGY, "/RuntimePars", "/ascf"};
    for (int i = 0; i < COUNT_OF(groups); i++)
        if (h5_attribute_count(file, groups[i], name) > 0)
            return hdf5_number(file, groups[i], name, otherwise);
    return otherwise;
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
    /* Gadget's is 0 when G follows from the units. The misspelling is GIZMO's. */
    header->G = parameter(file, "Gravitational_Constant_In_Code_Inits",
                          parameter(file, "GravityConstantInternal", parameter(file, "G", 0)));
    read_swift(file, &units, log, header);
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
        if (!hdf5_text_attribute(file, dataset, names[i], label) || unit_label_is_blank(label))
            continue;
        *is_label = unit_label_read(label, kind, unit);
        if (!*is_label)
            log_note(log, "warning: %s: did not use the unit '%s' of %s, which is not known",
                     file->path.text, label, dataset);
        return *is_label;
    }
    return false;
}

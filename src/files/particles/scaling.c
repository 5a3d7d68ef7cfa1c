#include "files/particles/scaling.h"

#include "files/particles/series_epoch.h"
#include "models/cosmology.h"

/* Codes differ in the third digit of G, and of the Sun's mass. */
#define SAME_G 0.01

static const char *const quantities[FIELDS_WITH_UNITS] = {"length", "velocity", "mass"};

typedef struct {
    const piece_header *header;
    const input_request *request;
    const char *file;
    const logger *log;
    stored_unit unit[FIELDS_WITH_UNITS];
    bool overridden;
} reading;

typedef struct {
    char text[160];
} units_text;

static units_text described(const unit_system *units) {
    units_text description;
    units_describe(units, description.text, sizeof description.text);
    return description;
}

static double size_in(const unit_system *units, int field) {
    return field == POSITIONS ? units->length : field == VELOCITIES ? units->velocity : units->mass;
}

static unit_system system_of(const stored_unit unit[FIELDS_WITH_UNITS]) {
    return (unit_system){unit[POSITIONS].cgs, unit[MASSES].cgs, unit[VELOCITIES].cgs};
}

static int count_stated(const stored_unit unit[FIELDS_WITH_UNITS]) {
    return (unit[POSITIONS].cgs > 0) + (unit[VELOCITIES].cgs > 0) + (unit[MASSES].cgs > 0);
}

static bool is_stored(const piece_header *header, int field) {
    return !(field == VELOCITIES && header->lacks_velocities) &&
           !(field == MASSES && header->lacks_masses);
}

static double given_or(double given, double otherwise) {
    return isnan(given) ? otherwise : given;
}

bool scaling_is_comoving(const piece_header *header, const input_request *request) {
    if (request->comoving != COMOVING_AS_HEADER)
        return request->comoving == COMOVING_YES;
    if (header->comoving == HEADER_SILENT)
        return !isnan(request->omega_matter);
    return header->comoving != HEADER_ISOLATED;
}

static void override_units(reading *r) {
    const unit_system *given = &r->request->file_units;
    bool differ = false;
    r->overridden = units_are_physical(given);
    for (int field = 0; field < FIELDS_WITH_UNITS && r->overridden; field++) {
        const double stated = r->unit[field].cgs;
        differ |= stated > 0 && fabs(stated / size_in(given, field) - 1) > 1e-3;
        r->unit[field].cgs = size_in(given, field);
    }
    if (differ)
        log_note(r->log, "%s: took file_units in place of the units that it states", r->file);
}

/* With units of length and mass, G fixes that of velocity. If that is km/s to the digits of G, it
 * is exactly so. */
static void derive_velocity(reading *r) {
    const unit_system in_km_s = {r->unit[POSITIONS].cgs, r->unit[MASSES].cgs, 1e5};
    if (!(r->header->G > 0 && in_km_s.length > 0 && in_km_s.mass > 0) ||
        r->unit[VELOCITIES].cgs > 0)
        return;
    const double ratio = units_G(&in_km_s) / r->header->G;
    r->unit[VELOCITIES].cgs = fabs(ratio - 1) > SAME_G ? 1e5 * sqrt(ratio) : 1e5;
}

/* Gives the fields that have no unit that of `units`. */
static void assume_units(reading *r, const unit_system *units, const char *whose) {
    const bool none = count_stated(r->unit) == 0;
    if (none)
        log_note(r->log, "%s has no units: assumed %s; file_units overrides them", r->file, whose);
    for (int field = 0; field < FIELDS_WITH_UNITS; field++) {
        if (r->unit[field].cgs > 0)
            continue;
        if (!none && is_stored(r->header, field))
            log_note(r->log, "%s has no unit of %s: assumed %s; file_units overrides them", r->file,
                     quantities[field], whose);
        r->unit[field].cgs = size_in(units, field);
    }
}

static ascf_status apply_powers(reading *r, double a, double h, ascf_error *error) {
    for (int field = 0; field < FIELDS_WITH_UNITS; field++) {
        stored_unit *unit = &r->unit[field];
        if (unit->h_power != 0 && !(h > 0))
            return REFUSE("%s has units with a factor of h, and does not say what h is; give it as "
                          "cosmology.h or --hubble%s",
                          r->file, r->header->is_table ? ", or in a line `# h = 0.7`" : "");
        unit->cgs *= pow(a, unit->a_power) * (unit->h_power != 0 ? pow(h, unit->h_power) : 1);
    }
    return ASCF_OK;
}

static void set_factors(scaling *self, const unit_system *stored) {
    self->length = stored->length / self->units.length;
    self->mass *= stored->mass / self->units.mass;
    self->velocity = stored->velocity / self->units.velocity;
}

/* The file's G over that which its units imply, or 1 if they agree or it does not state both. */
static double excess_of_G(const reading *r) {
    const unit_system stored = system_of(r->unit);
    if (!(r->header->G > 0) || r->overridden || count_stated(r->unit) < FIELDS_WITH_UNITS)
        return 1;
    const double excess = r->header->G / units_G(&stored);
    return fabs(excess - 1) > SAME_G ? excess : 1;
}

/* Orbits depend on G m alone, so a file's own G can be carried by the masses. */
static void keep_gravity(scaling *self, const reading *r, double excess) {
    self->mass = excess;
    if (excess != 1)
        log_note(r->log,
                 "warning: %s has its own G = %.6g; multiplied its masses by %.6g, which keeps its "
                 "gravity",
                 r->file, r->header->G, excess);
}

static ascf_status choose_universe(const reading *r, double h, double a, cosmology *universe,
                                   ascf_error *error) {
    const piece_header *header = r->header;
    const input_request *request = r->request;
    const double matter = given_or(request->omega_matter, header->omega_matter);
    const double lambda = isnan(request->omega_matter) ? header->omega_lambda : 1 - matter;
    *universe = (cosmology){h * (header->hubble_unit > 0 ? header->hubble_unit : HUBBLE_100),
                            matter, given_or(request->omega_lambda, lambda)};
    char lacking[256] = "";
    if (!(a > 0 && isfinite(a)))
        APPEND(lacking, ", cosmology.scale_factor (--scale-factor)");
    if (!(h > 0))
        APPEND(lacking, ", cosmology.h (--hubble)");
    if (!(matter > 0))
        APPEND(lacking, ", cosmology.omega_matter (--omega-matter)");
    if (header->has_no_usual_units && count_stated(r->unit) == 0)
        APPEND(lacking, ", file_units (--file-units)");
    if (*lacking)
        return REFUSE("%s is comoving, but its header lacks what makes it physical; give %s",
                      r->file, lacking + 2);
    return ASCF_OK;
}

static ascf_status undo_expansion(scaling *self, reading *r, ascf_error *error) {
    const piece_header *header = r->header;
    const input_request *request = r->request;
    const double a = given_or(request->scale_factor, header->scale_factor);
    if (isnan(request->cut_radius) && !request->frame && request->purpose != TO_INSPECT)
        return REFUSE("%s is cosmological, with comoving coordinates at a = %g. Cut a halo from it "
                      "with cut_centre and cut_radius, in the file's own coordinates; or, if it is "
                      "not comoving, set comoving: false",
                      r->file, a);
    cosmology universe;
    TRY(choose_universe(r, self->h, a, &universe, error));
    if (!units_are_physical(&self->units))
        return REFUSE("%s is cosmological, so the run needs physical units, such as "
                      "units: {length: kpc, mass: 1e10 Msun, velocity: km/s}",
                      r->file);
    if (header->comoving == HEADER_FITS_BOTH && request->comoving == COMOVING_AS_HEADER)
        log_note(r->log,
                 "warning: %s has t = 1 and z = 0, as an isolated run may too; took it as "
                 "cosmological, which comoving: true confirms and false denies",
                 r->file);
    double age = header->age, rate = header->hubble_rate;
    if (!(age > 0 && rate > 0) || !isnan(request->h) || !isnan(request->omega_matter) ||
        !isnan(request->omega_lambda) || !isnan(request->scale_factor)) {
        TRY_IN(cosmology_age(&universe, a, &age, error), "%s", r->file);
        rate = cosmology_hubble_rate(&universe, a);
    }
    if (header->is_table && header->has_time)
        log_note(r->log, "%s: took its time from its scale factor, and not the %g that it states",
                 r->file, header->time);
    keep_gravity(self, r, excess_of_G(r));
    if (count_stated(r->unit) == 0)
        r->unit[POSITIONS].h_power = r->unit[MASSES].h_power = -1;
    assume_units(r, &GALACTIC_UNITS,
                 r->unit[MASSES].h_power != 0 ? "Gadget's kpc/h, 1e10 Msun/h and km/s"
                                              : "kpc, 1e10 Msun and km/s");
    TRY(apply_powers(r, a, self->h, error));
    const unit_system stored = system_of(r->unit);
    const double second = 1 / units_size(&self->units, TIME);
    set_factors(self, &stored);
    self->scale_factor = a;
    self->has_time = true;
    self->time = age * second;
    self->hubble_rate = rate / second;
    self->lambda_term = universe.omega_lambda * square(universe.hubble_constant / second);
    log_note(r->log,
             "%s: made coordinates physical and added the Hubble flow, with h = %.6g, omega_matter "
             "= %.6g and omega_lambda = %.6g",
             r->file, universe.hubble_constant / HUBBLE_100, universe.omega_matter,
             universe.omega_lambda);
    return ASCF_OK;
}

/* A table may give a redshift in place of a time, though its coordinates are physical. */
static bool is_dated_by_a(const reading *r) {
    return r->header->is_table && r->header->scale_factor > 0 && !r->header->has_time;
}

static ascf_status date_by_a(scaling *self, const reading *r, ascf_error *error) {
    const input_request *request = r->request;
    const double a = given_or(request->scale_factor, r->header->scale_factor);
    cosmology universe;
    double age = 0;
    if (request->frame) {
        self->has_time = series_time_at(request->frame, a, &self->time);
    } else if (units_are_physical(&self->units) &&
               choose_universe(r, self->h, a, &universe, &(ascf_error){""}) == ASCF_OK) {
        TRY_IN(cosmology_age(&universe, a, &age, error), "%s", r->file);
        self->time = age / units_size(&self->units, TIME);
        self->has_time = true;
    }
    if (self->has_time)
        log_note(r->log, "%s: took its time from a = %g, and its coordinates as physical", r->file,
                 a);
    else
        log_note(r->log, "warning: %s: did not use a = %g as its time; %s", r->file, a,
                 request->frame ? "the recorded halo does not reach it"
                                : "that needs physical units, and lines such as `# h = 0.7` and "
                                  "`# omega_matter = 0.3`");
    return ASCF_OK;
}

/* Of a file that is taken as not comoving. */
static void note_unused_cosmology(const reading *r, bool uses_h) {
    const piece_header *header = r->header;
    if (header->comoving == HEADER_COMOVING)
        log_note(r->log,
                 "warning: %s says that it is comoving, at a = %g; took its coordinates as "
                 "physical%s",
                 r->file, header->scale_factor, header->is_table ? "" : ", and its time as it is");
    else if (!uses_h && header->h > 0 && header->h != 1 && r->unit[POSITIONS].h_power != 0)
        log_note(r->log,
                 "%s is not cosmological, so its h = %g was not used; cosmology.h applies one",
                 r->file, header->h);
    else if (header->is_table && header->h > 0 && !header->always_over_h &&
             header->time_unit.h_power == 0 && header->omega_matter == 0)
        log_note(r->log, "%s: its h = %g was not used, as none of its units has a factor of h",
                 r->file, header->h);
    else if (header->has_no_usual_units && header->comoving == HEADER_SILENT &&
             r->request->comoving == COMOVING_AS_HEADER && header->time > 0 && header->time < 1.001)
        log_note(r->log,
                 "warning: %s does not say whether its time is a scale factor; took it as not "
                 "cosmological, which comoving: false confirms and true denies",
                 r->file);
    if (!is_dated_by_a(r) && (!isnan(r->request->omega_matter) ||
                              !isnan(r->request->omega_lambda) || !isnan(r->request->scale_factor)))
        log_note(r->log, "warning: %s is not comoving, so the cosmology that was given is not used",
                 r->file);
}

/* In N-body units the numbers stay as they are. */
static void keep_numbers(scaling *self, const reading *r, double excess) {
    const unit_system stored = system_of(r->unit);
    const int stated = count_stated(r->unit);
    const double G = r->header->G;
    if (r->header->states_time_unit && stated == 0)
        log_note(r->log, "warning: %s: did not use the unit of its time, as it has no others",
                 r->file);
    if (G > 0 && (stated == 0 || excess != 1)) {
        keep_gravity(self, r, G);
        if (stated > 0)
            log_note(r->log,
                     "warning: %s ran with G = %.6g, which does not fit its units (%s), so "
                     "those were not used",
                     r->file, G, described(&stored).text);
    } else if (stated == FIELDS_WITH_UNITS) {
        log_note(r->log,
                 "warning: %s has units (%s) in which G = %.6g, but the run is in N-body units; "
                 "took its numbers as they are, with G = 1. Set `units` to convert them",
                 r->file, described(&stored).text, units_G(&stored));
    } else if (stated > 0) {
        log_note(r->log,
                 "warning: %s has units for some of its numbers, which were not used; took all as "
                 "they are, with G = 1. Set `units` to convert them",
                 r->file);
    }
}

static void convert_time(scaling *self, const reading *r, bool uses_h) {
    const piece_header *header = r->header;
    const unit_system stored = system_of(r->unit);
    const stored_unit *clock = &header->time_unit;
    const bool is_own = header->states_time_unit;
    const bool over_h = uses_h || header->time_is_over_h;
    const double seconds = clock->cgs * (over_h ? pow(self->h, clock->h_power) : 1);
    self->time = header->time * self->length / self->velocity;
    if (isnan(seconds)) {
        log_note(r->log, "warning: %s: did not use its time, whose unit needs h", r->file);
        self->has_time = false;
        self->time = 0;
    } else if (seconds > 0 && (is_own || !r->overridden) &&
               fabs(seconds / units_size(&stored, TIME) - 1) > 1e-9) {
        self->time = header->time * seconds / units_size(&self->units, TIME);
    }
}

static ascf_status convert_units(scaling *self, reading *r, const unit_system *units,
                                 ascf_error *error) {
    const piece_header *header = r->header;
    const bool uses_h = header->always_over_h || !isnan(r->request->h);
    const double excess = excess_of_G(r);
    const bool has_own = r->unit[POSITIONS].cgs > 0 && r->unit[MASSES].cgs > 0 && excess == 1;
    const bool all_stated = count_stated(r->unit) == FIELDS_WITH_UNITS && !r->overridden;
    note_unused_cosmology(r, uses_h);
    if (units ? !units_are_physical(units) : !has_own) {
        keep_numbers(self, r, excess);
        return ASCF_OK;
    }
    const bool states_any = count_stated(r->unit) > 0;
    assume_units(r, units ? units : &GALACTIC_UNITS, units ? "the run's" : "km/s");
    const unit_system without_h = system_of(r->unit);
    if (all_stated)
        keep_gravity(self, r, excess);
    else if (header->G > 0 && fabs(header->G / units_G(&without_h) - 1) > SAME_G)
        log_note(r->log, "warning: %s has G = %.6g, which was not used; in these units G is %.6g",
                 r->file, header->G, units_G(&without_h));
    if (uses_h)
        TRY(apply_powers(r, 1, self->h, error));
    const unit_system stored = system_of(r->unit);
    self->units = units ? *units : stored;
    set_factors(self, &stored);
    if (states_any)
        log_note(r->log, "%s: %s its units: %s", r->file, units ? "converted from" : "kept",
                 described(&stored).text);
    convert_time(self, r, uses_h);
    return ASCF_OK;
}

/* A table that lacks them takes h and Omega from the series in which it is to move. */
static void borrow_cosmology(piece_header *header, const input_request *request,
                             const unit_system *units, const logger *log) {
    const bool lacks_h = header->h == 0 && isnan(request->h);
    const bool lacks_omega = header->omega_matter == 0 && isnan(request->omega_matter);
    const bool is_comoving = scaling_is_comoving(header, request);
    cosmology universe;
    if (!header->is_table || !request->frame || !units ||
        !(is_comoving ? lacks_h || lacks_omega : lacks_h && header->always_over_h) ||
        !series_cosmology(request->frame, units, &universe))
        return;
    if (lacks_h)
        header->h = universe.hubble_constant / HUBBLE_100;
    if (lacks_omega) {
        header->omega_matter = universe.omega_matter;
        header->omega_lambda = universe.omega_lambda;
    }
    log_note(log, "%s: took the cosmology that it lacks from the recorded halo", request->file);
}

/* Gadget-4's H0 is HubbleParam times `Hubble`. It insists that `Hubble` is 100 km/s/Mpc; or, if
 * HubbleParam is 1, within a factor of two of 70. So `Hubble` also tells kpc from Mpc. */
static bool fits_hubble(const piece_header *header, const unit_system *units) {
    const double ratio = header->own_hubble / units_size(units, TIME) / HUBBLE_100;
    return header->h == 1 ? ratio >= 0.35 && ratio <= 1.4 : fabs(ratio - 1) < 2e-3;
}

static void take_own_hubble(piece_header *header, reading *r) {
    const unit_system in_kpc = GALACTIC_UNITS, in_Mpc = {1e3 * CM_PER_KPC, in_kpc.mass, 1e5};
    if (count_stated(r->unit) == 0 && fits_hubble(header, &in_Mpc))
        assume_units(r, &in_Mpc, "Mpc/h, 1e10 Msun/h and km/s, which its Hubble implies");
    const unit_system stored = count_stated(r->unit) == 0 ? in_kpc : system_of(r->unit);
    if (!fits_hubble(header, &stored))
        log_note(r->log,
                 "warning: %s: did not use its Hubble = %g, which does not fit its units; "
                 "file_units gives them",
                 r->file, header->own_hubble);
    else if (header->h == 1 && !isnan(r->request->h) && r->request->h != 1)
        log_note(r->log, "%s: took the h that was given, and not its Hubble = %g", r->file,
                 header->own_hubble);
    else if (header->h == 1)
        header->hubble_unit = header->own_hubble / units_size(&stored, TIME);
}

ascf_status scaling_choose(scaling *self, const piece_header *header, const input_request *request,
                           const unit_system *units, const logger *log, ascf_error *error) {
    piece_header known = *header;
    borrow_cosmology(&known, request, units, log);
    reading r = {&known, request, request->file, log};
    memcpy(r.unit, header->unit, sizeof r.unit);
    derive_velocity(&r);
    override_units(&r);
    *self = (scaling){{0}, 1, 1, 1, header->time, header->has_time};
    self->comoving = scaling_is_comoving(header, request);
    self->h = given_or(request->h, known.h > 0 ? known.h : NAN);
    if (self->comoving && known.own_hubble > 0)
        take_own_hubble(&known, &r);
    if (self->comoving) {
        self->units = units ? *units : GALACTIC_UNITS;
        return undo_expansion(self, &r, error);
    }
    TRY(convert_units(self, &r, units, error));
    if (header->is_table && header->scale_factor > 0 && header->has_time)
        log_note(log, "%s: took the time that it states, and did not use a = %g", request->file,
                 header->scale_factor);
    return is_dated_by_a(&r) ? date_by_a(self, &r, error) : ASCF_OK;
}

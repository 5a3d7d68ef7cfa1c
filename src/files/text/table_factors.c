#include "files/text/table_factors.h"

static dimension kind_of(const table_choice *from, int i) {
    return from->wanted[from->chosen[i]].unit;
}

static int column_of(const table_choice *from, int i) {
    return from->heading->position[from->chosen[i]] + 1;
}

/* In `x[pc] y z`, the unit is that of all three. */
static const char *label_of(const table_choice *from, int i) {
    const char *label = from->heading->unit[from->chosen[i]];
    for (int k = 0; k < from->count && !*label; k++)
        if (kind_of(from, k) == kind_of(from, i))
            label = from->heading->unit[from->chosen[k]];
    return kind_of(from, i) == PURE_NUMBER ? "" : label;
}

static ascf_status read_unit(const table_choice *from, int i, stored_unit *unit,
                             ascf_error *error) {
    const table_remarks *remarks = &from->heading->remarks;
    const char *label = label_of(from, i);
    if (!unit_label_read(label, kind_of(from, i), unit))
        return REFUSE("%s: the unit '%s' of column %d is not a known physical unit of its kind",
                      from->path, label, column_of(from, i));
    if (unit->h_power != 0 && isnan(remarks->h))
        return REFUSE("%s: the unit '%s' of column %d needs h; state it above the rows, as in "
                      "`# h = 0.7`",
                      from->path, label, column_of(from, i));
    if (unit->a_power != 0 && isnan(remarks->scale_factor))
        return REFUSE("%s: the unit '%s' of column %d is comoving; state the redshift above the "
                      "rows, as in `# redshift = 1`",
                      from->path, label, column_of(from, i));
    unit->cgs *= pow(remarks->h, unit->h_power) * pow(remarks->scale_factor, unit->a_power);
    return ASCF_OK;
}

/* `used` has powers of a and h if any column's unit has them. */
static ascf_status check_remarks(const table_choice *from, const unit_system *units,
                                 const stored_unit *used, const logger *log, ascf_error *error) {
    const table_remarks *remarks = &from->heading->remarks;
    if (*remarks->comoving && used->a_power == 0 && remarks->scale_factor != 1) {
        if (remarks->scale_factor > 0 && units_are_physical(units))
            return REFUSE("%s says '%s', but not which columns that changes; give each its unit, "
                          "such as ckpc or Msun/ckpc^3, or make them physical",
                          from->path, remarks->comoving);
        log_note(log, "warning: %s: did not use '%s', and took its numbers as physical", from->path,
                 remarks->comoving);
    }
    if (remarks->h > 0 && used->h_power == 0)
        log_note(log, "%s: its h = %g was not used", from->path, remarks->h);
    if (fabs(remarks->G / units_G(units) - 1) > 0.01)
        log_note(log, "warning: %s has G = %.6g, which was not used; in the run's units G is %.6g",
                 from->path, remarks->G, units_G(units));
    return ASCF_OK;
}

ascf_status table_factors(const table_choice *from, const unit_system *units, const logger *log,
                          double *factor, ascf_error *error) {
    const char *example = "", *unclear = from->heading->remarks.unclear;
    stored_unit used = {0};
    int bare = -1;
    for (int i = 0; i < from->count; i++) {
        const char *label = label_of(from, i);
        stored_unit unit = {0};
        factor[i] = 1;
        example = *example ? example : label;
        bare = *label || kind_of(from, i) == PURE_NUMBER ? bare : i;
        if (!*label || !units_are_physical(units))
            continue;
        TRY(read_unit(from, i, &unit, error));
        factor[i] = unit.cgs / units_size(units, kind_of(from, i));
        used.a_power += fabs(unit.a_power);
        used.h_power += fabs(unit.h_power);
    }
    if (*example && !units_are_physical(units))
        log_note(log,
                 "warning: %s states units such as %s, but N-body units are in force; took its "
                 "numbers as they are",
                 from->path, example);
    else if (*example && bare >= 0)
        log_note(log, "warning: %s has no unit for column %d; took it to be in the run's units",
                 from->path, column_of(from, bare));
    if (bare >= 0 && *unclear)
        log_note(log, "warning: %s: took no units from the line '%s'", from->path, unclear);
    return check_remarks(from, units, &used, log, error);
}

#include "files/text/history_file.h"

#include "base/words.h"
#include "files/text/table.h"

/* The time, and then a history's columns in their order. A name's underscores are not compared. */
static const table_column wanted[1 + HISTORY_COLUMNS] = {{"t|time", TIME},
                                                         {"mass|m", MASS},
                                                         {"strength", PURE_NUMBER},
                                                         {"scale", LENGTH},
                                                         {"patternspeed|omega|omegap", FREQUENCY}};

/* A column that is skipped would leave the field constant, so one that was surely meant to count is
 * refused: a misspelt one, or another of a field's settings. */
static ascf_status check_other_columns(const table *from, ascf_error *error) {
    static const char *const names[] = {"mass", "strength", "scale", "pattern_speed"};
    for (int column = 0; column < from->columns; column++) {
        bool is_used = false;
        for (int i = 0; i < COUNT_OF(wanted); i++)
            is_used |= from->heading.position[i] == column;
        char name[NAME_SIZE];
        heading_name(&from->heading, column, name);
        suggestion meant = suggestion_for(name);
        for (int i = 0; i < COUNT_OF(names); i++)
            suggestion_offer(&meant, names[i]);
        const bool is_setting =
            word_index("a|b|c|softening|core|cutoff|v0|qy|qz|angle|concentration|x|y|z", name) >= 0;
        if (!is_used && (is_setting || *meant.hint))
            return REFUSE("%s: a history can give mass, strength, scale and pattern_speed, but not "
                          "'%s'%s",
                          from->stream.path, name, is_setting ? "" : meant.hint);
    }
    return ASCF_OK;
}

ascf_status history_file_read(history *into, const char *path, const unit_system *units,
                              const logger *log, ascf_error *error) {
    SCOPED(table_release) table from = {0};
    TRY(table_open(&from, path, wanted, COUNT_OF(wanted), "", error));
    if (!from.heading.named || from.heading.position[0] < 0)
        return REFUSE(
            "%s needs a header line that names its columns: t, and any of mass, strength, "
            "scale and pattern_speed",
            path);
    TRY(check_other_columns(&from, error));
    int chosen[COUNT_OF(wanted)] = {0}, width = 1;
    bool has[HISTORY_COLUMNS];
    for (int c = 0; c < HISTORY_COLUMNS; c++) {
        has[c] = from.heading.position[1 + c] >= 0;
        if (has[c])
            chosen[width++] = 1 + c;
    }
    SCOPED_MEMORY double *rows = NULL;
    size_t count = 0;
    TRY(table_collect(&from, wanted, chosen, width, units, log, &rows, &count, error));
    TRY_IN(history_create(into, rows, count, has, error), "%s", path);
    return ASCF_OK;
}

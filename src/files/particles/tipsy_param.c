#include "files/particles/tipsy_param.h"

#include <dirent.h>

#include "base/words.h"
#include "files/disk.h"
#include "files/text/text_stream.h"
#include "models/cosmology.h"

#define SUFFIX ".param"

enum { KPC, MSOL, COMOVING, HUBBLE, MATTER, LAMBDA, RADIATION, QUINTESSENCE, PERIODIC, PERIOD };
enum { X_PERIOD = PERIOD + 1, KEYS = X_PERIOD + 3 };

static const char keys[] = "dKpcUnit|dMsolUnit|bComove|dHubble0|dOmega0|dLambda|dOmegaRad|"
                           "dQuintess|bPeriodic|dPeriod|dxPeriod|dyPeriod|dzPeriod";

typedef struct {
    path_name path;
    bool belongs;
    double value[KEYS]; /* NAN if it is not given. */
    ascf_error fault;   /* Empty if it was understood. */
} parameters;

static const char *base_name(const char *path) {
    return strrchr(path, '/') ? strrchr(path, '/') + 1 : path;
}

/* Whether `name` is the stem, or the stem with an ending after a dot. */
static bool has_stem(const char *name, const char *stem, size_t length) {
    return length > 0 && strncmp(name, stem, length) == 0 &&
           (name[length] == '\0' || (name[length] == '.' && !strchr(name + length + 1, '.')));
}

static void take_line(parameters *self, char *line, const char *snapshot) {
    line[strcspn(line, "#")] = '\0';
    char *equals = strchr(line, '=');
    if (!equals)
        return;
    *equals = '\0';
    const char *name = word_trim(line);
    char *text = word_trim(equals + 1);
    const int key = word_index(keys, name);
    if (key >= 0 && !number_parse(text, &self->value[key]))
        error_set(&self->fault, "its %s is not a number", name);
    if (*text == '"' || *text == '\'') {
        text++;
        text[strcspn(text, "\"'")] = '\0';
    }
    const char *file = base_name(text);
    if (strcmp(name, "achOutName") == 0)
        self->belongs |= has_stem(snapshot, file, strlen(file));
    if (strcmp(name, "achInFile") == 0)
        self->belongs |= strcmp(snapshot, file) == 0;
}

static ascf_status read_lines(parameters *self, const char *snapshot, ascf_error *error) {
    SCOPED(text_stream_release) text_stream stream = {0};
    TRY(text_stream_open(&stream, self->path.text, error));
    for (;;) {
        bool found = false;
        TRY(text_stream_next(&stream, &found, error));
        if (!found)
            return ASCF_OK;
        take_line(self, stream.line, snapshot);
    }
}

static void parameters_read(parameters *self, const char *folder, const char *name,
                            const char *snapshot) {
    *self = (parameters){disk_path("%s%s", folder, name),
                         has_stem(snapshot, name, strlen(name) - strlen(SUFFIX))};
    for (int key = 0; key < KEYS; key++)
        self->value[key] = NAN;
    (void)read_lines(self, snapshot, &self->fault);
}

static bool agree(const parameters *one, const parameters *other) {
    bool same = !*other->fault.message;
    for (int key = 0; key < KEYS; key++)
        same &= one->value[key] == other->value[key] ||
                (isnan(one->value[key]) && isnan(other->value[key]));
    return same;
}

static int is_parameter_file(const struct dirent *entry) {
    const char *ending = strrchr(entry->d_name, '.');
    return entry->d_name[0] != '.' && ending && strcmp(ending, SUFFIX) == 0;
}

/* `own` becomes the file in the folder that belongs to the snapshot, and `stray` one that does
 * not. The folder is empty or ends in a slash. */
static void search(const char *folder, const char *snapshot, parameters *own, path_name *stray) {
    struct dirent **entries = NULL;
    const int count = scandir(*folder ? folder : ".", &entries, is_parameter_file, alphasort);
    for (int i = 0; i < count; i++) {
        parameters next;
        parameters_read(&next, folder, entries[i]->d_name, snapshot);
        if (!next.belongs)
            *stray = next.path;
        else if (!own->belongs)
            *own = next;
        else if (!agree(own, &next))
            error_set(&own->fault, "%s fits it too, and differs", next.path.text);
        free(entries[i]);
    }
    free((void *)entries);
}

static double value_or(const parameters *self, int key, double otherwise) {
    return isnan(self->value[key]) ? otherwise : self->value[key];
}

/* Gives the unit of time in seconds, or 0 if there are no units. */
static double take_units(const parameters *self, piece_header *header) {
    unit_system units = {self->value[KPC] * CM_PER_KPC, self->value[MSOL] * GRAMS_PER_SOLAR_MASS,
                         1};
    units.velocity = sqrt(units_G(&units));
    if (!(units.length > 0 && units.mass > 0 && isnormal(units.velocity)))
        return 0;
    header->unit[POSITIONS].cgs = units.length;
    header->unit[MASSES].cgs = units.mass;
    header->unit[VELOCITIES].cgs = units.velocity;
    return units_size(&units, TIME);
}

/* The defaults are those of the codes. */
static void take_cosmology(const parameters *self, double seconds, piece_header *header) {
    header->comoving = HEADER_COMOVING;
    header->omega_matter = value_or(self, MATTER, 1);
    header->omega_lambda = value_or(self, LAMBDA, 0);
    if (seconds > 0)
        header->h = value_or(self, HUBBLE, 0) / seconds / HUBBLE_100;
}

static void apply(const parameters *self, const char *snapshot, const logger *log,
                  piece_header *header) {
    const double seconds = take_units(self, header);
    char taken[64] = "";
    if (seconds > 0)
        APPEND(taken, ", units");
    else if (!isnan(self->value[KPC]) || !isnan(self->value[MSOL]))
        log_note(log,
                 "warning: %s: took no units from %s, which needs a positive dKpcUnit and "
                 "dMsolUnit",
                 snapshot, self->path.text);
    if (self->value[COMOVING] == 0)
        header->comoving = HEADER_ISOLATED;
    if (value_or(self, COMOVING, 0) != 0) {
        take_cosmology(self, seconds, header);
        APPEND(taken, ", cosmology");
        if (value_or(self, RADIATION, 0) != 0 || value_or(self, QUINTESSENCE, 0) != 0)
            log_note(log, "warning: %s: did not use dOmegaRad and dQuintess in %s", snapshot,
                     self->path.text);
    }
    if (value_or(self, PERIODIC, 0) != 0) {
        FOR_AXES (k)
            header->box[k] = value_or(self, X_PERIOD + k, value_or(self, PERIOD, 1));
        APPEND(taken, ", box");
    }
    if (*taken)
        log_note(log, "%s: read %s for its %s", snapshot, self->path.text, taken + 2);
}

void tipsy_param_read(const char *snapshot, const logger *log, piece_header *header) {
    const char *name = base_name(snapshot);
    const path_name folder = disk_path("%.*s", (int)(name - snapshot), snapshot);
    parameters own = {0};
    path_name beside = {""}, above = {""};
    search(folder.text, name, &own, &beside);
    if (!own.belongs)
        search(disk_path("%s../", folder.text).text, name, &own, &above);
    if (own.belongs && !*own.fault.message)
        apply(&own, snapshot, log, header);
    else if (own.belongs)
        log_note(log, "warning: %s: did not use %s: %s", snapshot, own.path.text,
                 own.fault.message);
    else if (*beside.text)
        log_note(log,
                 "warning: %s: did not use %s, whose achOutName and achInFile do not name it; if "
                 "it is this snapshot's, copy it to %s" SUFFIX,
                 snapshot, beside.text, snapshot);
}

/* The numbers are those of MilkyWayPotential2022 in gala (Price-Whelan 2017), which fits the
 * rotation curve of Eilers et al. (2019). */
#include "files/settings/milky_way.h"

#include "base/words.h"

#define PARTS "halo|disc|bulge"
enum { HALO, DISC, BULGE, PART_COUNT };

typedef struct {
    int part;
    int share; /* Of the particles, if it is live. */
    const char *name, *settings;
} piece;

static const piece rigid_pieces[] = {
    {HALO, 0, "halo", "{model: nfw, mass: 5.5427e11 Msun, scale: 15.626 kpc}"},
    {DISC, 0, "disc",
     "{model: milky-way-disc, mass: 5.2865504e10 Msun, a: 2.6 kpc, b: 0.20663743 kpc}"},
    {BULGE, 0, "bulge", "{model: hernquist, mass: 5e9 Msun, scale: 1 kpc}"},
    {BULGE, 0, "nucleus", "{model: hernquist, mass: 1.8142e9 Msun, scale: 0.0688867 kpc}"},
};

/* A live halo must end. Its mass is that which keeps the published density well inside the cutoff.
 * The nucleus would need very short steps, so it is merged with the bulge. The disc turns clockwise
 * about z, as in the usual Galactocentric frame. */
static const piece live_pieces[] = {
    {HALO, 6, "halo",
     "{model: nfw, mass: 1.151692e12 Msun, scale: 15.626 kpc, cutoff: 400 kpc, refine: 30}"},
    {DISC, 3, "disc",
     "{model: exponential-disc, mass: 4.7717e10 Msun, scale: 2.6 kpc, height: 0.3 kpc, "
     "velocity_factor: -1}"},
    {BULGE, 1, "bulge",
     "{model: hernquist, mass: 6.8142e9 Msun, scale: 0.63 kpc, cutoff: 400 kpc}"},
};

typedef struct {
    const piece *pieces;
    int piece_count;
    const char *model_at;    /* What comes before `model` in an item's keys. */
    const char *shared_keys; /* Those that mean the same for several pieces as for the whole. */
} recipe;

static const recipe rigid = {rigid_pieces, COUNT_OF(rigid_pieces), "",
                             "name|model|parts|position|velocity|path|grow|fade|follows"};
static const recipe live = {live_pieces, COUNT_OF(live_pieces), "particles.",
                            "name|centre|block_size|particles.model|particles.parts|"
                            "particles.count|particles.seed|particles.within|particles.position|"
                            "particles.velocity"};

typedef struct {
    const recipe *recipe;
    const char *list;
    char item[KEY_SIZE];
    int line;
    document given; /* The item's own keys, without its place in the list. */
    const piece *chosen[COUNT_OF(rigid_pieces)];
    char names[COUNT_OF(rigid_pieces)][KEY_SIZE];
    int count, shares;
} galaxy;

static void galaxy_release(galaxy *self) {
    document_release(&self->given);
}

#define OBJECT(section, key, ...)                                                                  \
    (text_format(culprit, KEY_SIZE, "%s.%s%s", self->item, section, key), REFUSE(__VA_ARGS__))

static const char *value_of(const document *keys, const char *section, const char *key) {
    char whole[KEY_SIZE];
    FORMAT(whole, "%s%s", section, key);
    const entry *found = document_find(keys, whole);
    return found ? found->value : "";
}

static ascf_status put(document *keys, const char *section, const char *key, const char *value,
                       int line, ascf_error *error) {
    char whole[2 * KEY_SIZE];
    FORMAT(whole, "%s%s", section, key);
    document_remove(keys, whole);
    TRY(document_add(keys, whole, value, false, error));
    keys->entries[keys->count - 1].line = line;
    return ASCF_OK;
}

/* Copies the keys below `prefix` into another document, without that prefix. */
static ascf_status gather(const document *keys, const char *prefix, document *into,
                          ascf_error *error) {
    for (const entry *e = keys->entries; e < keys->entries + keys->count; e++) {
        const char *rest = key_below(e->key, prefix);
        if (rest && *rest)
            TRY(put(into, "", rest, e->value, e->line, error));
    }
    return ASCF_OK;
}

static ascf_status choose_pieces(galaxy *self, char culprit[KEY_SIZE], ascf_error *error) {
    const recipe *from = self->recipe;
    const char *parts = value_of(&self->given, from->model_at, "parts");
    bool wanted[PART_COUNT] = {0};
    char word[KEY_SIZE];
    for (const char *at = parts; (at = list_next(at, word, sizeof word));) {
        const int part = word_index(PARTS, word);
        if (part < 0)
            return OBJECT(from->model_at, "parts", "expected halo, disc or bulge, found '%s'",
                          word);
        wanted[part] = true;
    }
    for (const piece *p = from->pieces; p < from->pieces + from->piece_count; p++)
        if (wanted[p->part] || !list_next(parts, word, sizeof word)) {
            self->chosen[self->count++] = p;
            self->shares += p->share;
        }
    const char *name = value_of(&self->given, "", "name");
    for (int i = 0; i < self->count; i++)
        if (*name && self->count == 1)
            FORMAT(self->names[i], "%s", name);
        else
            FORMAT(self->names[i], "%s%s%s", name, *name ? "-" : "", self->chosen[i]->name);
    return ASCF_OK;
}

static ascf_status check(const galaxy *self, const document *keys, char culprit[KEY_SIZE],
                         ascf_error *error) {
    const char *system = value_of(keys, "units.", "system");
    if (!*value_of(keys, "units.", "length") && (!*system || word_index("nbody", system) == 0))
        return OBJECT(self->recipe->model_at, "model",
                      "the Milky Way needs physical units, such as `units: galactic`");
    const document *given = &self->given;
    for (const entry *e = given->entries; e < given->entries + given->count; e++)
        if (self->count > 1 && *e->value && word_index(self->recipe->shared_keys, e->key) < 0)
            return OBJECT("", e->key,
                          "this Milky Way has %d pieces, which cannot share that setting; give it "
                          "to one, as in --set %s.%s=..., or take one with `parts`",
                          self->count, self->names[0], e->key);
    return ASCF_OK;
}

/* Each is drawn within all the others. A count that is no number is left for its own error. */
static ascf_status share_particles(const galaxy *self, int index, document *own,
                                   ascf_error *error) {
    char within[PATH_SIZE + 1];
    FORMAT(within, "%s", value_of(own, "particles.", "within"));
    double total = 0, before = 0;
    for (int i = 0; i < self->count; i++) {
        if (i != index)
            APPEND(within, "%s%s", *within ? ", " : "", self->names[i]);
        before += i < index ? self->chosen[i]->share : 0;
    }
    TRY(put(own, "particles.", "within", within, self->line, error));
    if (!number_parse(value_of(own, "particles.", "count"), &total) || total != floor(total))
        return ASCF_OK;
    const double count = ceil(total * (before + self->chosen[index]->share) / self->shares) -
                         ceil(total * before / self->shares);
    return put(own, "particles.", "count", number_print(count).text, self->line, error);
}

/* What `--set` gave under the piece's own name, which no item had until now. */
static ascf_status take_overrides(document *keys, const char *list, const char *name, document *own,
                                  ascf_error *error) {
    char in_list[2 * KEY_SIZE];
    FORMAT(in_list, "%s.%s", list, name);
    const char *prefixes[] = {name, in_list};
    for (int i = 0; i < COUNT_OF(prefixes); i++) {
        SCOPED(document_release) document found = {0};
        TRY(gather(keys, prefixes[i], &found, error));
        for (size_t k = 0; k < found.count; k++) {
            const entry *e = &found.entries[k];
            char key[3 * KEY_SIZE];
            if (e->line > 0)
                continue;
            TRY(put(own, "", e->key, e->value, 0, error));
            FORMAT(key, "%s.%s", prefixes[i], e->key);
            document_remove(keys, key);
        }
    }
    return ASCF_OK;
}

static ascf_status add_piece(const galaxy *self, int index, int place, document *keys,
                             ascf_error *error) {
    SCOPED(document_release) document published = {0};
    SCOPED(document_release) document own = {0};
    const char *model_at = self->recipe->model_at;
    char key[KEY_SIZE];
    TRY(gather(&self->given, "", &own, error));
    TRY(document_parse(&published, self->chosen[index]->settings, "", error));
    for (const entry *e = published.entries; e < published.entries + published.count; e++)
        if (strcmp(e->key, "model") == 0 || !*value_of(&own, model_at, e->key))
            TRY(put(&own, model_at, e->key, e->value, self->line, error));
    FORMAT(key, "%sparts", model_at);
    document_remove(&own, key);
    TRY(put(&own, "", "name", self->names[index], self->line, error));
    if (self->recipe == &live)
        TRY(share_particles(self, index, &own, error));
    TRY(take_overrides(keys, self->list, self->names[index], &own, error));
    FORMAT(key, "%s.%d.", self->list, place);
    for (const entry *e = own.entries; e < own.entries + own.count; e++)
        TRY(put(keys, key, e->key, e->value, e->line, error));
    return ASCF_OK;
}

/* In `within` the Galaxy's name stands for all its pieces, and in `follows` for the first. */
static void rename_references(const galaxy *self, document *keys) {
    const char *name = value_of(&self->given, "", "name");
    for (entry *e = keys->entries; e < keys->entries + keys->count; e++) {
        const char *dot = strrchr(e->key, '.');
        const int kind = dot ? word_index("follows|within", dot + 1) : -1;
        char renamed[PATH_SIZE] = "", word[KEY_SIZE];
        if (kind < 0)
            continue;
        for (const char *at = e->value; (at = list_next(at, word, sizeof word));) {
            const bool is_ours = strcmp(word, name) == 0;
            for (int i = 0; i < (is_ours && kind > 0 ? self->count : 1); i++)
                APPEND(renamed, "%s%s", *renamed ? ", " : "", is_ours ? self->names[i] : word);
        }
        FORMAT(e->value, "%s", renamed);
    }
}

ascf_status milky_way_write_out(document *keys, const char *list, int index, int count,
                                char culprit[KEY_SIZE], ascf_error *error) {
    SCOPED(galaxy_release) galaxy self = {strcmp(list, "external") == 0 ? &rigid : &live, list};
    FORMAT(self.item, "%s.%d", list, index);
    text_format(culprit, KEY_SIZE, "%s.%smodel", self.item, self.recipe->model_at);
    const entry *named = document_find(keys, culprit);
    if (!named || word_index(MILKY_WAY, named->value) != 0)
        return ASCF_OK;
    self.line = named->line;
    TRY(gather(keys, self.item, &self.given, error));
    if (self.recipe == &rigid && !*value_of(&self.given, "", "name"))
        TRY(put(&self.given, "", "name", MILKY_WAY, self.line, error));
    TRY(choose_pieces(&self, culprit, error));
    TRY(check(&self, keys, culprit, error));
    document_remove(keys, self.item);
    for (int i = 0; i < self.count; i++)
        TRY(add_piece(&self, i, i == 0 ? index : count + i - 1, keys, error));
    if (self.count > 1 && *value_of(&self.given, "", "name"))
        rename_references(&self, keys);
    return ASCF_OK;
}

/* `model: milky-way`, a ready Galaxy of published parameters.
 *
 * It is short for several ordinary items, rigid under `external` and live under `components`, and
 * is written out as those before the settings are read. So a snapshot records every number.
 */
#ifndef ASCF_FILES_SETTINGS_MILKY_WAY_H
#define ASCF_FILES_SETTINGS_MILKY_WAY_H

#include "files/settings/document.h"

#define MILKY_WAY "milky-way"

/* Writes out item `index` of `list`, if it is a Milky Way. Its first piece takes its place, and the
 * others come after the `count` items that there are. `culprit` becomes the key to blame. */
ascf_status milky_way_write_out(document *keys, const char *list, int index, int count,
                                char culprit[KEY_SIZE], ascf_error *error);

#endif
